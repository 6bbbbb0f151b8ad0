"""Runs a replay window under each hypothesis, and gives their posterior probabilities.

Noisy data leave every hypothesis something to explain. So the true scale of the noise is taken as
unknown, which turns a loss L into that of a Student's t distribution with N degrees of freedom,
which is a share of the number of measurements:

    cost = N ln(1 + L / N) - ln(prior),    posterior ∝ exp(-cost)

A small loss counts in full. Of a large one, only the share that a hypothesis removes counts.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from math import exp, hypot, inf, log, log1p
from typing import NamedTuple

import numpy as np

from ...ekf.filter_state import FilterState
from ...ekf.fitted import Fitted, fitted
from ...ekf.states import EAST, NORTH, VEL_E, VEL_N, YAW, difference
from ...history import History
from ...samples import Measurement
from ..separation import Separation, with_separation
from .hypothesis import Hypothesis
from .likelihood import Likelihood, Reference
from .window import ReplayWindow, with_change

STEPS_AT_A_TIME = 60
_HOPELESS_COST = 5.0  # above the best so far, at which a rerun is given up
_HEAD_START = 180.0  # the loss by which a rerun may trail the best one before it pays off
_RARE, _USUAL_LOSS = 1e-4, 0.35  # a prior, and the loss of one sound measurement
_LEAST_SIGMAS = 4.0  # of a change that counts as a fault


class _Fit(Fitted, group="hypothesis_test"):
    freedom_per_measurement = fitted(0.25, "1")  # under 1, since their errors are correlated


class Outcome(NamedTuple):
    """A hypothesis's cost, and how far its rerun has moved each of its watched states.

    It `is_found` once the fault that it was free to find stands out from zero.
    """

    hypothesis: Hypothesis
    cost: float
    changes: tuple[float, ...]
    last: FilterState
    is_found: bool


class HypothesisTest:
    """Works a few steps at a time, so that the node never stalls, until it `is_over`."""

    def __init__(
        self, history: History, window: ReplayWindow, hypotheses: Iterable[Hypothesis]
    ) -> None:
        self.history, self.window = history, window
        self._reference = Reference(window.states)
        self._freedom = 1.0 + _Fit.freedom_per_measurement * self._reference.counts.total()
        self.outcomes: list[Outcome] = []
        self._best_cost, self._best_losses = inf, list[float]()
        worth_it = self._worth_running(*hypotheses)
        self._work = (step for hypothesis in worth_it for step in self._rerun(hypothesis))
        self.is_over = False

    def work(self) -> int:
        """Go on for a bounded time, and return the number of steps that were run."""
        steps = len(list(islice(self._work, STEPS_AT_A_TIME)))
        self.is_over = steps < STEPS_AT_A_TIME
        return steps

    def result(self) -> tuple[Outcome, float]:
        """Return the likeliest outcome, and the probability of all that imply it."""
        best = min(self.outcomes, key=lambda outcome: outcome.cost)
        odds = [(o.hypothesis, exp(best.cost - o.cost)) for o in self.outcomes]
        own = sum(weight for other, weight in odds if other.implies(best.hypothesis))
        return self._with_delay_refined(best), own / sum(weight for _, weight in odds)

    def adopt(self, hypothesis: Hypothesis) -> list[Measurement]:
        """Rewrite the history under a hypothesis. Return the measurements moved beyond its end."""
        kept, window = self.history.since(self.window.states[0].shared.time), self.window
        older = [state for state in window.states if state.increment.end < kept[0].increment.end]
        whole = window._replace(states=[*older, *kept])
        steps, beyond = hypothesis.steps(whole, self.history.filter.layout)
        self.history.rewrite(whole.states[0], steps)
        return beyond

    def cover(self, monitor: object, followed: Outcome, seconds: float = inf) -> None:
        """Post the RMS distance of all outcomes from the one followed, weighed by probability."""
        best = min(self.outcomes, key=lambda outcome: outcome.cost)
        weights = np.exp([best.cost - outcome.cost for outcome in self.outcomes])
        squares = [difference(outcome.last.x, followed.last.x) ** 2 for outcome in self.outcomes]
        sd = np.sqrt(np.average(squares, axis=0, weights=weights)).tolist()
        *_, before, latest = self.history.states
        velocity, until = hypot(sd[VEL_E], sd[VEL_N]), latest.shared.time + seconds
        separation = Separation(sd[EAST], sd[NORTH], velocity, sd[YAW], until)
        post = partial(with_separation, monitor=monitor, separation=separation)
        self.history.rewrite(before, [with_change(latest.step, monitor, post)])

    def _worth_running(self, own_run: Hypothesis, *others: Hypothesis) -> Iterator[Hypothesis]:
        """Yield the hypotheses, likely remedies first, until a harmless one is sure to win."""
        yield own_run
        ordered = sorted(others, key=lambda other: other.is_harmless or other.prior <= _RARE)
        for index, hypothesis in enumerate(ordered):
            best = min(self.outcomes, key=lambda outcome: outcome.cost).hypothesis
            remedies = (other for other in ordered[index:] if not other.is_harmless)
            if best.is_harmless and not any(map(self._could_win, remedies)):
                return
            if self._could_win(hypothesis):
                yield hypothesis

    def _could_win(self, hypothesis: Hypothesis) -> bool:
        """A rare fault is worth a rerun only if it would win by restoring the usual fit."""
        usual = _USUAL_LOSS * self._reference.counts.total()
        return hypothesis.prior > _RARE or _cost(hypothesis, usual, self._freedom) < self._best_cost

    def _rerun(self, hypothesis: Hypothesis) -> Iterator[FilterState]:
        first, *stored = self.window.states
        steps, _ = hypothesis.steps(self.window, self.history.filter.layout)
        # The steps before the hypothesis's first change have been run already.
        same = next((i for i, step in enumerate(steps) if step != stored[i].step), len(steps))
        likelihood, losses, state = Likelihood(self._reference, first), [], first
        for state in stored[:same]:
            likelihood.add(state)
            losses.append(likelihood.loss())
        for state in self.history.rerun(state, steps[same:]):  # noqa: B020
            likelihood.add(state)
            losses.append(likelihood.loss())
            if self._is_hopeless(hypothesis, losses):
                return
            yield state
        cost = _cost(hypothesis, likelihood.loss(is_complete=True), self._freedom)
        slots = self.history.filter.layout.slots_of(*hypothesis.watched)
        least, most = hypothesis.bounds
        is_possible = all(least < state.x[slot] < most for slot in slots)
        if not self.outcomes or (is_possible and not state.shared.is_lost):
            changes = self._changes(hypothesis, slots, state)
            is_found = not slots or any(
                abs(change) > max(hypothesis.least_change, _LEAST_SIGMAS * state.sd(slot))
                for change, slot in zip(changes, slots, strict=True)
            )
            self.outcomes.append(Outcome(hypothesis, cost, changes, state, is_found))
            if cost < self._best_cost:
                self._best_cost, self._best_losses = cost, losses

    def _is_hopeless(self, hypothesis: Hypothesis, losses: list[float]) -> bool:
        best = self._best_losses
        head_start = max(_HEAD_START, 0.5 * best[-1]) if best else inf
        trails = len(losses) <= len(best) and losses[-1] > best[len(losses) - 1] + head_start
        return (
            trails
            or _cost(hypothesis, losses[-1], self._freedom) > self._best_cost + _HOPELESS_COST
        )

    def _changes(
        self, hypothesis: Hypothesis, slots: Sequence[int], last: FilterState
    ) -> tuple[float, ...]:
        if hypothesis.skips_gaps:
            return (max(state.increment.gap for state in self.window.states),)
        first = self.window.states[0]
        if hypothesis.delay:
            return (hypothesis.delay + last.x[slots[0]],)
        first = self.window.reset(first) if self.window.reset else first
        return tuple(last.x[slot] - first.x[slot] for slot in slots)

    def _with_delay_refined(self, best: Outcome) -> Outcome:
        """The delay's state goes only part of the way from the delay that was tried.

        So interpolate between two tries that it pulls towards each other.
        """
        tried = best.hypothesis.delay
        if not tried:
            return best
        delay, pull = best.changes[0], best.changes[0] - tried
        others = [(o.hypothesis.delay, o.changes[0]) for o in self.outcomes if o.hypothesis.delay]
        beyond = [other for other in others if (other[0] - tried) * pull > 0.0]
        if beyond:
            other, found = min(beyond, key=lambda pair: abs(pair[0] - tried))
            if pull * (found - other) < 0.0:
                delay = tried + (other - tried) * pull / (pull - (found - other))
        return best._replace(hypothesis=best.hypothesis._replace(delay=delay), changes=(delay,))


def _cost(hypothesis: Hypothesis, loss: float, freedom: float) -> float:
    return (freedom * log1p(loss / freedom) if loss > 0.0 else loss) - log(hypothesis.prior)
