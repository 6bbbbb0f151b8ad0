"""A filter with its recent past, so that a late measurement is applied at its own stamp."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from .ekf.filter import ErrorStateFilter
from .ekf.filter_state import FilterState
from .ekf.increments import Increment
from .samples import Measurement


def in_order(measurements: tuple[Measurement, ...]) -> tuple[Measurement, ...]:
    """Return measurements by stamp, so that their order of arrival changes nothing."""
    return tuple(sorted(measurements, key=lambda measurement: measurement.stamp))


class RewindBuffer:
    """The beliefs of the last `length` steps. The oldest is never worked out again."""

    def __init__(self, stage: ErrorStateFilter, states: Iterable[FilterState], length: int) -> None:
        self.filter = stage
        self._states: deque[FilterState] = deque(states, maxlen=length)
        self._stale = 0  # how many of the newest beliefs lack a late measurement

    @property
    def states(self) -> deque[FilterState]:
        """The beliefs, oldest first, with every measurement so far in them."""
        states = self._states
        while self._stale:
            stale = states[-self._stale]
            states[-self._stale] = self.filter.advance(
                states[-self._stale - 1], stale.increment, stale.measurements
            )
            self._stale -= 1
        return states

    @property
    def latest(self) -> FilterState:
        """The newest belief."""
        return self.states[-1] if self._stale else self._states[-1]

    def advance(self, increment: Increment, measurements: tuple[Measurement, ...]) -> None:
        """Add a step."""
        self._states.append(self.filter.advance(self.latest, increment, measurements))

    def insert(self, measurement: Measurement, most_per_step: int) -> bool:
        """Put a measurement into the past step that holds its stamp; False if there is none."""
        states = self._states
        for back in range(1, len(states)):
            state = states[-back]
            if state.increment.start <= measurement.stamp:
                together = in_order((*state.measurements, measurement))
                states[-back] = state._replace(measurements=together[-most_per_step:])
                self._stale = max(self._stale, back)
                return True
        return False
