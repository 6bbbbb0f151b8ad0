"""Takes back what a road has done to the filter, once it proves to be the wrong one."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

from ...ekf.component import Advance, Component, Setup, Stage
from ...ekf.filter_state import FilterState, copy_of
from ...ekf.increments import Increment
from ...samples import Measurement
from .match import Match

_LEG_STEPS, _MOST_LEGS = 12, 10  # under 3 s each
_UNNOTICED_S = 3.0  # roads part before that shows


class _Leg(NamedTuple):
    """A belief, and the steps that followed it."""

    start: FilterState
    steps: tuple[tuple[Increment, tuple[Measurement, ...]], ...]


@dataclass(slots=True)
class _Trail:
    legs: tuple[_Leg, ...] = ()


class Retraction(Component):
    """Runs the steps since the road was last beyond doubt again, without it. It must come last."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where the memory is."""
        return stage is Stage.FINE

    def conclude(self, before: FilterState, after: FilterState, advance: Advance) -> None:
        """Keep the steps in which a road is in use."""
        match, legs = after.recall(Match), after.recall(_Trail).legs
        is_refuted = match.refuted_at == after.shared.time
        if not (match.is_used or is_refuted):
            if legs:
                del after.memories[_Trail]
            return
        step = after.increment, after.measurements
        if legs and len(legs[-1].steps) < _LEG_STEPS:
            legs = (*legs[:-1], _Leg(legs[-1].start, (*legs[-1].steps, step)))
        else:
            memories = {kind: m for kind, m in before.memories.items() if kind is not _Trail}
            legs = (*legs[1 - _MOST_LEGS :], _Leg(before._replace(memories=memories), (step,)))
        after.memories[_Trail] = _Trail(legs)
        if is_refuted:
            sound = sum(leg.start.shared.time <= match.sure_at - _UNNOTICED_S for leg in legs)
            _overwrite(after, _without_the_road(legs[max(0, sound - 1) :], match, advance))


def _without_the_road(legs: tuple[_Leg, ...], refuted: Match, advance: Advance) -> FilterState:
    state = legs[0].start
    match = copy_of(state.recall(Match))
    # After two wrong roads in a row, none is followed. That also ends runs within runs.
    is_second = refuted.refuted_at <= refuted.barred_until
    match.barred = None if is_second else refuted.followed
    match.barred_until = max(refuted.barred_until, refuted.refuted_at + _UNNOTICED_S)
    match.followed, match.is_used, match.has_branch = None, False, refuted.has_branch
    state = state._replace(memories=state.memories | {Match: match})
    for leg in legs:
        for step in leg.steps:
            state = advance(state, *step)
    return state


def _overwrite(state: FilterState, other: FilterState) -> None:
    state.x[:], state.covariance[:] = other.x, other.covariance
    state.memories.clear()
    state.memories.update(other.memories)
    for declared in fields(other.shared):
        setattr(state.shared, declared.name, getattr(other.shared, declared.name))
