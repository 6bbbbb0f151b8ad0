"""The one filter: parts predict, aids correct."""

from __future__ import annotations

from collections.abc import Sequence
from math import hypot, isfinite

import numpy as np

from ..samples import Measurement
from . import kalman
from .belief import Belief
from .correction import Aid, Correction
from .increments import Increment
from .motion import Motion
from .prediction import Part, Prediction
from .states import (
    ABSENT,
    PITCH,
    ROLL,
    UP,
    VEL_E,
    VEL_N,
    VEL_U,
    Layout,
    corrected,
)

_WILDEST_SPEED, _WILDEST_TILT, _WILDEST_HEIGHT = 200.0, 1.2, 1e5


class Filter:
    """Takes a belief over one step. It keeps no state of its own."""

    def __init__(
        self, layout: Layout, parts: Sequence[Part], aids: Sequence[Aid], *, knows_heading: bool
    ) -> None:
        self.layout, self.knows_heading = layout, knows_heading
        self._parts, self._aids = parts, aids
        self._identity = np.eye(layout.size)
        self._drift = np.zeros(layout.size)
        self._decaying: list[tuple[int, float]] = []
        for name, prior in layout.priors.items():
            if prior.drift:
                self._drift[layout.slots[name]] = prior.drift**2
                self._decaying.append((layout.slots[name], 1.0 / prior.correlation_time))

    def advance(
        self, before: Belief, increment: Increment, measurements: tuple[Measurement, ...]
    ) -> Belief:
        """Return the belief at the end of `increment`, given the measurements stamped in it."""
        step = self.predict(before, increment, measurements)
        covariance = kalman.propagate(before.covariance, step.transition, step.noise)
        sheet = Correction(step, covariance, Motion(step.x, self.layout.index))
        step.memory.speed = (
            sheet.motion.velocity[0] if self.knows_heading else hypot(step.x[VEL_E], step.x[VEL_N])
        )
        for aid in self._aids:
            aid.correct(sheet)
        x = corrected(step.x, sheet.error)
        if not _is_plausible(x):
            step.memory.is_lost = True
            return Belief(before.x, before.covariance, step.memory, increment, measurements)
        return Belief(
            x,
            sheet.covariance,
            step.memory,
            increment,
            measurements,
            step.acceleration,
            step.rate,
            step.flex,
        )

    def predict(
        self, before: Belief, increment: Increment, measurements: tuple[Measurement, ...] = ()
    ) -> Prediction:
        """Return the predicted state, with the error state's transition and noise."""
        dt = increment.dt
        step = Prediction(before, increment, measurements, self._identity.copy(), self._drift * dt)
        for part in self._parts:
            part.predict(step)
        for slot, rate in self._decaying:
            step.transition[slot, slot] = kept = 1.0 / (1.0 + rate * dt)
            step.x[slot] *= kept
        step.noise[ABSENT] = 0.0
        return step


def _is_plausible(x: list[float]) -> bool:
    return (
        isfinite(sum(x))
        and hypot(x[VEL_E], x[VEL_N], x[VEL_U]) < _WILDEST_SPEED
        and hypot(x[ROLL], x[PITCH]) < _WILDEST_TILT
        and abs(x[UP]) < _WILDEST_HEIGHT
    )
