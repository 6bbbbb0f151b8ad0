"""Cuts the track of the fixes into legs that are long compared with its noise."""

from __future__ import annotations

from math import isfinite
from typing import NamedTuple

from ...geometry.track import Track, offset
from ...samples import NS_PER_S, Fix

_SHORTEST_LEG_S, _LONGEST_LEG_S = 1.4, 4.9
_LONGEST_GAP_S = 2.6
# A leg has a course if it is longer than so many claimed sigmas, and measured noises.
_SIGMAS, _NOISES = 4.0, 3.0
_ASSUMED_SD, _LARGEST_SD, _LEAST_LENGTH = 1.5, 2.5, 1.0  # m
_LARGEST_SPEED = 100.0  # m/s; a faster leg is a jump
_LEAST_COVER = 0.45  # share of a leg that the receiver's velocities must span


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


class Legs:
    """Takes fixes and the receiver's velocities, and gives a leg every few seconds."""

    def __init__(self) -> None:
        self._first: Fix | None = None
        self._track: Track | None = None
        self._last_stamp = 0
        self._reported: list[tuple[int, complex]] = []

    def add_velocity(self, stamp: int, velocity: complex) -> None:
        """Note a velocity as the receiver gave it."""
        if self._first and stamp - self._first.stamp < 2 * _LONGEST_LEG_S * NS_PER_S:
            self._reported.append((stamp, velocity))

    def add_fix(self, fix: Fix, track: Track | None = None) -> Leg | None:
        """Return the leg that `fix` completes, if any. A caller's `track` saves keeping another."""
        if track is None:
            track = self._track = self._track or Track(fix)
            track.add(fix)
        first, step, self._last_stamp = self._first, fix.stamp - self._last_stamp, fix.stamp
        if first is None or step > _LONGEST_GAP_S * NS_PER_S:
            self._first, self._reported = fix, []
            return None
        seconds = (fix.stamp - first.stamp) / NS_PER_S
        if seconds < _SHORTEST_LEG_S:
            return None
        travel, sd = offset(fix, first), fix.position_sd[0]
        claimed_sd = min(sd if isfinite(sd) else _ASSUMED_SD, _LARGEST_SD)
        needed = max(_SIGMAS * claimed_sd, _NOISES * track.noise, _LEAST_LENGTH)
        if abs(travel) < needed and seconds < _LONGEST_LEG_S:
            return None
        reported = self._mean_reported(first.stamp, fix.stamp)
        self._first, self._reported = fix, self._reported[-1:]
        if abs(travel) > _LARGEST_SPEED * seconds:
            return None
        return Leg(first.stamp, fix.stamp, travel / seconds, reported, abs(travel) >= needed)

    def _mean_reported(self, start: int, end: int) -> complex | None:
        inside = [item for item in self._reported if start <= item[0] <= end]
        if len(inside) < 2 or inside[-1][0] - inside[0][0] < _LEAST_COVER * (end - start):
            return None
        return sum(velocity for _, velocity in inside) / len(inside)
