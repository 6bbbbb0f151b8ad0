"""The input `external_odometry`, as lidar and visual odometry give it."""

from __future__ import annotations

from dataclasses import dataclass

from ..notices import Level
from ..parameter_declaration import switch, text, vector
from ..samples import ExternalOdometry, Vec3
from .declaration import Input, NoticeText

_LARGEST = 1e8  # m or rad


@dataclass(frozen=True, kw_only=True)
class ExternalOdometryParameters:
    """Lidar or visual odometry."""

    use_external_odometry: bool = switch(True, "Use lidar or visual odometry where there is any.")
    external_odometry_topic: str = text(
        "", "A bag's odometry topic. Empty: only one that is named `external_odometry`."
    )
    external_odometry_offset: Vec3 | None = vector(
        None,
        "m",
        [(-50.0, 50.0)],
        "The position of the odometry's child frame in base_link. Unset: /tf_static, or zero.",
    )
    external_odometry_rpy: Vec3 | None = vector(
        None,
        "rad",
        [(-6.3, 6.3)],
        "That frame's attitude in base_link. Unset: /tf_static, or zero.",
    )


def _screen(sample: ExternalOdometry, _parameters: object) -> ExternalOdometry | None:
    return sample if all(abs(v) < _LARGEST for v in (*sample.position, *sample.rpy)) else None


EXTERNAL_ODOMETRY = Input(
    name="external_odometry",
    meaning="external odometry",
    sample_type=ExternalOdometry,
    topic="external_odometry",
    has_mounting=True,
    adds_states=True,
    screen=_screen,
    invalid_notice=NoticeText(
        "external-odometry-lost",
        Level.WARNING,
        "external_odometry has a zero quaternion, a variance of 9999 or no numbers, which means "
        "that it has lost track: going on without it; reset that node if it does not recover",
    ),
    clock_notice=NoticeText(
        "external-odometry-clock",
        Level.WARNING,
        "external_odometry is stamped {offset:+.12g} s from the IMU's clock: correcting by the "
        "time of arrival; stamp both on one clock",
    ),
    stopped_notice=NoticeText(
        "external-odometry-stopped",
        Level.WARNING,
        "external_odometry has stopped: going on without it; check its node",
    ),
    distrusted_notice=NoticeText(
        "external-odometry-distrusted",
        Level.WARNING,
        "external_odometry disagrees with the other sensors, and is left out while that lasts; "
        "unless this is a smooth tunnel, check that it is in metres, and its frame in /tf_static "
        "or external_odometry_rpy and external_odometry_offset",
    ),
    variant_label="odometry",
)
