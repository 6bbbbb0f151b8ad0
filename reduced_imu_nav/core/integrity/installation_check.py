"""Says so when what has been learnt of the installation is far from what was declared."""

from __future__ import annotations

from math import degrees, radians

from ..aids.non_holonomic import AXLE_DISTANCE
from ..ekf.filter_state import FilterState
from ..ekf.vehicle_motion import MOUNT
from ..filter_builder import FilterBuilder
from ..geometry.attitudes import attitude_angles, attitude_matrix
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET, LONGEST_IMU_DELAY
from ..notices import Level, NoticeBoard

_SIGMAS = 3.0
_FAR_M, _FAR_ANGLE = 0.5, radians(3.0)  # beyond what a tape measure and an eye leave


def check_installation(
    builder: FilterBuilder, state: FilterState, delay: float, notices: NoticeBoard
) -> None:
    """Post or clear each finding. `delay` is what is taken off the GNSS stamps, in s."""
    _check_antenna(builder, state, notices)
    _check_mounting(builder, state, notices)
    slot = builder.layout.slot(GNSS_TIME_OFFSET)
    delay += state.x[slot]
    if builder.setup.parameters.gnss_synchronized and abs(delay) > LONGEST_IMU_DELAY + state.sd(
        slot
    ):
        notices.post(
            "gnss-not-synchronized",
            Level.WARNING,
            f"gnss_synchronized is true, but fixes are stamped {abs(delay):.2f} s "
            f"{'after' if delay > 0.0 else 'before'} the IMU feels the same motion; put both on "
            "one clock, or set gnss_synchronized:=false",
        )


def _check_antenna(builder: FilterBuilder, state: FilterState, notices: NoticeBoard) -> None:
    """Without a declared offset the output is the antenna's place, and nothing is wrong."""
    (x, y, z), slots = builder.setup.antenna_offset, builder.layout.slots_of
    axle, antenna = both = slots(AXLE_DISTANCE, ANTENNA_DISTANCE)
    error = state.x[axle] + state.x[antenna]
    sd = sum(state.covariance.item(i, j) for i in both for j in both) ** 0.5
    if (x or y or z) and abs(error) > _FAR_M + _SIGMAS * sd:
        notices.post(
            "antenna-offset",
            Level.WARNING,
            f"turns show the antenna {abs(error):.1f} m further {'ahead' if error > 0 else 'back'} "
            "than declared, so the output is as far off, if base_link is at the rear axle; "
            f"measure it, or set antenna_offset:=[{x + error:.2f},{y:.2f},{z:.2f}]",
        )
    elif abs(error) < _FAR_M:
        notices.clear("antenna-offset")


def _check_mounting(builder: FilterBuilder, state: FilterState, notices: NoticeBoard) -> None:
    slots = builder.layout.slots_of(*MOUNT)
    roll, pitch, yaw = learnt = tuple(state.x[slot] for slot in slots)
    if any(abs(state.x[slot]) > _FAR_ANGLE + _SIGMAS * state.sd(slot) for slot in slots):
        matrix = attitude_matrix((roll, pitch, yaw)).dot(attitude_matrix(builder.setup.mount_rpy))
        by, value = (f"{degrees(a):+.0f}°" for a in learnt), attitude_angles(matrix)
        notices.post(
            "mounting-differs",
            Level.INFO,
            f"the IMU's roll, pitch and yaw are {', '.join(by)} from the declared mounting, which "
            f"has been learnt; to start with that, set imu_mount_rpy:=[{_listed(value)}]",
        )
    elif max(map(abs, learnt)) < _FAR_ANGLE:
        notices.clear("mounting-differs")


def _listed(angles: tuple[float, ...]) -> str:
    return ",".join(f"{angle:.3f}" for angle in angles)
