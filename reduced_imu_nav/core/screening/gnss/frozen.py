"""Tells a receiver that repeats its last position under way from one that holds it when parked."""

from __future__ import annotations

from collections import deque

from ...geometry.track import Track, is_same_place
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..imu.recent import RecentImu
from ..report import Report

_SMOOTHING_S, _MOST_FIXES = 0.3, 10
_OUTAGE_S = 5.0  # the speed before a longer silence says nothing of that after it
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
        self._distinct: deque[Fix] = deque(maxlen=_MOST_FIXES)
        self._may_be_braking = self._was_moving = False
        self._first_repeat: int | None = None

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` may be a new measurement."""
        if not self._distinct or not is_same_place(fix, self._distinct[-1]):
            self._distinct.append(fix)
            if self._first_repeat is not None:
                self._first_repeat, self.is_frozen = None, False
                self._report.clear("fix-frozen")
            return True
        if self._first_repeat is None:
            self._first_repeat = fix.stamp
            self._judge_last_speeds()
        if not self._has_moved:
            # The end of a braking must not count as a manoeuvre.
            stopped = self._first_repeat + _STOPPING_TIME // 2 * self._may_be_braking
            speed_change, turn = self._imu.manoeuvre(stopped, fix.stamp)
            self._has_moved = speed_change > _CLEAR_SPEED_CHANGE or turn > _CLEAR_TURN
        is_recent = fix.stamp - self._first_repeat < _STOPPING_TIME
        self.is_frozen = self._has_moved or (is_recent and self._was_moving)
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

    def _judge_last_speeds(self) -> None:
        """Decide from the fixes before the repeats whether the vehicle can have stopped."""
        track, last, before = Track(self._distinct[0], _SMOOTHING_S), 0.0, 0.0
        for fix in list(self._distinct)[1:]:
            track.add(fix)
            # Noise inflates the step's own speed, and braking the smoothed one.
            step_speed = abs(track.travel) / track.seconds if track.seconds < _OUTAGE_S else 0.0
            last, before = min(step_speed, abs(track.velocity)), last
        # One jump of the fixes is no speed, and a braking is taken to have gone on.
        speed = min(before, 2.0 * last - before)
        self._may_be_braking, self._was_moving = last > _HOLDING_SPEED, speed > _HOLDING_SPEED
        self._has_moved = speed > max(_STOPPING_SPEED, _BRAKING * track.seconds)
