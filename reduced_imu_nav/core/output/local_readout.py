"""The pose in odom with its twist and sigmas, for the node. `replay` never pays for it."""

from __future__ import annotations

from math import pi

from ..estimate import LocalOdometry
from ..geometry.geodesy import wrap_angle
from ..samples import NS_PER_S, Vec3
from .drift import Drift
from .odometer import Odometer
from .reckoner import UNKNOWN_SPEED_SD, Movement

_LONGEST_STEP_S = 0.5  # the odometer leaves out the motion in a longer gap
_TILT_RATE_SD, _YAW_RATE_SD = 0.05, 0.003  # rad/s


class LocalReadout:
    """Sums the drift between its calls, which come at least every `period` seconds."""

    def __init__(self, period: float) -> None:
        self._longest_step = max(_LONGEST_STEP_S, 1.5 * period)
        self._drift = Drift()
        self._stamp: int | None = None
        self._yaw = 0.0

    def read(
        self,
        stamp: int,
        odometer: Odometer,
        twist: tuple[Vec3, Vec3],
        movement: Movement,
        is_trusted: bool,
    ) -> LocalOdometry:
        """Return the odometry at `stamp`, to which the odometer has been moved."""
        if not is_trusted:
            movement = movement._replace(speed_sd=UNKNOWN_SPEED_SD, bias_sd=pi, stands=False)
        if self._stamp is None or stamp < self._stamp:
            self._drift = Drift()
        elif (dt := (stamp - self._stamp) / NS_PER_S) > self._longest_step:
            self._drift.add_unseen(dt)
        else:
            self._drift.add(dt, movement, wrap_angle(odometer.rpy[2] - self._yaw))
        self._stamp, self._yaw = stamp, odometer.rpy[2]
        still = (0.0, 0.0, 0.0)
        return LocalOdometry(
            stamp,
            odometer.position,
            odometer.rpy,
            *((still, still) if movement.stands else twist),
            self._drift.position_sd,
            self._drift.yaw_sd,
            movement.speed_sd,
            (_TILT_RATE_SD, _TILT_RATE_SD, _YAW_RATE_SD + movement.bias_sd),
            movement.stands,
        )
