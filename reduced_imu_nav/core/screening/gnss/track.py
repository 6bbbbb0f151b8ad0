"""The vehicle's motion as the fixes alone tell it, in legs that are long against their noise."""

from __future__ import annotations

from math import isfinite
from typing import NamedTuple

from ...geometry.track import offset
from ...samples import NS_PER_S, Fix

_SHORTEST_LEG, _LONGEST_LEG = 1.4, 4.9
_LONGEST_SILENCE = 2.6
_ASSUMED_SD = 1.5
_LARGEST_SCATTER, _SCATTER_MEMORY = 20.0, 30
_FASTEST = 100.0


class Leg(NamedTuple):
    """The mean velocity between two stamps, as east + i north.

    `reported` is the mean of the receiver's own velocities, and `has_course` says that the leg
    is long enough for its direction to mean something.
    """

    start: int
    end: int
    velocity: complex
    reported: complex | None
    has_course: bool


def is_regular(step: int, before: int) -> bool:
    """Say whether two steps from stamp to stamp may be those of one receiver's epochs."""
    return abs(step - before) < 0.2 * before


class Track:
    """Cuts the fixes into legs."""

    def __init__(self) -> None:
        self._first: Fix | None = None
        self._last: Fix | None = None
        self._last_velocity: complex | None = None
        self._scatter, self._steps = 0.0, 0
        self._reported: list[tuple[int, complex]] = []

    def add_velocity(self, stamp: int, velocity: complex) -> None:
        """Note a velocity as the receiver gave it."""
        if self._first and stamp - self._first.stamp < 2 * _LONGEST_LEG * NS_PER_S:
            self._reported.append((stamp, velocity))

    def add_fix(self, fix: Fix) -> Leg | None:
        """Return the leg that `fix` completes, if any."""
        first, last, self._last = self._first, self._last, fix
        if first is None or last is None or fix.stamp - last.stamp > _LONGEST_SILENCE * NS_PER_S:
            self._first, self._last_velocity, self._reported = fix, None, []
            return None
        self._learn_scatter(offset(fix, last), (fix.stamp - last.stamp) / NS_PER_S)
        seconds = (fix.stamp - first.stamp) / NS_PER_S
        if seconds < _SHORTEST_LEG:
            return None
        travel, sd = offset(fix, first), fix.position_sd[0]
        claimed = min(4.0 * (sd if isfinite(sd) else _ASSUMED_SD), 10.0)
        needed = max(claimed, 3.0 * self._scatter, 1.0)
        if abs(travel) < needed and seconds < _LONGEST_LEG:
            return None
        reported = self._mean_reported(first.stamp, fix.stamp)
        self._first, self._reported = fix, self._reported[-1:]
        if abs(travel) > _FASTEST * seconds:
            return None
        return Leg(first.stamp, fix.stamp, travel / seconds, reported, abs(travel) >= needed)

    def _learn_scatter(self, step: complex, seconds: float) -> None:
        """Average how far each fix is from where the last two point, since sigmas may be wrong."""
        if self._last_velocity is not None:
            miss = min(abs(step - self._last_velocity * seconds), _LARGEST_SCATTER)
            self._steps = min(self._steps + 1, _SCATTER_MEMORY)
            self._scatter += (miss - self._scatter) / self._steps
        self._last_velocity = step / seconds

    def _mean_reported(self, start: int, end: int) -> complex | None:
        inside = [item for item in self._reported if start <= item[0] <= end]
        if len(inside) < 2 or inside[-1][0] - inside[0][0] < 0.45 * (end - start):
            return None
        return sum(velocity for _, velocity in inside) / len(inside)
