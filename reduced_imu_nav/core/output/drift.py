"""How far the pose in odom may have drifted."""

from __future__ import annotations

from math import pi

from .reckoner import REST_SD, UNKNOWN_SPEED_SD, Movement

_GYRO_SCALE_SD = 0.015
_UNSEEN_TURN_RATE = 0.1  # rad/s


class Drift:
    """Errors are summed as if they never cancelled, so the sigmas are upper bounds."""

    def __init__(self) -> None:
        self.position_sd = self.yaw_sd = 0.0
        self._on_suspicion = 0.0  # m, added while a stop was only assumed

    def add(self, dt: float, movement: Movement, turn: float) -> None:
        """Let `dt` seconds pass, in which the yaw changed by `turn`."""
        if not movement.stands:
            self._grow_yaw(movement.bias_sd * dt + _GYRO_SCALE_SD * abs(turn))
            self.position_sd += (movement.speed_sd + abs(movement.speed) * self.yaw_sd) * dt
            self._on_suspicion = 0.0
        elif movement.speed_sd > REST_SD:
            self.position_sd += movement.speed_sd * dt
            self._on_suspicion += movement.speed_sd * dt
        else:
            self.position_sd = max(0.0, self.position_sd - self._on_suspicion)
            self._on_suspicion = 0.0

    def add_unseen(self, dt: float) -> None:
        """Let `dt` seconds pass without an IMU."""
        self._grow_yaw(_UNSEEN_TURN_RATE * dt)
        self.position_sd += UNKNOWN_SPEED_SD * dt

    def _grow_yaw(self, growth: float) -> None:
        self.yaw_sd = min(pi, self.yaw_sd + growth)
