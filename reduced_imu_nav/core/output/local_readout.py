"""The pose in odom with its twist and sigmas, for the node. `replay` never pays for it.

The errors are summed as if they never cancelled, so the sigmas are upper bounds:

    yaw_sd += gyro bias sd * dt + gyro scale sd * |turn|
    position_sd += (speed sd + |speed| * yaw_sd) * dt
"""

from __future__ import annotations

from math import inf, pi

from ..estimate import LocalOdometry
from ..geometry.geodesy import wrap_angle
from ..samples import NS_PER_S
from .odometer import LONGEST_STEP_S, Odometer
from .readout import UNKNOWN_SPEED_SD, Carried, Readout

_REST_SD = 0.01  # m/s
_GYRO_SCALE_SD = 0.015
_UNSEEN_TURN_RATE = 0.1  # rad/s, while there is no IMU
_FIRST_STOP_S = 3.0  # a stop that is found so soon after the start has held all along
_STILL = (0.0, 0.0, 0.0)


class LocalReadout:
    """Sums the drift between its calls, which come at least every `period` seconds."""

    def __init__(self) -> None:
        self.period = 0.0
        self._stamp: float = inf
        self._yaw = self._age = self._position_sd = self._yaw_sd = 0.0

    def read(
        self, odometer: Odometer, readout: Readout, now: Carried, is_trusted: bool
    ) -> LocalOdometry:
        """Return the odometry at `now`, to which the odometer has been moved."""
        stands = readout.state.shared.is_standing and is_trusted
        speed_sd = min(UNKNOWN_SPEED_SD, readout.speed_sd) if is_trusted else UNKNOWN_SPEED_SD
        bias_sd = readout.gyro_bias_sd if is_trusted else pi
        velocity = now.body_velocity if readout.knows_speed and not stands else _STILL
        dt = (now.stamp - self._stamp) / NS_PER_S
        self._age = self._age + dt if dt >= 0.0 else 0.0
        if dt < 0.0 or (stands and self._age < _FIRST_STOP_S):
            self._position_sd = self._yaw_sd = 0.0
        elif dt > max(LONGEST_STEP_S, 1.5 * self.period):
            self._yaw_sd += _UNSEEN_TURN_RATE * dt
            self._position_sd += UNKNOWN_SPEED_SD * dt
        elif not stands:
            turn = wrap_angle(odometer.rpy[2] - self._yaw)
            self._yaw_sd += bias_sd * dt + _GYRO_SCALE_SD * abs(turn)
            self._position_sd += (speed_sd + abs(velocity[0]) * min(pi, self._yaw_sd)) * dt
        self._stamp, self._yaw = now.stamp, odometer.rpy[2]
        return LocalOdometry(
            now.stamp,
            odometer.position,
            odometer.rpy,
            velocity,
            _STILL if stands else now.body_rate,
            self._position_sd,
            min(pi, self._yaw_sd),
            _REST_SD if stands else speed_sd,
            (*readout.rate_sd[:2], max(readout.rate_sd[2], bias_sd)),
            stands,
        )
