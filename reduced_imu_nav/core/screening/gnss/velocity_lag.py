"""Measures and corrects the time by which the receiver's velocity follows its position.

Over each span of T seconds, the travel of the fixes is compared with that of the velocity v:

    p(t + T) - p(t) = integral of v from t + lag to t + lag + T
"""

from __future__ import annotations

from collections import deque

import numpy as np

from ...geometry.track import offset
from ...notices import Level
from ...samples import NS_PER_S, Fix, GnssVelocity
from ..clocks.lag import Lag, LagEstimator, Series
from ..report import Report

_SMALLEST_LAG_S, _LARGEST_LAG_S = 0.25, 2.0  # the filter learns what is less
_LAGS = np.linspace(-_LARGEST_LAG_S, _LARGEST_LAG_S, 81)
_LEAST_SPEED = 1.0  # m/s
_SPAN_S, _LONGEST_GAP_S = 3.0, 3.5
_STEP = 18 * NS_PER_S // 100  # closer samples are not kept
_HISTORY = 90 * NS_PER_S
# A lag is usually there from the start. So once driving has filled the history, it is looked for
# less often and needs more evidence, which keeps a stretch of multipath from passing for one.
_FIRST_PERIOD, _LATER_PERIOD = 5 * NS_PER_S, 60 * NS_PER_S
_FIRST_ESTIMATOR = LagEstimator(noise=0.5, peak_width_s=1.0, margin=5.0)  # noise in m
_LATER_ESTIMATOR = _FIRST_ESTIMATOR._replace(margin=15.0)


class VelocityLag:
    """`shift` is the lag that is being corrected, in ns."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.shift = self._searches = 0
        self.restart()

    def restart(self) -> None:
        """Forget what carries a stamp."""
        self._velocities: deque[tuple[int, complex]] = deque(maxlen=_HISTORY // _STEP)
        self._places: deque[tuple[int, complex]] = deque(maxlen=_HISTORY // _STEP)
        self._last_fix: Fix | None = None
        self._due: float = -np.inf
        self._last_stamp: float = -np.inf

    def corrected(self, sample: GnssVelocity) -> GnssVelocity | None:
        """Note a velocity in ENU, and return it stamped with the time that the fixes give it."""
        stamp, (east, north, _), _ = sample
        if not self._velocities or stamp - self._velocities[-1][0] > _STEP:
            self._velocities.append((stamp, complex(east, north)))
        stamp -= self.shift
        if stamp <= self._last_stamp:
            return None
        self._last_stamp = stamp
        return sample._replace(stamp=stamp) if self.shift else sample

    def add_fix(self, fix: Fix) -> bool:
        """Note a fix, and say whether it shows a lag where none was known."""
        last, places = self._last_fix, self._places
        if last is None or fix.stamp - last.stamp > _STEP:
            places.append((fix.stamp, places[-1][1] + offset(fix, last) if last else 0j))
            self._last_fix = fix
        is_moving = self._velocities and abs(self._velocities[-1][1]) > _LEAST_SPEED
        if fix.stamp < self._due or not is_moving:
            return False
        self._searches += 1
        is_later = self._searches * _FIRST_PERIOD > _HISTORY
        self._due = fix.stamp + (_LATER_PERIOD if is_later else _FIRST_PERIOD)
        had_lag = bool(self.shift)
        lag = self._estimate(_LATER_ESTIMATOR if is_later else _FIRST_ESTIMATOR, fix.stamp)
        if lag.is_clear:
            self._use(-lag.seconds)
        return bool(self.shift) and not had_lag

    def _estimate(self, estimator: LagEstimator, now: int) -> Lag:
        """Return the lag of the fixes behind the velocity."""
        places, velocities = _series(self._places, now), _series(self._velocities, now)
        starts = np.arange(-_HISTORY / NS_PER_S, -_SPAN_S, 0.5 * _SPAN_S)
        travel = places.at(starts + _SPAN_S, _LONGEST_GAP_S) - places.at(starts, _LONGEST_GAP_S)
        # Every lag must be scored on the same spans, so each needs velocities on both sides.
        around = starts[:, None] + np.arange(-_LARGEST_LAG_S, _SPAN_S + _LARGEST_LAG_S + 1.0)
        is_covered = np.isfinite(velocities.at(around, _LONGEST_GAP_S)).all(axis=1)
        times, path = velocities.integral()
        reported = Series(times, np.interp(times + _SPAN_S, times, path) - path)
        fixes = Series(starts[is_covered], travel[is_covered])
        return estimator.estimate(fixes, reported, _LAGS, -self.shift / NS_PER_S)

    def _use(self, lag: float) -> None:
        if abs(lag) < _SMALLEST_LAG_S:
            self.shift = 0
            self._report.clear("velocity-lag")
            return
        self.shift = round(lag * NS_PER_S)
        self._report.post(
            "velocity-lag",
            Level.WARNING,
            f"fix_velocity shows each change {abs(lag):.2f} s {'after' if lag > 0 else 'before'} "
            "the fixes do, so its stamps are shifted by that; turn off the receiver's smoothing, "
            "or stamp both with the time of their epoch",
        )


def _series(samples: deque[tuple[int, complex]], now: int) -> Series:
    stamps, values = zip(*samples, strict=True)
    return Series((np.array(stamps) - now) / NS_PER_S, np.array(values))
