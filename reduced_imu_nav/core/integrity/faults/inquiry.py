"""Weighs the causes against each other, a few steps at a time, so that the node never stalls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from math import inf
from typing import NamedTuple

from ...aids.gnss_sources import FIX
from ...ekf.filter import ErrorStateFilter
from ...ekf.filter_state import FilterState
from ...ekf.states import StateName
from ..cross_check import Doubt
from .burden import Burden
from .causes import CLOCK_STEP, Cause
from .scene import Scene
from .trial import Trial

STEPS_AT_A_TIME = 60
_OVER_RIVALS = 5.0  # the loss by which a cause must beat the others
_FAIR_LOSS = 5.0  # for each step
_QUIET_S, _LEAST_SIGMAS = 2.0, 4.0


class Finding(NamedTuple):
    """A cause, how far it moved each of its watched states, and whether it has met its burden."""

    cause: Cause
    changes: tuple[float, ...]
    is_proved: bool = True


class Inquiry:
    """`is_over` once every cause has been tried on the scene. The harmless ones come first.

    `suspects` are the states that other evidence points to, and `favourite` names the cause that
    led the last inquiry.
    """

    def __init__(
        self,
        stage: ErrorStateFilter,
        scene: Scene,
        causes: Iterable[Cause],
        suspects: frozenset[StateName] = frozenset(),
        *,
        favourite: str = "",
        may_resort: bool = False,
    ) -> None:
        self.scene, self._layout = scene, stage.layout
        self._suspects, self._favourite, self._may_resort = suspects, favourite, may_resort
        self._trials = [Trial(stage, scene, cause) for cause in causes]
        self._harmless = inf
        self._candidates: list[tuple[Trial, Burden]] = []
        self._work = self._steps()
        self.is_over = False

    def work(self) -> None:
        """Go on for a bounded time."""
        self.is_over = len(list(islice(self._work, STEPS_AT_A_TIME))) < STEPS_AT_A_TIME

    def finding(self) -> Finding | None:
        """Return the cause that fits best, if it explains much at all."""
        if not self._candidates:
            return None
        best, burden = min(self._candidates, key=lambda pair: pair[0].loss + pair[1].handicap)
        if best.loss >= self._bar(burden.eased()):
            return None
        is_excused = best.loss < (1.0 - burden.share_if_restless) * self._harmless
        is_proved = (
            best.loss < self._bar(burden)
            and (is_excused or _has_ended_quietly(best.states[-1]))
            and (self._may_resort or not burden.is_resort)
            and not self._is_contested(best, burden)
        )
        return Finding(best.cause, self._bracketed(best), is_proved)

    def changes_in(self, trial: Trial) -> tuple[float, ...]:
        """Return how far a trial has moved the states that its cause watches."""
        if trial.cause.name == CLOCK_STEP:
            return (max(state.increment.gap for state in self.scene.past),)
        before, after = trial.states[0].x, trial.states[-1].x
        slots = self._layout.slots_of(*trial.cause.watched)
        given = trial.cause.delay + trial.cause.leap
        return tuple(after[slot] - before[slot] + given for slot in slots)

    def _bracketed(self, best: Trial) -> tuple[float, ...]:
        """A delay's state goes only part of the way, so look where it would not have moved."""
        changes, delay = self.changes_in(best), best.cause.delay
        beyond = [
            (abs(other.cause.delay - delay), other.cause.delay, self.changes_in(other)[0])
            for other in self._trials
            if delay and other.cause.delay and other.states and other.loss < inf
            if (other.cause.delay - delay) * (changes[0] - delay) > 0.0
        ]
        if not beyond:
            return changes
        _, other_delay, other_change = min(beyond)
        pull, other_pull = changes[0] - delay, other_change - other_delay
        if pull * other_pull >= 0.0:
            return changes
        return (delay + (other_delay - delay) * pull / (pull - other_pull),)

    def _steps(self) -> Iterator[None]:
        """Most trials soon fall far behind the best harmless one, and are given up there."""
        course: list[float] = []
        for trial in self._trials:
            burden = trial.cause.burden
            if burden is None:
                lead = Burden().head_start
                yield from trial.steps([min(self._harmless, loss + lead) for loss in course])
                if trial.loss < self._harmless:
                    self._harmless, course = trial.loss, trial.course
            # A resort that is not yet allowed can only stand in the way of a mend.
            elif self._may_resort or self._candidates or not burden.is_resort:
                last = self._bar(burden.eased()) + _OVER_RIVALS
                yield from trial.steps([min(last, loss + burden.head_start) for loss in course])
                if trial.loss < inf and self._is_material(trial):
                    is_suspected = self._is_suspected(trial.cause)
                    self._candidates.append((trial, burden.eased() if is_suspected else burden))

    def _bar(self, burden: Burden) -> float:
        """Return the loss that a trial must stay under."""
        harmless = self._harmless
        if_fair = min((1.0 - burden.share_if_fair) * harmless, _FAIR_LOSS * len(self.scene.past))
        return min(harmless - burden.margin, max((1.0 - burden.share) * harmless, if_fair))

    def _is_contested(self, best: Trial, burden: Burden) -> bool:
        """Two causes that stay level are as good as each other, so the favourite is taken."""
        cause, gain = best.cause, self._harmless - best.loss
        for rival, its in self._candidates:
            lead = rival.loss - best.loss
            if its.is_resort:
                if lead < burden.over_resorts * gain:
                    return True
            elif (
                lead + its.handicap - burden.handicap < _OVER_RIVALS
                and cause.name not in (rival.cause.name, self._favourite)
                and self._is_suspected(rival.cause) >= self._is_suspected(cause)
            ):
                return True
        return False

    def _is_suspected(self, cause: Cause) -> bool:
        agree = all if cause.is_joint else any
        return cause.name == self._favourite or agree(s in self._suspects for s in cause.watched)

    def _is_material(self, trial: Trial) -> bool:
        cause, last = trial.cause, trial.states[-1]
        slots, (least, most) = self._layout.slots_of(*cause.watched), cause.bounds
        return not slots or any(
            abs(change)
            > max(cause.least_change, _LEAST_SIGMAS * abs(last.covariance[slot, slot]) ** 0.5)
            and least < last.x[slot] < most
            for change, slot in zip(self.changes_in(trial), slots, strict=True)
        )


def _has_ended_quietly(state: FilterState) -> bool:
    doubt = state.recall(Doubt)
    fix = state.shared.aid(FIX)
    return (
        not (state.shared.is_lost or fix.is_rejected)
        and fix.last_seen - doubt.last_alarm > _QUIET_S
    )
