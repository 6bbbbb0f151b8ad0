"""Weighs the causes against each other, a few steps at a time, so that the node never stalls."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, islice
from typing import NamedTuple

from ...filter.belief import Belief
from ...filter.filter import ErrorStateFilter
from ...filter.integrity.cross_check import Doubt
from .causes import CLOCK_STEP, JUMP, RECOVERED, SENSELESS, UNCHANGED, UPSET, Cause
from .trial import Scene, Trial

_STEPS_AT_A_TIME = 60
# Log likelihoods by which a cause must beat the harmless ones, and the other causes.
_OVER_HARMLESS, _OVER_RIVALS, _TO_RECOVER = 15.0, 5.0, 10.0
_HARMLESS = UNCHANGED, JUMP, UPSET
_QUIET_S, _LEAST_SIGMAS = 2.0, 4.0


class Finding(NamedTuple):
    """A cause, and how far it moved each of its watched states."""

    cause: Cause
    changes: tuple[float, ...]


class Inquiry:
    """`is_over` once every cause has been tried on the scene."""

    def __init__(self, stage: ErrorStateFilter, scene: Scene, causes: Iterable[Cause]) -> None:
        self.scene, self._layout = scene, stage.layout
        self._trials = [Trial(stage, scene, cause) for cause in causes]
        self._work = chain.from_iterable(trial.steps() for trial in self._trials)
        self.is_over = False

    def work(self) -> None:
        """Go on for a bounded time."""
        self.is_over = len(list(islice(self._work, _STEPS_AT_A_TIME))) < _STEPS_AT_A_TIME

    def finding(self) -> Finding | None:
        """Return the cause that alone ends the disagreement, if there is one."""
        harmless = min(trial.loss for trial in self._trials if trial.cause.name in _HARMLESS)
        ranked = sorted(self._trials, key=lambda trial: trial.loss)
        # Leaving a sensor out is the last resort, so it does not count against a mend.
        mends = [t for t in ranked if t.cause.name not in (*_HARMLESS, SENSELESS, RECOVERED)]
        for candidates in (mends, [t for t in ranked if t.cause.senseless is not None]):
            if not candidates or not _has_ended_quietly(candidates[0].beliefs[-1]):
                continue
            best = candidates[0]
            margin = _TO_RECOVER if best.cause.name == RECOVERED else _OVER_HARMLESS
            rivals = [t.loss - _OVER_RIVALS for t in candidates if t.cause.name != best.cause.name]
            if best.loss < min([harmless - margin, *rivals]) and self._is_material(best):
                return Finding(best.cause, self.changes_in(best))
        return None

    def changes_in(self, trial: Trial) -> tuple[float, ...]:
        """Return how far a trial has moved the states that its cause watches."""
        if trial.cause.name == CLOCK_STEP:
            return (max(belief.increment.gap for belief in self.scene.past),)
        before, after = trial.beliefs[0].x, trial.beliefs[-1].x
        slots = self._layout.slots_of(*trial.cause.watched)
        return tuple(after[slot] - before[slot] + trial.cause.delay for slot in slots)

    def _is_material(self, trial: Trial) -> bool:
        if trial.cause.name in (CLOCK_STEP, SENSELESS, RECOVERED):
            return True
        covariance, slots = (
            trial.beliefs[-1].covariance,
            self._layout.slots_of(*trial.cause.watched),
        )
        return any(
            abs(change)
            > max(trial.cause.least_change, _LEAST_SIGMAS * covariance[slot, slot] ** 0.5)
            for change, slot in zip(self.changes_in(trial), slots, strict=True)
        )


def _has_ended_quietly(belief: Belief) -> bool:
    doubt = belief.recall(Doubt)
    return not belief.shared.is_lost and doubt.quiet_for(belief.shared.time) > _QUIET_S
