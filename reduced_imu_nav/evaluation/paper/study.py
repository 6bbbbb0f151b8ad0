"""The paper's filter against its baseline, with unchanged noise and with the baseline's best."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import hypot, isnan

import numpy as np

from ...core.estimate import Array
from ...core.parameters import Parameters
from ..measuring.differences import VE, VN
from ..measuring.statistics import OutageSummary, summarise
from ..measuring.variant_score import Score, score
from ..running.batch import Batch, Failure
from ..running.case import FIXES, Case
from ..running.variants import with_inputs
from ..series import rms

CONFIGURATIONS = ("3A1G", "2A1G")
NOISES = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)  # The values of unmodelled_accel_noise that are tried.
WITH_LTP = None

# A configuration, and WITH_LTP or the further noise of a filter without it.
Filter = tuple[str, float | None]


@dataclass(frozen=True)
class Outcome:
    """One filter on all drives. `by_drive` has a row of RMS errors with GNSS for each."""

    by_drive: Array
    outages: OutageSummary | None

    @property
    def horizontal_velocity(self) -> float:
        """The RMS error with GNSS."""
        return hypot(*rms(self.by_drive)[[VE, VN]])

    @property
    def outage_rms(self) -> float:
        """The RMS horizontal error at the ends of the outages."""
        return self.outages.rms if self.outages else np.nan


@dataclass(frozen=True)
class Study:
    """The noise is searched on 3A1G, once for each measure, on the drives that are scored."""

    drives: list[str]
    failures: dict[str, str]
    outcomes: dict[Filter, Outcome]
    best_noise_with_gnss: float = 0.0
    best_noise_in_outages: float = 0.0


def run_study(
    label: str,
    preparations: Mapping[str, Callable[[], Case]],
    parameters: Parameters,
    batch: Batch,
    *,
    remove_offsets: bool,
) -> Study:
    """Compare the filters on the drives where all of them give a result."""
    bench = _Bench(label, parameters, batch, remove_offsets)
    bench.prepare(preparations)
    searched, other = CONFIGURATIONS
    bench.run([(searched, noise) for noise in (WITH_LTP, *NOISES)])
    if not bench.cases:
        return Study([], bench.failures, {})
    tried = {noise: bench.outcome((searched, noise)) for noise in NOISES}
    with_gnss = _best({noise: outcome.horizontal_velocity for noise, outcome in tried.items()})
    in_outages = _best({noise: outcome.outage_rms for noise, outcome in tried.items()})
    bench.run([(other, noise) for noise in dict.fromkeys((WITH_LTP, 0.0, with_gnss, in_outages))])
    outcomes = {each: bench.outcome(each) for each in bench.scores if bench.cases}
    return Study(list(bench.cases), bench.failures, outcomes, with_gnss, in_outages)


def _best(errors: dict[float, float]) -> float:
    return min(errors, key=lambda noise: np.inf if isnan(errors[noise]) else errors[noise])


class _Bench:
    """Keeps the scores, and drops a drive as soon as anything fails on it."""

    def __init__(
        self, label: str, parameters: Parameters, batch: Batch, remove_offsets: bool
    ) -> None:
        self._label, self._batch, self._remove_offsets = label, batch, remove_offsets
        self._parameters = replace(with_inputs(parameters, ()), vehicle_constraints=False)
        self.cases: dict[str, Case] = {}
        self.failures: dict[str, str] = {}
        self.scores: dict[Filter, dict[str, Score]] = {}

    def prepare(self, preparations: Mapping[str, Callable[[], Case]]) -> None:
        cases = self._batch.run(f"{self._label}, drives", list(preparations.values()))
        for name, case in zip(preparations, cases, strict=True):
            if isinstance(case, Failure):
                self.failures[name] = case.message
            else:
                self.cases[name] = case

    def run(self, filters: list[Filter]) -> None:
        pairs = [(each, name) for each in filters for name in self.cases]
        work = [partial(score, self.cases[name], self._set_up(each)) for each, name in pairs]
        results = self._batch.run(f"{self._label}, {filters[0][0]}", work)
        for (each, name), result in zip(pairs, results, strict=True):
            if isinstance(result, Failure):
                self.failures.setdefault(name, result.message)
                self.cases.pop(name, None)
            else:
                self.scores.setdefault(each, {})[name] = result

    def outcome(self, each: Filter) -> Outcome:
        scores = self.scores[each]
        # Differences from fixes that the filter used are not errors: they are the last resort.
        with_reference = [name for name, case in self.cases.items() if case.truth.kind != FIXES]
        measured = [scores[name].with_gnss for name in with_reference or self.cases]
        return Outcome(
            np.array([m.rms if self._remove_offsets else m.raw_rms for m in measured]),
            summarise([outage for name in self.cases for outage in scores[name].outages]),
        )

    def _set_up(self, each: Filter) -> Parameters:
        configuration, noise = each
        return replace(
            self._parameters,
            configuration=configuration,
            terrain_predictor=noise is WITH_LTP,
            unmodelled_accel_noise=noise or 0.0,
        )
