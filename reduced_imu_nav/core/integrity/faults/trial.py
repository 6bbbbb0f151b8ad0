"""Runs the recent past again under one cause, and says how well that fits."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf, log

from ...adaptation.noise_levels import NoiseLevels
from ...ekf.filter import ErrorStateFilter
from ...ekf.filter_state import FilterState, Step
from ...ekf.increments import Increment
from ...ekf.source import GATE_SIGMAS, Source
from ...ekf.update import student_loss
from ...history import in_order
from ...models.installation import GNSS_TIME_OFFSET
from ...samples import NS_PER_S, Fix, GnssVelocity, Measurement
from ..axes import AxisHealth, with_excluded
from ..mixture_prior import Tails
from .causes import CLOCK_STEP, DELAY, UNCHANGED, Cause
from .scene import Scene, spread

_DELAY_SHOWS_NS = NS_PER_S  # the first late fix comes at most so long before the alarm


def with_delay(measurement: Measurement, delay: int) -> Measurement:
    """Return a measurement with a GNSS delay in ns taken off its stamp."""
    if delay and isinstance(measurement, Fix | GnssVelocity):
        return measurement._replace(stamp=measurement.stamp - delay)
    return measurement


class Trial:
    """A measurement that fits adds about nothing to its `loss`."""

    def __init__(self, stage: ErrorStateFilter, scene: Scene, cause: Cause) -> None:
        self._filter, self._scene, self.cause = stage, scene, cause
        self.states: list[FilterState] = []
        self.course: list[float] = []  # the loss after each step
        self.has_given_up = False
        self._totals: defaultdict[Source, float] = defaultdict(float)
        self._counts: Counter[Source] = Counter()
        self.left_over: list[Measurement] = []  # stamped after the last step, once corrected

    def steps(self, limits: Sequence[float] = ()) -> Iterator[None]:
        """Run, pausing after each step, unless the loss so far passes that step's limit."""
        scene, cause = self._scene, self.cause
        if cause.name == UNCHANGED and scene.shaken is None:  # the filter has run this already
            self.states = list(scene.past)
            for state in self.states[1:]:
                self._score(state)
            return
        state = self._first_state()
        reopening = spread(cause.reopened, self._filter.layout) / scene.onset
        for count, (increment, measurements) in enumerate(self._inputs()):
            if count < scene.onset and cause.reopened:
                state = state._replace(covariance=state.covariance + reopening)
            self.states.append(state)
            state = self._filter.advance(state, Step(increment, measurements))
            self._score(state)
            if count < len(limits) and self.course[-1] > limits[count]:
                self.has_given_up = True
                break
            yield
        self.states.append(state)

    def _first_state(self) -> FilterState:
        first, cause = self._scene.first_state(), self.cause
        memories, levels = first.memories, first.recall(NoiseLevels)
        if cause.excluded is not None:
            memories[AxisHealth] = with_excluded(first.recall(AxisHealth), cause.excluded)
        if cause.noise_factor > levels.horizontal_accel_noise_factor:
            memories[NoiseLevels] = replace(
                levels, horizontal_accel_noise_factor=cause.noise_factor
            )
        for slot in self._filter.layout.slots_of(*cause.watched):
            first.x[slot] += cause.leap
        if cause.name == DELAY:
            first.x[self._filter.layout.slot(GNSS_TIME_OFFSET)] = 0.0  # the stamps take its place
        memories[Tails] = Tails(settled=first.recall(Tails).settled | frozenset(cause.watched))
        return first

    def _inputs(self) -> list[tuple[Increment, tuple[Measurement, ...]]]:
        past = self._scene.past[1:]
        if self.cause.name == CLOCK_STEP:
            return [(b.increment, b.measurements) for b in past if not b.increment.gap]
        delay, ends = round(self.cause.delay * NS_PER_S), [b.increment.end for b in past]
        since = ends[self._scene.onset - 1] - _DELAY_SHOWS_NS
        due: list[list[Measurement]] = [[] for _ in range(len(past) + 1)]
        for state in past:
            for measurement in state.measurements:
                moved = with_delay(measurement, delay * (measurement.stamp > since))
                if moved.stamp >= past[0].increment.start:
                    due[bisect_right(ends, moved.stamp)].append(moved)
        self.left_over = due.pop()
        return [(b.increment, in_order(tuple(m))) for b, m in zip(past, due, strict=True)]

    @property
    def loss(self) -> float:
        """A negative log likelihood. A delay that leaves fixes out gains nothing by that."""
        if self.has_given_up:
            return inf
        counts = self._scene.counts
        return sum(
            total * max(1.0, counts[name] / self._counts[name])
            for name, total in self._totals.items()
        )

    def _score(self, state: FilterState) -> None:
        shared = state.shared
        for name, least in self._scene.least_variances.items():
            status = shared.aid(name)
            if status.last_seen == shared.time:
                axes = 2.0 if isinstance(status.innovation, complex) else 1.0
                surprise = abs(status.innovation) ** 2 / status.variance
                vagueness = 0.5 * axes * log(max(1.0, status.variance / least))
                self._totals[name] += student_loss(min(surprise, 4.0 * GATE_SIGMAS**2)) + vagueness
                self._counts[name] += 1
        self.course.append(sum(self._totals.values()))
