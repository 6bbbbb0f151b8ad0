"""Alignment from the fixes alone.

A coarse filter follows the fixes, with a yaw that only sums the gyro. Turning each of its
displacements back by that yaw straightens the track, and leaves the yaw's constant offset:

    offset = arg(sum(displacement * exp(-i * yaw)))

That gives the vehicle's axis. Two heading hypotheses then find which end is its front.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from itertools import pairwise
from math import hypot

from ..ekf.filter_state import FilterState, Step
from ..ekf.states import EAST, NORTH, UP, VEL_E, VEL_N, YAW, difference
from ..filter_builder import FilterBuilder
from ..history import HISTORY_S, History
from ..integrity.position_reset import Resets
from ..models.fix_error import FixQuality
from ..samples import Fix
from .hypotheses import HeadingHypotheses, ground_speed
from .initial_state import first_state

_COARSE_HISTORY_S = 90.0  # a crawl needs so long to show its direction in metre-level fixes
_RESTING_S = 9.0  # of the stop before the pull-away, which the hypotheses run over too
_LOOK_PERIOD_S, _RETRY_S = 0.4, 2.0
_LEAST_TRAVEL, _TRAVEL_SIGMAS = 1.0, 6.0  # m, and sigmas of a fix
_LEAST_SPEED, _SPEED_SIGMAS, _KNOWN_SPEED_SD = 0.1, 8.0, 5.0  # m/s, 1, m/s
_STRAY_METRES, _STRAY_SIGMAS = 5.0, 3.0


class TrackAlignment:
    """Starts `near` a place, at the first of the `past` states, whose steps it runs again.

    `moved_for` counts the seconds of motion so far.
    """

    def __init__(self, builder: FilterBuilder, near: Fix, past: Sequence[FilterState]) -> None:
        self._builder = builder
        first = first_state(builder, near, past[0].increment)
        self._coarse = History(builder.coarse, [first], _COARSE_HISTORY_S)
        for state in past[1:]:
            self._coarse.advance(Step(state.increment))
        self._hypotheses: HeadingHypotheses | None = None
        self._next_look = self.moved_for = 0.0

    @property
    def histories(self) -> list[History]:
        """The filters that run, the likeliest first."""
        if self._hypotheses is None:
            return [self._coarse]
        return self._hypotheses.histories + ([] if self.is_decided else [self._coarse])

    @property
    def is_decided(self) -> bool:
        """Whether the leading filter's heading can be used."""
        return self._hypotheses is not None and self._hypotheses.is_decided

    @property
    def is_over(self) -> bool:
        """Whether the other hypothesis has been given up for good."""
        return self._hypotheses is not None and self._hypotheses.is_over

    def advance(self, step: Step) -> None:
        """Take every filter one step on, and move the alignment along."""
        if not self.is_decided:
            self._coarse.advance(step)
            self.moved_for += step.increment.dt * (ground_speed(self._coarse.latest) > _LEAST_SPEED)
        if self._hypotheses is None:
            self._look_for_axis()
        else:
            self._hypotheses.advance(step)
        if self._hypotheses is not None and not self.is_decided:
            has_strayed = _has_strayed(self.histories[0].settled, self._coarse.settled)
            self._hypotheses = None if has_strayed or self.is_over else self._hypotheses

    def _look_for_axis(self) -> None:
        settled = self._coarse.settled
        shared = settled.shared
        if shared.time < self._next_look or not shared.is_aided or shared.is_standing:
            return
        self._next_look = shared.time + _LOOK_PERIOD_S
        past = _unbroken(list(self._coarse.states))
        moving = next((i for i in range(len(past) - 1, 0, -1) if past[i].shared.is_standing), 0)
        offset = _yaw_offset(past[moving:], settled)
        if offset is not None:
            self._next_look = shared.time + _RETRY_S
            # The pull-away holds the best evidence of which end is the front.
            start = shared.time - HISTORY_S
            start = min(start, past[moving].shared.time - _RESTING_S) if moving else start
            past = [state for state in past if state.shared.time >= start]
            self._hypotheses = HeadingHypotheses(self._builder, past, offset)


def _unbroken(states: list[FilterState]) -> list[FilterState]:
    """Return the states since the last jump of the fixes, from the first that knows its speed."""
    resets = states[-1].recall(Resets)
    states = [state for state in states if state.recall(Resets) == resets]
    known = (i for i, state in enumerate(states) if state.sd(VEL_E) < _KNOWN_SPEED_SD)
    return states[next(known, -1) :]


def _yaw_offset(moving: Sequence[FilterState], settled: FilterState) -> float | None:
    """Return what to add to the coarse yaw to point along the track, once the track shows it."""
    track = 0j
    for earlier, later in pairwise(moving):
        moved = difference(later.x, earlier.x)
        track += complex(moved[EAST], moved[NORTH]) * cmath.exp(-1j * later.x[YAW])
    speed = ground_speed(settled)
    if speed < _LEAST_SPEED or abs(track) < _LEAST_TRAVEL:
        return None
    if speed > _SPEED_SIGMAS * settled.sd(VEL_E):
        return cmath.phase(complex(settled.x[VEL_E], settled.x[VEL_N])) - settled.x[YAW]
    is_long = abs(track) > _TRAVEL_SIGMAS * settled.recall(FixQuality).sd[EAST]
    return cmath.phase(track) if is_long else None


def _has_strayed(hypothesis: FilterState, coarse: FilterState) -> bool:
    """Say whether a hypothesis has left the fixes, which the coarse filter always follows."""
    east, north = difference(hypothesis.x, coarse.x)[:UP].tolist()
    return hypot(east, north) > _STRAY_METRES + _STRAY_SIGMAS * coarse.sd(EAST)
