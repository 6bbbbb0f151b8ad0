"""Checks the covariance of outages against what really happens on this vehicle.

In a simulated outage, the last seconds are run again without GNSS. With d the distance between
that result and the aided one, the normalized squared error on each horizontal axis is

    e = d² / (P_unaided - P_aided + floor)

The factor on an outage's variance is a running mean of e. The end of a real outage counts too.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ..ekf.component import Setup
from ..ekf.filter_state import FilterState
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Quantity
from ..ekf.states import EAST, NORTH, difference
from ..estimate import Calibration
from ..history import History
from .noise_levels import as_calibration, saved_square

_NAME = "outage_sigma_factor"
_LENGTH_S = 10.0
# Tests cost time, so the pause between them grows.
_PAUSE_S, _PAUSE_GROWTH, _LONGEST_PAUSE_S = 20.0, 1.6, 600.0
_NARROWED_FOR_S = 35.0  # short tests that went well say little of a longer outage
_LEAST_SPEED = 2.0  # m/s
_LARGEST_FACTOR, _LARGEST_ERROR_RATIO, _REMEMBERED_TESTS = 100.0, 6.0, 20.0


class _Fit(Fitted, group="outage_scale"):
    first_rate = fitted(0.3, "1")  # of learning, for each test
    rate = fitted(0.1, "1")
    least_factor = fitted(0.42, "1")
    floor = fitted(1.0, "m²")  # the error of the aided filter, which stands in for the truth


class OutageCheck(NamedTuple):
    """`factor` is the real variance of outages over the filter's own."""

    factor: float = 1.0
    tests: int = 0

    def factor_after(self, seconds_unaided: float) -> float:
        """Return as much of the factor as applies so far into an outage."""
        if seconds_unaided <= 1.0:
            return 1.0
        share = min(1.0, (seconds_unaided - 1.0) / _LENGTH_S)
        if self.factor < 1.0 and seconds_unaided > _NARROWED_FOR_S:
            share = max(0.0, 2.0 - seconds_unaided / _NARROWED_FOR_S)
        return 1.0 + (self.factor - 1.0) * share

    def after(self, error: float) -> OutageCheck:
        """Learn from one normalized squared error."""
        rate = max(_Fit.rate, _Fit.first_rate / (1.0 + 0.5 * _Fit.first_rate * self.tests))
        factor = self.factor + rate * (min(error, _LARGEST_ERROR_RATIO * self.factor) - self.factor)
        return OutageCheck(min(_LARGEST_FACTOR, max(_Fit.least_factor, factor)), self.tests + 1)


class OutageScale:
    """Follows an aligned filter's history, and keeps the `check` up to date."""

    def __init__(self, setup: Setup) -> None:
        self._is_used = setup.on_road and setup.parameters.noise_learning
        saved = saved_square(setup.saved, _NAME, _Fit.least_factor, _LARGEST_FACTOR)
        self.check = OutageCheck(saved if saved and self._is_used else 1.0)
        self._due, self._pause, self._fused_at = _PAUSE_S + _LENGTH_S, _PAUSE_S, -inf
        self._rerun: Iterator[FilterState] | None = None

    def calibration(self) -> Calibration:
        """Return the factor on the sigma, to be shown and saved."""
        samples = min(_REMEMBERED_TESTS, 2.0 * self.check.tests)
        return {_NAME: as_calibration(self.check.factor, samples)} if self._is_used else {}

    def follow(self, history: History) -> None:
        """Take a simulated outage one step on, so that no sample waits for it, or start one."""
        shared = history.latest.shared
        if not self._is_used:
            return
        if self._rerun is not None and next(self._rerun, None) is None:
            self._rerun = None
        if _LENGTH_S < shared.position_fused_at - self._fused_at < inf:
            self._judge_real_outage(history.latest)
        self._fused_at = shared.position_fused_at
        if shared.time > self._due and shared.is_aided and abs(shared.speed) > _LEAST_SPEED:
            window = history.since(shared.time - _LENGTH_S)
            self._due = shared.time + 1.0
            if all(state.shared.is_aided and not state.shared.is_suspect for state in window):
                self._pause = min(_LONGEST_PAUSE_S, _PAUSE_GROWTH * self._pause)
                self._due += _LENGTH_S + self._pause
                self._rerun = self._simulate(history, window)

    def _judge_real_outage(self, state: FilterState) -> None:
        for source, status in state.shared.aids.items():
            if source.measures is Quantity.POSITION and state.shared.is_fresh(source):
                self.check = self.check.after(0.5 * status.test_ratio * source.gate_sigmas**2)

    def _simulate(self, history: History, window: list[FilterState]) -> Iterator[FilterState]:
        kept, unaided, aided = history.filter.samples_of(Quantity.SPEED), window[0], window[-1]
        steps = [
            state.step._replace(
                measurements=tuple(m for m in state.measurements if isinstance(m, kept))
            )
            for state in window[1:]
        ]
        for unaided in history.rerun(window[0], steps):
            yield unaided
        apart, error = difference(unaided.x, aided.x).tolist(), 0.0
        for axis in (EAST, NORTH):
            growth = max(0.0, unaided.sd(axis) ** 2 - aided.sd(axis) ** 2)
            error += 0.5 * apart[axis] ** 2 / (growth + _Fit.floor)
        self.check = self.check.after(error)
