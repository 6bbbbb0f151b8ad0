"""A filter with its recent past, so that a late measurement is applied at its own stamp."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from ..filter.belief import Belief
from ..filter.filter import ErrorStateFilter
from ..filter.increments import Increment
from ..samples import Measurement


def in_order(measurements: tuple[Measurement, ...]) -> tuple[Measurement, ...]:
    """Return measurements by stamp, so that their order of arrival changes nothing."""
    return tuple(sorted(measurements, key=lambda measurement: measurement.stamp))


class RewindBuffer:
    """The beliefs of the last `length` steps. The oldest is never worked out again."""

    def __init__(self, stage: ErrorStateFilter, beliefs: Iterable[Belief], length: int) -> None:
        self.filter = stage
        self._beliefs: deque[Belief] = deque(beliefs, maxlen=length)
        self._stale = 0  # how many of the newest beliefs lack a late measurement

    @property
    def beliefs(self) -> deque[Belief]:
        """The beliefs, oldest first, with every measurement so far in them."""
        beliefs = self._beliefs
        while self._stale:
            stale = beliefs[-self._stale]
            beliefs[-self._stale] = self.filter.advance(
                beliefs[-self._stale - 1], stale.increment, stale.measurements
            )
            self._stale -= 1
        return beliefs

    @property
    def latest(self) -> Belief:
        """The newest belief."""
        return self.beliefs[-1] if self._stale else self._beliefs[-1]

    def advance(self, increment: Increment, measurements: tuple[Measurement, ...]) -> None:
        """Add a step."""
        self._beliefs.append(self.filter.advance(self.latest, increment, measurements))

    def insert(self, measurement: Measurement, most_per_step: int) -> bool:
        """Put a measurement into the past step that holds its stamp; False if there is none."""
        beliefs = self._beliefs
        for back in range(1, len(beliefs)):
            belief = beliefs[-back]
            if belief.increment.start <= measurement.stamp:
                together = in_order((*belief.measurements, measurement))
                beliefs[-back] = belief._replace(measurements=together[-most_per_step:])
                self._stale = max(self._stale, back)
                return True
        return False
