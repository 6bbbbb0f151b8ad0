"""Tells fixes that are computed from fixes that are measured, by their lack of noise."""

from __future__ import annotations

from ...geometry.track import offset
from ...samples import NS_PER_S, Fix

_FIRST_MEMORY, _MEMORY = 20, 100  # fixes
_LEAST_SHARE = 0.15  # of the fixes, at which the jerk turns back
_NOISE_SHARE, _STEP_SHARE, _LARGEST_MISS = 0.1, 0.003, 0.02  # 1, 1, m
_DRIVING_SPEED, _LEAST_NOISE = 0.5, 1e-4  # m/s, m
_LONGEST_SILENCE, _SHORTEST_LINE, _FEWEST_STEPS = 5 * NS_PER_S // 2, 3 * NS_PER_S // 2, 3


class Smoothness:
    """A simulator's fixes may lack noise throughout, so only noise that ceases counts."""

    def __init__(self) -> None:
        self._last: Fix | None = None
        self._velocity = self._bend = self._jerk = 0j
        self._share = self._noise = 0.0  # the mean jerk that was taken back, in m
        self._line_velocity = self._aside = 0j
        self._line_start = self._line_steps = 0
        self._memory = _FIRST_MEMORY

    def is_too_smooth(self, fix: Fix) -> bool:
        """Take a fix, and say whether it ends a line far straighter than this receiver draws."""
        last, self._last = self._last, fix
        if last is None or not 0 < fix.stamp - last.stamp < _LONGEST_SILENCE:
            self._line_velocity, self._line_steps = 0j, 0
            return False
        step, seconds = offset(fix, last), (fix.stamp - last.stamp) / NS_PER_S
        bend = step - self._velocity * seconds
        jerk, before = bend - self._bend, self._jerk
        self._velocity, self._bend, self._jerk = step / seconds, bend, jerk
        self._aside += step - self._line_velocity * seconds
        limit = min(_LARGEST_MISS, _NOISE_SHARE * self._noise, _STEP_SHARE * abs(step))
        if self._share > _LEAST_SHARE and abs(self._aside) < limit * (1 + self._line_steps):
            self._line_steps += 1
            is_long = fix.stamp - self._line_start >= _SHORTEST_LINE
            return is_long and self._line_steps >= _FEWEST_STEPS
        self._line_velocity, self._aside = self._velocity, 0j
        self._line_start, self._line_steps = last.stamp, 0
        if abs(self._velocity) > _DRIVING_SPEED:
            size = min(abs(jerk), abs(before))
            is_taken_back = size > _LEAST_NOISE and (jerk * before.conjugate()).real < 0.0
            self._share += (is_taken_back - self._share) / self._memory
            self._noise += (is_taken_back * min(size, 1.0) - self._noise) / self._memory
            self._memory += self._memory < _MEMORY
        return False
