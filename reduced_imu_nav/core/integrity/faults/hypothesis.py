"""A fault hypothesis: a prior probability, and a change to the past that would account for it."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from functools import partial
from math import inf
from typing import NamedTuple

from ...ekf.covariance_reset import Direction, widening
from ...ekf.filter_state import Change, FilterState, Step
from ...ekf.source import Quantity, Source
from ...ekf.states import Layout, StateName
from ...estimate import Array
from ...history import in_order
from ...samples import NS_PER_S, Fix, GnssVelocity, Measurement
from ..mixture_prior import Outliers
from .window import ReplayWindow, with_change

_DELAY_SHOWS_NS = NS_PER_S  # the first late fix comes at most this long before the alarm


class Hypothesis(NamedTuple):
    """One explanation of the measurements in a replay window.

    Attributes
    ----------
    name
        Hypotheses that differ only in size or onset share one.
    prior
        Its probability, before the window's data, given that something has raised an alarm.
    errors
        What the fault has done to the states, so that the filter must learn them again.
    watched, least_change, bounds
        The states that tell the fault's size, the change under which it is no fault, and the
        values that they can have.
    change
        Whatever else is to be done to the first state.
    excluded, onset
        The sources to do without, from this time on.
    delay
        The seconds by which GNSS stamps are late, beyond what is corrected already.
    skips_gaps
        The IMU's gaps were steps of its clock, and no time passed in them.
    is_harmless
        The filter needs no change if it holds. It is run only as a rival of those that need one.
    """

    name: str
    prior: float
    errors: tuple[Direction, ...] = ()
    watched: tuple[StateName, ...] = ()
    least_change: float = 0.0
    bounds: tuple[float, float] = (-inf, inf)
    change: Change | None = None
    excluded: frozenset[Source] = frozenset()
    onset: float = -inf
    delay: float = 0.0
    skips_gaps: bool = False
    is_harmless: bool = False

    def implies(self, other: Hypothesis) -> bool:
        """Say whether the other's fault is this one's too, as when this excludes a whole sensor."""
        return self.name == other.name or frozenset() < other.excluded <= self.excluded

    def steps(self, window: ReplayWindow, layout: Layout) -> tuple[list[Step], list[Measurement]]:
        """Return the window's steps under this hypothesis, and the measurements moved beyond it."""
        steps, owner, beyond = window.steps(), window.owner, list[Measurement]()
        if self.skips_gaps:
            steps = [step for step in steps if not step.increment.gap] or steps
        if self.delay:
            steps, beyond = _restamped(steps, round(self.delay * NS_PER_S), window.onset_steps)
        if self.watched:
            steps[0] = with_change(steps[0], owner, partial(_with_wide_prior, names=self.watched))
        if self.change is not None:
            steps[0] = with_change(steps[0], owner, self.change)
        if self.errors:
            count = window.onset_steps
            widen = partial(_widened, by=widening(self.errors, layout) / count)
            steps[:count] = [with_change(step, owner, widen) for step in steps[:count]]
        if self.excluded:
            first = sum(state.shared.time < self.onset for state in window.states[1:-1])
            exclude = partial(_without, sources=self.excluded, end=window.states[-1].shared.time)
            steps[first] = with_change(steps[first], owner, exclude)
        return steps, beyond


def with_delay(measurement: Measurement, delay: int) -> Measurement:
    """Return a measurement with a GNSS delay in ns taken off its stamp."""
    if delay and isinstance(measurement, Fix | GnssVelocity):
        return measurement._replace(stamp=measurement.stamp - delay)
    return measurement


def _restamped(
    steps: list[Step], delay: int, onset_steps: int
) -> tuple[list[Step], list[Measurement]]:
    ends = [step.increment.end for step in steps]
    since = ends[onset_steps - 1] - _DELAY_SHOWS_NS
    due: list[list[Measurement]] = [[] for _ in range(len(steps) + 1)]
    for step in steps:
        for measurement in step.measurements:
            moved = with_delay(measurement, delay * (measurement.stamp > since))
            if moved.stamp >= steps[0].increment.start:
                due[bisect_right(ends, moved.stamp)].append(moved)
    beyond = due.pop()
    return [s._replace(measurements=in_order(m)) for s, m in zip(steps, due, strict=True)], beyond


def _widened(state: FilterState, by: Array) -> FilterState:
    return state._replace(covariance=state.covariance + by)


def _with_wide_prior(state: FilterState, names: tuple[StateName, ...]) -> FilterState:
    outliers = state.recall(Outliers)
    return state.remembering(replace(outliers, released=outliers.released | frozenset(names)))


def _without(state: FilterState, sources: frozenset[Source], end: float) -> FilterState:
    """A position is never excluded ahead of time, lest good fixes be locked out."""
    until = end if any(source.measures is Quantity.POSITION for source in sources) else inf
    shared = replace(state.shared)
    shared.exclude(sources, until)
    return state._replace(shared=shared)
