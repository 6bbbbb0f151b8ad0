"""A heading or pose that came from outside, carried along until the filter can take it."""

from __future__ import annotations

import cmath
from math import hypot

from ..ekf.increments import Increment
from ..geometry.geodesy import displaced, wrap_angle
from ..output.drift import Drift
from ..output.odometer import Odometer
from ..output.reckoner import Movement
from ..samples import KnownPose

_LEAST_YAW_SD, _MOST_YAW_SD = 0.002, 0.5


class Given:
    """Moves as the pose in odom does. A `parked` one holds only if nobody moved the vehicle."""

    def __init__(self, pose: KnownPose, odometer: Odometer, *, parked: bool = False) -> None:
        self._pose = pose._replace(yaw_sd=min(_MOST_YAW_SD, max(_LEAST_YAW_SD, pose.yaw_sd)))
        self._odometer, self.parked = odometer, parked
        self._start = complex(*odometer.position[:2]), odometer.rpy[2]
        self._drift = Drift()
        self.is_applied = False

    def advance(self, step: Increment, movement: Movement) -> None:
        """Grow less sure over a step."""
        self._drift.add(step.dt, movement, step.gyro[2] * step.dt)

    def doubt_the_gyro(self) -> None:
        """Allow for the turns so far having been read on the wrong axis, or in the wrong unit."""
        self._drift.yaw_sd += 2.0 * abs(wrap_angle(self._odometer.rpy[2] - self._start[1]))

    def now(self) -> KnownPose | None:
        """Return the present pose, or None if its heading has become too vague to help."""
        pose, drift, (position, yaw) = self._pose, self._drift, self._start
        if drift.yaw_sd > _MOST_YAW_SD:
            return None
        way = (complex(*self._odometer.position[:2]) - position) * cmath.rect(1.0, pose.yaw - yaw)
        lat_deg, lon_deg = displaced(pose.lat_deg, pose.lon_deg, way.real, way.imag)
        return pose._replace(
            yaw=wrap_angle(pose.yaw + self._odometer.rpy[2] - yaw),
            yaw_sd=hypot(pose.yaw_sd, drift.yaw_sd),
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            position_sd=hypot(pose.position_sd, drift.position_sd, abs(way) * pose.yaw_sd),
        )
