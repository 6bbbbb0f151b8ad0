"""Checks the outage covariance against what really happens on this vehicle.

From time to time a copy of the belief goes on without GNSS, and its error is then compared with its
own sigma. The end of every real outage is such a test too.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..ekf.aid_status import GATE_SIGMAS
from ..ekf.component import Advance, Component, Setup, Stage
from ..ekf.filter_state import FIX, FilterState
from ..ekf.fitted import Fitted, fitted
from ..ekf.states import EAST, NORTH, difference
from ..estimate import Calibration
from ..samples import WheelSpeed
from .noise_levels import as_calibration, saved_square

_NAME = "outage_sigma_factor"
_LENGTH_S, _LEAST_REST_S, _MOST_REST_S, _REST_PER_TEST_S = 10.0, 20.0, 300.0, 20.0
_VOUCHED_S = 35.0  # short rehearsals that went well say little of a longer outage
_AIDED_S, _AGREED_S, _LEAST_SPEED = 2.5, 3.0, 2.0  # s, s, m/s
_LARGEST_FACTOR, _LARGEST_SURPRISE, _REMEMBERED_TESTS = 100.0, 6.0, 20.0


class _Fit(Fitted, group="rehearsal"):
    first_rate = fitted(0.3, "1")  # for each test
    rate = fitted(0.1, "1")
    least_factor = fitted(0.42, "1")
    floor = fitted(1.0, "m²")  # what the aided filter, which stands in for the truth, may be off


@dataclass(slots=True)
class OutageCheck:
    """`factor` is the real variance of outages over the filter's own."""

    factor: float = 1.0
    tests: int = 0

    def factor_after(self, seconds_since_fix: float) -> float:
        """Return the share of it that applies so far into an outage."""
        share = min(1.0, max(0.0, seconds_since_fix - 1.0) / _LENGTH_S)
        if self.factor < 1.0 and seconds_since_fix > _VOUCHED_S:
            share = max(0.0, 2.0 - seconds_since_fix / _VOUCHED_S)
        return 1.0 + (self.factor - 1.0) * share

    def after(self, surprise: float) -> OutageCheck:
        """Learn from one error, squared over its variance."""
        rate = max(_Fit.rate, _Fit.first_rate / (1.0 + 0.5 * _Fit.first_rate * self.tests))
        factor = self.factor + rate * (min(surprise, _LARGEST_SURPRISE * self.factor) - self.factor)
        return OutageCheck(min(_LARGEST_FACTOR, max(_Fit.least_factor, factor)), self.tests + 1)


@dataclass(slots=True)
class _Memory:
    unaided: FilterState | None = None
    until: float = _LEAST_REST_S  # the end of the rehearsal, or of the rest after it


class Rehearsal(Component):
    """Rehearsals cost time, so they grow rarer as the tests add up."""

    @staticmethod
    def first_memories(setup: Setup) -> list[object]:
        """The saved factor, or 1."""
        is_used = Rehearsal.is_used(setup, Stage.FINE)
        saved = saved_square(setup.saved, _NAME, _Fit.least_factor, _LARGEST_FACTOR)
        return [OutageCheck(saved if saved and is_used else 1.0), _Memory()]

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """In every configuration, but not in the paper's filter."""
        return setup.on_road and setup.parameters.noise_learning and stage is Stage.FINE

    def learnt(self, state: FilterState) -> Calibration:
        """The factor on the sigma."""
        check = state.recall(OutageCheck)
        return {_NAME: as_calibration(check.factor, min(_REMEMBERED_TESTS, 2.0 * check.tests))}

    def conclude(self, before: FilterState, after: FilterState, advance: Advance) -> None:
        """Take the copy on, or start one, or judge the end of a real outage."""
        memory, shared = after.recall(_Memory), after.shared
        if memory.unaided is not None:
            after.memories[_Memory] = self._rehearse(memory.unaided, memory.until, after, advance)
            return
        fix = shared.aid(FIX)
        if fix.last_seen != shared.time:
            return
        earlier = before.shared.aid(FIX)
        if _LENGTH_S < shared.time - earlier.last_fused < inf and not earlier.is_rejected:
            surprise = 0.5 * fix.test_ratio * GATE_SIGMAS**2
            after.memories[OutageCheck] = after.recall(OutageCheck).after(surprise)
        elif shared.time > memory.until and _is_fit_to_copy(after):
            copy = after._replace(memories=after.memories.copy())
            after.memories[_Memory] = _Memory(copy, shared.time + _LENGTH_S)

    def _rehearse(
        self, unaided: FilterState, until: float, aided: FilterState, advance: Advance
    ) -> _Memory:
        if aided.shared.seconds_since_fix > _AIDED_S:
            return _Memory(None, aided.shared.time)
        wheels = tuple(m for m in aided.measurements if isinstance(m, WheelSpeed))
        unaided = advance(unaided, aided.increment, wheels)
        if aided.shared.time < until:
            return _Memory(unaided, until)
        error, surprise = difference(unaided.x, aided.x).tolist(), 0.0
        for axis in (EAST, NORTH):
            variance = unaided.covariance.item(axis, axis) - aided.covariance.item(axis, axis)
            surprise += 0.5 * error[axis] ** 2 / (abs(variance) + _Fit.floor)
        check = aided.memories[OutageCheck] = aided.recall(OutageCheck).after(surprise)
        rest = min(_MOST_REST_S, _LEAST_REST_S + _REST_PER_TEST_S * check.tests)
        return _Memory(None, aided.shared.time + rest)


def _is_fit_to_copy(state: FilterState) -> bool:
    fix = state.shared.aid(FIX)
    is_aided = fix.agreed_for > _AGREED_S and not fix.is_rejected
    return is_aided and abs(state.shared.speed) > _LEAST_SPEED


def without_rehearsal(state: FilterState) -> FilterState:
    """Return a belief with memories of its own, and no rehearsal due for some time."""
    rest = _Memory(None, state.shared.time + _MOST_REST_S)
    return state._replace(memories=state.memories | {_Memory: rest})
