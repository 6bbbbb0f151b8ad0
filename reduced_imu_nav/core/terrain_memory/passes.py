"""From smoothed steps in time to passes: points evenly spaced along the road."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..estimate import Array
from .roads import ACROSS_SD, GRADE, HEADING, LON, SPACING, Mask, runs_of, wrapped

_LEAST_SPEED, _REVERSE_SPEED = 0.3, -0.3  # m/s
_SHORTEST = 30.0  # m
_GRADE_WINDOW = 4.0  # m: shorter bumps are the vehicle's own
_DISTURBED_S = 2.0  # left out before and after a disturbed step
_LARGEST_ACROSS_SD = 100.0  # m


class Steps(NamedTuple):
    """A row or a number for each step. A `disturbed` one has an IMU gap or a rejected fix."""

    points: Array
    time: Array
    speed: Array
    aided: Array
    faulty: Array
    disturbed: Array


def passes_in(steps: Steps, count: int) -> Iterator[Array]:
    """Yield the reliable stretches that were driven forwards in the first `count` steps."""
    usable = _reliable(steps) & (steps.speed > _REVERSE_SPEED)
    for start, stop in runs_of(usable[:count]):
        time, speed = steps.time[start:stop], steps.speed[start:stop]
        metres = np.cumsum(np.diff(time, prepend=time[0]) * 0.5 * (speed + np.roll(speed, 1)))
        moves = (speed > _LEAST_SPEED) & (metres >= np.maximum.accumulate(metres))
        if moves.any() and np.ptp(metres[moves]) >= _SHORTEST:
            yield _resampled(steps.points[start:stop][moves], metres[moves])


def _reliable(steps: Steps) -> Mask:
    """Mark the steps to learn from. An outage needs good fixes at both ends, and no fault in it."""
    bad = (steps.faulty > 0) | ~np.isfinite(steps.points).all(axis=1)
    bad |= steps.points[:, ACROSS_SD] > _LARGEST_ACROSS_SD
    for start, stop in runs_of(steps.disturbed):
        first, last = steps.time[start] - _DISTURBED_S, steps.time[stop - 1] + _DISTURBED_S
        bad |= (steps.time > first) & (steps.time < last)
    for start, stop in runs_of(steps.aided == 0):
        if start == 0 or stop == len(bad) or bad[start - 1 : stop + 1].any():
            bad[start:stop] = True
    reliable: Mask = ~bad
    return reliable


def _resampled(points: Array, metres: Array) -> Array:
    points[:, (LON, HEADING)] = np.unwrap(points[:, (LON, HEADING)], axis=0)
    at = np.arange(metres[0] + 0.5 * _GRADE_WINDOW, metres[-1] - 0.5 * _GRADE_WINDOW, SPACING)
    even = np.column_stack([np.interp(at, metres, column) for column in points.T])
    window = _GRADE_WINDOW * np.linspace(-0.4, 0.4, 5)
    even[:, GRADE] = np.interp(at[:, None] + window, metres, points[:, GRADE]).mean(axis=1)
    even[:, (LON, HEADING)] = wrapped(even[:, (LON, HEADING)])
    return even
