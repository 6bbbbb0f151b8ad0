"""A heading or a pose that was given from outside, and how the track confirms or refutes it."""

from __future__ import annotations

from math import degrees, hypot, isnan, pi
from typing import NamedTuple

from ..geometry.geodesy import east_north, wrap_angle
from ..notices import Level, NoticeBoard
from ..samples import KnownPose, Vec3

GIVEN_HEADING_SD = 0.05  # rad
LEAST_YAW_SD, MOST_YAW_SD = 0.002, 0.5  # rad

_SIGMAS = 3.0
_POSITION_MARGIN, _YAW_MARGIN = 2.0, 0.05  # m, rad


class InitialPose(NamedTuple):
    """A `parked` pose holds only if nobody moved the vehicle. `speed` has its sigma with it."""

    pose: KnownPose
    parked: bool = False
    speed: tuple[float, float] | None = None

    @property
    def has_position(self) -> bool:
        """Whether it is more than a heading."""
        return not isnan(self.pose.lat_deg)


def distance_if_elsewhere(given: KnownPose, seen: KnownPose, antenna_offset: Vec3) -> float:
    """Return how far the fixes have the vehicle from a given position; zero if the two agree."""
    apart = hypot(*east_north(seen.lat_deg, seen.lon_deg, given.lat_deg, given.lon_deg))
    # Without a heading, the antenna may be on any side of base_link.
    margin = _POSITION_MARGIN + 2.0 * hypot(*antenna_offset[:2])
    return apart * (apart > margin + _SIGMAS * hypot(seen.position_sd, given.position_sd))


def is_heading_right(
    given: KnownPose, seen: KnownPose, notices: NoticeBoard, *, front_is_known: bool
) -> bool | None:
    """Judge a given heading by that of the track; None while the track cannot say."""
    apart = abs(wrap_angle(seen.yaw - given.yaw))
    limit = _YAW_MARGIN + _SIGMAS * hypot(seen.yaw_sd, given.yaw_sd)
    if not front_is_known and min(apart, pi - apart) < limit:
        return None
    if apart < limit:
        return True
    notices.post(
        "given-heading-wrong",
        Level.WARNING,
        f"the track runs {degrees(apart):.0f}° off the heading that the filter was given, which "
        "is dropped; check initial_heading, initialpose or the heading sensor, unless the "
        "vehicle was turned while it was off",
        announce=True,
    )
    return False
