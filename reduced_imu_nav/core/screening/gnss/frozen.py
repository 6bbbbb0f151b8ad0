"""Tells a receiver that repeats its last position under way from one that holds it when parked."""

from __future__ import annotations

from ...geometry.track import Track
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..imu.recent import RecentImu
from ..report import Report

_SMOOTHING_S = 0.3
_OUTAGE = 5 * NS_PER_S  # the speed before a longer silence says nothing of that after it
_HOLDING_SPEED = 0.7  # m/s, under which a receiver may hold its position
_STOPPING_SPEED = 1.8  # m/s, from which a stop may look sudden in noisy or lagging fixes
_BRAKING = 1.8  # m/s², which may go unseen for one step of the fixes
_STOPPING_TIME = 4 * NS_PER_S
_CLEAR_SPEED_CHANGE, _CLEAR_TURN = 1.5, 0.2  # m/s, rad


class FrozenCheck:
    """Leaves out repeats if the vehicle was too fast to stop, or if the IMU shows a manoeuvre.

    A position that the vehicle has left stays wrong, so only new coordinates end that verdict.
    """

    def __init__(self, report: Report, imu: RecentImu) -> None:
        self._report, self._imu = report, imu
        self.is_frozen = self._has_moved = False
        self._track: Track | None = None  # of the fixes that are no repeats
        self._speed = self._speed_before = 0.0
        self._first_repeat: int | None = None

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` may be a new measurement."""
        track = self._track
        if track is None or fix[1:3] != track.last[1:3]:
            self._follow(fix)
            return True
        if self._first_repeat is None:
            self._first_repeat = fix.stamp
        # One jump of the fixes is no speed, and a braking is taken to have gone on.
        speed = min(self._speed_before, 2.0 * self._speed - self._speed_before)
        if not self._has_moved:
            # The end of a braking must not count as a manoeuvre.
            stopped = self._first_repeat + _STOPPING_TIME // 2 * (self._speed > _HOLDING_SPEED)
            speed_change, turn = self._imu.manoeuvre(stopped, fix.stamp)
            self._has_moved = (
                speed > max(_STOPPING_SPEED, _BRAKING * track.seconds)
                or speed_change > _CLEAR_SPEED_CHANGE
                or turn > _CLEAR_TURN
            )
        is_recent = fix.stamp - self._first_repeat < _STOPPING_TIME
        self.is_frozen = self._has_moved or (is_recent and speed > _HOLDING_SPEED)
        if self.is_frozen:
            self._report.reject("fix_frozen")
        if self._has_moved and not is_recent:
            self._report.post(
                "fix-frozen",
                Level.WARNING,
                "the receiver repeats one position with new stamps while the vehicle moves, so "
                "those fixes are left out; make the driver report no fix, or restart it",
            )
        return not self.is_frozen

    def _follow(self, fix: Fix) -> None:
        """Take new coordinates. Noise inflates the step's speed, and braking the smoothed one."""
        track = self._track
        if track is None or fix.stamp - track.last.stamp > _OUTAGE:
            self._track, self._speed, self._speed_before = Track(fix, _SMOOTHING_S), 0.0, 0.0
        else:
            track.add(fix)
            speed = min(abs(track.travel) / track.seconds, abs(track.velocity))
            self._speed, self._speed_before = speed, self._speed
        if self._first_repeat is not None:
            self._first_repeat, self.is_frozen, self._has_moved = None, False, False
            self._report.clear("fix-frozen")
