"""Notices a receiver that extrapolates at constant velocity where it sees no sky.

Such fixes form a line: each step has the same travel as the first. A vehicle can drive like that
too, so a line is left out only if it lacks the receiver's usual noise, or if the IMU shows that
the vehicle has turned or changed speed.
"""

from __future__ import annotations

from ...geometry.track import Track
from ...notices import Level
from ...samples import NS_PER_S
from ..imu.recent import RecentImu
from ..report import Report

_LONGEST_STEP_S = 2.5
_FEWEST_STEPS, _SHORTEST_LINE = 4, 3 * NS_PER_S // 2
_ROUNDING = 0.04  # m by which rounded coordinates make steps differ
# A line without noise keeps within these shares of the usual noise and of a step's length.
_NOISE_SHARE, _TRAVEL_SHARE = 0.15, 0.003
_LEAST_SPEED = 1.0  # m/s
# In m/s: changes of velocity, across and along a line, that the IMU's errors do not explain.
_CLEAR_CHANGE_ACROSS, _CLEAR_CHANGE_ALONG = 0.5, 1.0
_SPREAD_FACTOR = 2.0  # they must also exceed the spread of the line's velocities so many times
_NOTICE_TIME = 3 * NS_PER_S


class _Line:
    """The latest run of steps that differ from its first by less than a tolerance."""

    def __init__(self) -> None:
        self.start = self._steps = 0
        self.spread = self._tolerance = 0.0  # m/s, m
        self._travel = self._velocity = 0j

    def extends(self, track: Track, tolerance: float) -> bool:
        """Take the latest step, and say whether the line is long. `tolerance` is for a new one."""
        # Comparing travel allows for jitter in the stamps, and velocity for a lost fix.
        by_velocity = track.travel - self._velocity * track.seconds
        difference = min(abs(track.travel - self._travel), abs(by_velocity))
        if difference >= self._tolerance or track.seconds > _LONGEST_STEP_S:
            self.start, self._steps = track.last.stamp - round(track.seconds * NS_PER_S), 1
            self.spread, self._tolerance = 0.0, tolerance
            self._travel, self._velocity = track.travel, track.velocity
            return False
        self._steps += 1
        self.spread = max(self.spread, difference / track.seconds)
        return self._steps >= _FEWEST_STEPS and track.last.stamp - self.start >= _SHORTEST_LINE


class CoastCheck:
    """Follows one line within the rounding of the coordinates, and one well within their noise."""

    def __init__(self, report: Report, imu: RecentImu) -> None:
        self._report, self._imu = report, imu
        self.is_coasting = self._has_left_line = False
        self._line, self._noiseless_line = _Line(), _Line()
        self._last_used = self._level_since = 0
        self._altitude = 0.0

    def admits(self, track: Track) -> bool:
        """Say whether the track's latest fix may be a measurement."""
        fix = track.last
        if fix.alt != self._altitude:
            self._altitude, self._level_since = fix.alt, fix.stamp
        noise = track.noise if track.is_noisy else 0.0
        tolerance = min(0.5 * _ROUNDING, _NOISE_SHARE * noise, _TRAVEL_SHARE * abs(track.travel))
        is_noiseless = self._noiseless_line.extends(track, tolerance)
        is_on_line = self._line.extends(track, _ROUNDING) and abs(track.velocity) > _LEAST_SPEED
        # Once the vehicle has left a line, the rest of that line is wrong too.
        self._has_left_line = is_on_line and (self._has_left_line or self._imu_disagrees(track))
        was_coasting, self.is_coasting = self.is_coasting, self._has_left_line or is_noiseless
        if not self.is_coasting:
            self._last_used = fix.stamp
            if was_coasting:
                self._report.clear("fix-coasting")
            return True
        self._report.reject("fix_coasting")
        if fix.stamp - self._last_used > _NOTICE_TIME + track.seconds * NS_PER_S:
            self._report.post(
                "fix-coasting",
                Level.WARNING,
                "the fixes run exactly straight at one speed, without their usual noise or against "
                "the IMU, as a receiver's do that coasts in a tunnel, so they are left out; make "
                "the driver report no fix there",
            )
        return False

    def _imu_disagrees(self, track: Track) -> bool:
        speed_change, turn = self._imu.manoeuvre(self._line.start, track.last.stamp)
        allowance = _SPREAD_FACTOR * self._line.spread
        if turn * abs(track.velocity) > _CLEAR_CHANGE_ACROSS + allowance:
            return True
        # A change of slope feels like one of speed, so the altitude must have stayed the same.
        is_level = self._level_since <= self._line.start + _SHORTEST_LINE
        return is_level and speed_change > _CLEAR_CHANGE_ALONG + allowance
