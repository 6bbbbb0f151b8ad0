"""Measures by how long the receiver's velocity follows its position, from those two alone."""

from __future__ import annotations

from collections import deque

import numpy as np

from ...estimate import Array
from ...geometry.track import offset
from ...notices import Level
from ...samples import NS_PER_S, Fix, GnssVelocity
from ..report import Report

_LARGEST_LAG = 2.0
_LAGS = np.linspace(-_LARGEST_LAG, _LARGEST_LAG, 81)
_NO_LAG = len(_LAGS) // 2
_SMALLEST_LAG = 0.25  # s; the filter learns what is less
_STRIDE, _REACH = 3 * NS_PER_S, round(_LARGEST_LAG * NS_PER_S)
_LONGEST_SILENCE = 3.5  # s
_LEAST_CHANGE = 0.7  # m/s; at a steady velocity every lag fits
_LEAST_SCATTER = 0.2  # m
_FEWEST_SPANS, _MOST_SPANS = 3, 30
_PROOF, _CORRECTION = 6.0, 2.0  # log likelihood ratios
_LARGEST_MISFIT = 0.15  # of the distance; more is a fault of axes or units
_SETTLED_REST = 4 * _STRIDE


class VelocityLag:
    """Compares each few seconds' travel with the integral of the velocity, under every lag.

    `shift` is the lag that is being corrected, in ns.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self._lag = _NO_LAG
        self.shift = 0
        self._misses: deque[Array] = deque(maxlen=_MOST_SPANS)
        self._travels: deque[float] = deque(maxlen=_MOST_SPANS)
        self.restart()

    def restart(self) -> None:
        """Forget what carries a stamp."""
        self._velocities: deque[tuple[int, complex]] = deque(maxlen=600)
        self._ends: deque[Fix] = deque(maxlen=4)
        self._next_end: float = -np.inf
        self._last_stamp: float = -np.inf

    def corrected(self, sample: GnssVelocity) -> GnssVelocity | None:
        """Note a velocity in ENU, and return it stamped with the time that the fixes give it."""
        stamp, (east, north, _), _ = sample
        self._velocities.append((stamp, complex(east, north)))
        stamp -= self.shift
        if stamp <= self._last_stamp:
            return None
        self._last_stamp = stamp
        return sample._replace(stamp=stamp) if self.shift else sample

    def add_fix(self, fix: Fix) -> bool:
        """Note a fix, and say whether it shows a lag where none was known."""
        if fix.stamp < self._next_end or not self._velocities:
            return False
        ends = self._ends
        ends.append(fix)
        self._next_end = fix.stamp + _STRIDE - NS_PER_S // 20
        # Spans overlap by half, and end early enough to have the velocities that any lag needs.
        if len(ends) < 3 or not self._compare(ends[0], ends[-2]):
            return False
        if len(self._misses) == _MOST_SPANS:
            ends.clear()
            self._next_end += _SETTLED_REST
        had_lag = self._lag != _NO_LAG
        self._review()
        return not had_lag and self._lag != _NO_LAG

    def _compare(self, first: Fix, last: Fix) -> bool:
        known, seconds = self._velocities, (last.stamp - first.stamp) / NS_PER_S
        while len(known) > 1 and known[1][0] <= first.stamp - _REACH:
            known.popleft()
        if known[0][0] > first.stamp - _REACH or known[-1][0] < last.stamp + _REACH // 2:
            return False
        if max(abs(velocity - known[0][1]) for _, velocity in known) < _LEAST_CHANGE:
            return False
        stamps, values = zip(*known, strict=True)
        t, velocity = (np.array(stamps) - first.stamp) / NS_PER_S, np.array(values)
        if max(seconds / 3.0, np.diff(t).max()) > _LONGEST_SILENCE:
            return False
        # A lag moves the span, whose integral gains at one end and loses at the other.
        inside = np.interp(np.linspace(0.0, seconds, 41), t, velocity)
        change = np.interp(seconds + _LAGS, t, velocity) - np.interp(_LAGS, t, velocity)
        gain = (np.cumsum(change) - 0.5 * change) * (_LAGS[1] - _LAGS[0])
        integral = 0.5 * (inside[1:] + inside[:-1]).mean() * seconds + gain - gain[_NO_LAG]
        travel = offset(last, first)
        self._misses.append(abs(travel - integral) ** 2)
        self._travels.append(abs(travel))
        return len(self._misses) >= _FEWEST_SPANS

    def _review(self) -> None:
        misses = np.array(self._misses)
        scatter = np.sort(misses, axis=0)[len(misses) // 2].min() + _LEAST_SCATTER**2
        # Student's tails, since fixes jump.
        cost = 2.0 * np.log1p(misses / scatter).sum(axis=0)
        best = int(cost.argmin())
        if np.sqrt(misses[:, best]).sum() > _LARGEST_MISFIT * sum(self._travels):
            return
        if cost[self._lag] - cost[best] < (_PROOF if self._lag == _NO_LAG else _CORRECTION):
            return
        lag = _LAGS.item(best)
        if abs(lag) < _SMALLEST_LAG:
            self._lag, self.shift = _NO_LAG, 0
            self._report.clear("velocity-lag")
            return
        self._lag, self.shift = best, round(lag * NS_PER_S)
        self._report.post(
            "velocity-lag",
            Level.WARNING,
            f"fix_velocity shows each change {abs(lag):.2f} s {'after' if lag > 0 else 'before'} "
            "the fixes do, so its stamps are shifted by that; turn off the receiver's smoothing, "
            "or stamp both with the time of their epoch",
        )
