"""The one filter: all components predict, and then all correct."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import hypot, isfinite

import numpy as np

from ..estimate import Array
from ..samples import Measurement
from . import kalman
from .component import Component
from .filter_state import FilterState, Step
from .increments import Increment
from .prediction import Prediction
from .source import Quantity
from .states import (
    PITCH,
    ROLL,
    UP,
    VEL_E,
    VEL_N,
    VEL_U,
    Layout,
    corrected,
)
from .update import Update
from .vehicle_motion import MOUNT, VehicleMotion

_TICK_S = 0.005  # steps whose lengths are closer than this share their decays
_WILDEST_SPEED, _WILDEST_TILT, _WILDEST_HEIGHT = 200.0, 1.2, 1e5  # m/s, rad, m


class ErrorStateFilter:
    """Takes a state over one step. It keeps no state of its own."""

    def __init__(
        self, layout: Layout, components: Sequence[Component], *, knows_heading: bool
    ) -> None:
        self.layout, self.knows_heading = layout, knows_heading
        self.components, self._mount = components, layout.slots_of(*MOUNT)
        self._predictors = [
            p.predict for p in components if type(p).predict is not Component.predict
        ]
        self._correctors = [
            p.correct for p in components if type(p).correct is not Component.correct
        ]
        self.sources = [source for component in components for source in component.sources]
        self.position_samples = self.samples_of(Quantity.POSITION)
        self._decays = lru_cache(maxsize=16)(self._decays_over)
        self._drift = np.zeros(layout.size)
        self._decaying: list[tuple[int, float]] = []
        for name, prior in layout.priors.items():
            if prior.drift:
                self._drift[layout.slots[name]] = prior.drift**2
                self._decaying.append((layout.slots[name], 1.0 / prior.correlation_time))

    def samples_of(self, quantity: Quantity) -> tuple[type, ...]:
        """Return the types of the input samples that measure a quantity."""
        return tuple(s.sample for s in self.sources if s.sample and s.measures is quantity)

    def advance(self, before: FilterState, given: Step) -> FilterState:
        """Return the state at the end of a step."""
        if given.change is not None:
            before = given.change(before)
        step = self.predict(before, given.increment, given.measurements)
        covariance = kalman.propagate(before.covariance, step.transition, step.noise)
        motion, shared = VehicleMotion(step.x, self._mount), step.shared
        update = Update(step, covariance, motion)
        shared.speed = (
            motion.velocity[0] if self.knows_heading else hypot(step.x[VEL_E], step.x[VEL_N])
        )
        for correct in self._correctors:
            correct(update)
        x, memories = corrected(step.x, update.error), step.memories
        if not _is_plausible(x):
            shared.is_lost = True
            return FilterState(before.x, before.covariance, shared, memories, *given)
        return FilterState(
            x, update.covariance, shared, memories, *given, step.acceleration, step.rate, step.flex
        )

    def predict(
        self, before: FilterState, increment: Increment, measurements: tuple[Measurement, ...] = ()
    ) -> Prediction:
        """Return the predicted state, with the error state's transition and noise."""
        dt = increment.dt
        transition, decays = self._decays(round(dt / _TICK_S))
        step = Prediction(before, increment, measurements, transition.copy(), self._drift * dt)
        for predict in self._predictors:
            predict(step)
        x = step.x
        for slot, kept in decays:
            x[slot] *= kept
        step.noise *= self.layout.is_estimated
        return step

    def _decays_over(self, ticks: int) -> tuple[Array, list[tuple[int, float]]]:
        """Return what remains of each Gauss-Markov state after a step of so many ticks."""
        transition = np.eye(self.layout.size)
        decays = [(slot, 1.0 / (1.0 + rate * ticks * _TICK_S)) for slot, rate in self._decaying]
        for slot, kept in decays:
            transition[slot, slot] = kept
        return transition, decays


def _is_plausible(x: list[float]) -> bool:
    return (
        isfinite(sum(x))
        and hypot(x[VEL_E], x[VEL_N], x[VEL_U]) < _WILDEST_SPEED
        and hypot(x[ROLL], x[PITCH]) < _WILDEST_TILT
        and abs(x[UP]) < _WILDEST_HEIGHT
    )
