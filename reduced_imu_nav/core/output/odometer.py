"""The pose in `odom`: velocity and yaw rate summed up, so that no correction makes it jump."""

from __future__ import annotations

from math import cos, sin

from ..ekf.increments import Remainder
from ..geometry.geodesy import wrap_angle
from ..samples import Vec3
from .readout import Carried
from .reckoner import Movement

_LONGEST_STEP_S = 0.5  # past this the motion in between is unknown, and is left out
_TILT_FOLLOWING_S, _FASTEST_TILT = 0.3, 0.1  # s, rad/s


class Odometer:
    """Starts at the origin, pointing along x."""

    def __init__(self) -> None:
        self.start_over()

    def start_over(self) -> None:
        """Go back to the origin."""
        self.position: Vec3 = (0.0, 0.0, 0.0)
        self.rpy: Vec3 = (0.0, 0.0, 0.0)
        self.stamp: int | None = None
        self._velocity: Vec3 = (0.0, 0.0, 0.0)
        self._turned = 0.0

    def interrupt(self) -> None:
        """Hold the pose over a break in the estimates."""
        self.stamp = None

    def reckon(self, remainder: Remainder, movement: Movement) -> tuple[Vec3, Vec3]:
        """Move on to the newest sample without a filter, and return the twist."""
        velocity, rate = (movement.speed, 0.0, 0.0), (0.0, 0.0, remainder.gyro[2] - movement.bias)
        ahead = Carried(remainder.stamp, (0.0, 0.0, 0.0), velocity, (*self.rpy[:2], 0.0), rate)
        self.advance(ahead, remainder.turned, (1.0, -movement.bias), movement.stands)
        return velocity, rate

    def advance(
        self, now: Carried, turned: float, correction: tuple[float, float], stands: bool
    ) -> None:
        """Move on to `now`, given the raw yaw gyro's integral, and its gain and offset."""
        stamp, (gain, offset) = now.stamp, correction
        elapsed = 0.0 if self.stamp is None else (stamp - self.stamp) * 1e-9
        roll, pitch, yaw = self.rpy
        if elapsed and not stands:
            yaw = wrap_angle(yaw + gain * (turned - self._turned) + offset * elapsed)
        dt = min(elapsed, _LONGEST_STEP_S)
        share, limit = dt / (_TILT_FOLLOWING_S + dt), _FASTEST_TILT * dt
        roll += max(-limit, min(limit, share * (now.rpy[0] - roll)))
        pitch += max(-limit, min(limit, share * (now.rpy[1] - pitch)))
        east, north, up = (0.0, 0.0, 0.0) if stands else now.velocity
        sin_offset, cos_offset = sin(yaw - now.rpy[2]), cos(yaw - now.rpy[2])
        vx, vy = cos_offset * east - sin_offset * north, sin_offset * east + cos_offset * north
        (x, y, z), (last_x, last_y, last_z), half = self.position, self._velocity, 0.5 * dt
        self.position = x + (vx + last_x) * half, y + (vy + last_y) * half, z + (up + last_z) * half
        self.stamp, self.rpy = stamp, (roll, pitch, yaw)
        self._velocity, self._turned = (vx, vy, up), turned
