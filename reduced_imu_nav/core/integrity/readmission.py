"""Takes an excluded source back once it agrees with the filter again."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from ..ekf.component import Monitor, Setup, Stage
from ..ekf.source import Source
from ..ekf.update import Update

_SIGMAS = 2.5
_LEAST_SPEED = 2.0  # m/s: near rest, even a broken sensor agrees
# The agreement that a source must show grows with each exclusion, so that it does not come and go.
_FIRST_AGREEMENT_S, _GROWTH, _LONGEST_AGREEMENT_S = 3.0, 5.0, 120.0


class _Record(NamedTuple):
    """The seconds of agreement needed, and the least variance of its innovations while excluded."""

    needed: float = _FIRST_AGREEMENT_S
    variance: float = inf
    agrees_since: float = inf


@dataclass(slots=True)
class _Records:
    by_name: dict[str, _Record] = field(default_factory=dict)  # replaced, and never changed


class Readmission(Monitor):
    """It judges by the least variance, since a filter that grows unsure agrees with anything."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Wherever sources are excluded."""
        return setup.on_road and stage is Stage.FINE

    def correct(self, update: Update) -> None:
        """Look at each excluded source's new measurement."""
        shared = update.shared
        for source, until in shared.excluded_until.items():
            is_new = shared.aid(source).last_seen == shared.time
            if until == inf and is_new and abs(shared.speed) > _LEAST_SPEED:
                self._review(update, source)

    def _review(self, update: Update, source: Source) -> None:
        shared, status = update.shared, update.shared.aid(source)
        records = update.step.recall(_Records).by_name
        needed, variance, since = records.get(source.name, _Record())
        variance = min(variance, status.variance)
        agrees = abs(status.innovation) ** 2 < _SIGMAS**2 * variance
        record = _Record(needed, variance, min(since, shared.time) if agrees else inf)
        if shared.time - record.agrees_since > needed:
            record = _Record(min(_LONGEST_AGREEMENT_S, _GROWTH * needed))
            shared.excluded_until = {**shared.excluded_until, source: shared.time}
        update.step.memories[_Records] = _Records({**records, source.name: record})
