"""The input `map_pose`, as NDT, AMCL and slam_toolbox give it."""

from __future__ import annotations

from dataclasses import dataclass
from math import isnan, nan

from ..notices import Level
from ..parameter_declaration import number, switch, text
from ..samples import MapPose, Vec3
from .declaration import Input, NoticeText

_FARTHEST, _HIGHEST = 1e8, 1e4  # m
# A matcher's covariance leaves out the map's own errors, so a sigma counts as at least the first.
# One above the second says that the component is unknown.
_POSITION_SDS, _ANGLE_SDS = (0.02, 100.0), (0.003, 1.0)  # m, rad


@dataclass(frozen=True, kw_only=True)
class MapPoseParameters:
    """Map poses."""

    use_map_pose: bool = switch(True, "Use poses in the map where there are any.")
    map_pose_topic: str = text(
        "", "A bag's map pose topic. Empty: only one that is named `map_pose`."
    )
    map_pose_sd_factor: float = number(
        1.0, "", (0.01, 100.0), "The real sigmas of the map poses over those that they report."
    )


def _measured(
    values: Vec3, sigmas: Vec3, factor: float, limits: tuple[float, float]
) -> tuple[Vec3, Vec3]:
    """Return finite values, and their sigmas with NaN for those that are not measured."""
    least, most = limits
    x, y, z = (value if abs(value) < _FARTHEST else 0.0 for value in values)
    a, b, c = (
        max(least, factor * sd) if abs(value) < _FARTHEST and 0.0 < sd <= most else nan
        for value, sd in zip(values, sigmas, strict=True)
    )
    return (x, y, z), (a, b, c)


def _screen(sample: MapPose, parameters: MapPoseParameters) -> MapPose | None:
    factor, (x, y, z) = parameters.map_pose_sd_factor, sample.position
    in_reach = x, y, z if abs(z) < _HIGHEST else nan
    position, position_sd = _measured(in_reach, sample.position_sd, factor, _POSITION_SDS)
    rpy, rpy_sd = _measured(sample.rpy, sample.rpy_sd, factor, _ANGLE_SDS)
    if all(map(isnan, (*position_sd[:2], rpy_sd[2]))):
        return None
    return MapPose(sample.stamp, position, rpy, position_sd, rpy_sd)


MAP_POSE = Input(
    name="map_pose",
    meaning="map pose",
    sample_type=MapPose,
    topic="map_pose",
    adds_states=True,
    replaces_fixes=True,
    screen=_screen,
    invalid_notice=NoticeText(
        "map-pose-invalid",
        Level.WARNING,
        "map poses measure none of x, y and yaw, and are left out; a variance of zero means "
        "that a component is not measured, so fill the covariance, or std_x, std_y and std_yaw",
    ),
    clock_notice=NoticeText(
        "map-pose-clock",
        Level.WARNING,
        "map_pose is stamped {offset:+.12g} s from the IMU's clock: correcting by the time of "
        "arrival; stamp both on one clock",
    ),
    stopped_notice=NoticeText(
        "map-pose-stopped",
        Level.INFO,
        "map_pose has stopped; unless the vehicle stands or has left the map, check its node",
    ),
    distrusted_notice=NoticeText(
        "map-pose-distrusted",
        Level.WARNING,
        "the map poses disagree with the other sensors, and are left out while that lasts; "
        "initialize the scan matcher again, or if they never agreed with GNSS, check datum, "
        "map_crs and map_offset",
    ),
    variant_label="map",
)
