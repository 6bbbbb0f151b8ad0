"""The pose in `odom`: velocity and yaw rate summed up, so that no correction makes it jump.

yaw += gain * gyro integral + rate correction * dt
position += Rz(yaw - filter's yaw) * filter's velocity * dt
"""

from __future__ import annotations

from math import cos, inf, sin

from ..geometry.clipping import clipped
from ..geometry.geodesy import wrap_angle
from ..samples import Vec3
from .readout import Carried, Readout

LONGEST_STEP_S = 0.5  # past this the motion in between is unknown, and is left out
_TILT_FOLLOWING_S, _FASTEST_TILT = 0.3, 0.1  # s, rad/s


class Odometer:
    """Starts at the origin, pointing along x. It stays there while the speed is unknown."""

    def __init__(self) -> None:
        self.start_over()

    def start_over(self) -> None:
        """Go back to the origin."""
        self.position: Vec3 = (0.0, 0.0, 0.0)
        self.rpy: Vec3 = (0.0, 0.0, 0.0)
        self.stamp: int | None = None
        self._velocity: Vec3 = (0.0, 0.0, 0.0)
        self._turned = 0.0
        self._knew_speed_at: float = -inf

    def interrupt(self) -> None:
        """Hold the pose over a break in the estimates."""
        self.stamp = None

    def advance(self, readout: Readout, now: Carried, turned: float) -> None:
        """Move on to `now`, at which the raw yaw gyro has summed to `turned`."""
        elapsed = 0.0 if self.stamp is None else (now.stamp - self.stamp) * 1e-9
        (roll, pitch, yaw), shared = self.rpy, readout.state.shared
        stands = shared.is_standing
        # The first stop is found a step after a speed sensor has reported it.
        is_stopped = shared.time < LONGEST_STEP_S and shared.time < shared.stopped_until
        dt = min(elapsed, LONGEST_STEP_S)
        if elapsed and not stands:
            turn = readout.turn_gain * (turned - self._turned)
            yaw = wrap_angle(yaw + turn + readout.rate_correction[2] * elapsed)
            share, limit = dt / (_TILT_FOLLOWING_S + dt), _FASTEST_TILT * dt
            roll += clipped(share * (now.rpy[0] - roll), limit)
            pitch += clipped(share * (now.rpy[1] - pitch), limit)
        moves = readout.knows_speed and not (stands or is_stopped)
        east, north, up = now.velocity if moves else (0.0, 0.0, 0.0)
        sin_offset, cos_offset = sin(yaw - now.rpy[2]), cos(yaw - now.rpy[2])
        vx, vy = cos_offset * east - sin_offset * north, sin_offset * east + cos_offset * north
        if readout.knows_speed:
            self._knew_speed_at = now.stamp
        elif not stands and now.stamp - self._knew_speed_at < LONGEST_STEP_S * 1e9:
            vx, vy, up = self._velocity  # A restarted filter needs one step to find the speed.
        (x, y, z), (last_x, last_y, last_z), half = self.position, self._velocity, 0.5 * dt
        self.position = x + (vx + last_x) * half, y + (vy + last_y) * half, z + (up + last_z) * half
        self.stamp, self.rpy = now.stamp, (roll, pitch, yaw)
        self._velocity, self._turned = (vx, vy, up), turned
