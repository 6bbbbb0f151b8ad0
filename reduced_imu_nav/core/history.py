"""One buffer of a filter's past steps, and the one way to run them again.

A late measurement, a heading hypothesis, a fault hypothesis, a wrongly matched road and a simulated
outage all take the stored steps, alter some of them, and run the filter over the result.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import attrgetter

from .ekf.filter import ErrorStateFilter
from .ekf.filter_state import FilterState, Step
from .samples import Measurement

HISTORY_S = 30.0
LATEST_S = 10.0
"""A measurement may arrive this long after its stamp. Each second of that costs reruns."""

_MOST_PER_STEP = 256  # measurements; a flood must not grow a step without bound
_time_of = attrgetter("shared.time")


def in_order(measurements: Iterable[Measurement]) -> tuple[Measurement, ...]:
    """Return measurements by stamp, so that their order of arrival changes nothing."""
    return tuple(sorted(measurements, key=lambda measurement: measurement.stamp)[-_MOST_PER_STEP:])


class History:
    """A filter and its states of the last `seconds`. The oldest state is final.

    `latency` is how many seconds late the last measurement of position came.
    """

    def __init__(
        self, stage: ErrorStateFilter, states: Iterable[FilterState], seconds: float = HISTORY_S
    ) -> None:
        self.filter, self._seconds = stage, seconds
        self._states: deque[FilterState] = deque(states)
        self._outdated = 0  # how many of the newest states lack a late measurement
        self.latency = 0.0

    @property
    def states(self) -> deque[FilterState]:
        """The states, oldest first, with every measurement so far in them."""
        if self._outdated:
            count, self._outdated = self._outdated, 0
            steps = [self._states.pop().step for _ in range(count)]
            self._states.extend(self.rerun(self._states[-1], reversed(steps)))
        return self._states

    @property
    def latest(self) -> FilterState:
        """The newest state."""
        return self.states[-1] if self._outdated else self._states[-1]

    @property
    def settled(self) -> FilterState:
        """The newest state whose positions have had the time to arrive."""
        return self.at(self.latest.shared.time - self.latency) if self.latency else self.latest

    def at(self, time: float) -> FilterState:
        """Return the last state at or before `time`, or else the oldest."""
        return self.states[self._index_at(time)]

    def since(self, time: float) -> list[FilterState]:
        """Return the last state at or before `time`, or else the oldest, and all after it."""
        return list(islice(self.states, self._index_at(time), None))

    def _index_at(self, time: float) -> int:
        return max(0, bisect_right(self.states, time, key=_time_of) - 1)

    def advance(self, step: Step) -> None:
        """Add a step, and forget what has become too old."""
        states, latest = self._states, self.filter.advance(self.latest, step)
        states.append(latest)
        while latest.shared.time - states[0].shared.time > self._seconds:
            states.popleft()
        if latest.shared.position_fused_at == latest.shared.time:
            self.latency = 0.0

    def insert(self, measurement: Measurement) -> bool:
        """Put a late measurement into the step that holds its stamp; False if that is gone."""
        states, now = self._states, self._states[-1].shared.time
        for back, state in enumerate(islice(reversed(states), len(states) - 1), 1):
            if now - state.shared.time > LATEST_S:
                break
            if state.increment.start <= measurement.stamp:
                together = in_order((*state.measurements, measurement))
                states[-back] = state._replace(measurements=together)
                self._outdated = max(self._outdated, back)
                if isinstance(measurement, self.filter.position_samples):
                    self.latency = now - state.shared.time
                return True
        return False

    def rerun(self, state: FilterState, steps: Iterable[Step]) -> Iterator[FilterState]:
        """Yield the states that follow from `state` under these steps. Nothing is stored."""
        for step in steps:
            state = self.filter.advance(state, step)
            yield state

    def rewrite(self, start: FilterState, steps: Iterable[Step]) -> None:
        """Replace all that followed `start`, one of the stored states, by the result of `steps`."""
        states = self.states
        while states and states[-1].increment.end >= start.increment.end:
            states.pop()
        states.extend((start, *self.rerun(start, steps)))
