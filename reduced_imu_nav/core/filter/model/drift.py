"""Learns how fast the vertical accelerometer's bias wanders.

That bias turns into pitch, so 3A1G stands or falls by it, and sensors differ tenfold.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp

from ..fitted import Fitted, fitted
from ..part import Part, Setup, Stage
from ..prediction import Prediction
from ..states import Layout
from ..update import Update
from .imu import ACCEL_BIAS

_LARGEST_SURPRISE, _LARGEST_FACTOR = 9.0, 100.0  # ratios of variances
_AIDED_S = 1.5


class _Fit(Fitted, group="drift"):
    window = fitted(10.0, "s")
    learning_rate = fitted(0.05, "1/s")


@dataclass(slots=True)
class _Memory:
    factor: float = 1.0
    corrections: float = 0.0
    variance: float = 0.0


class DriftLearner(Part):
    """Raises the bias's driving noise while its corrections keep pointing the same way.

    With the right noise, corrections are white, and their sum has the variance that they removed.
    """

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With a vertical accelerometer, and a heading."""
        return setup.calibrates and setup.has_vertical_accel and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slot = layout.slot(ACCEL_BIAS[2])

    def predict(self, step: Prediction) -> None:
        """Scale the driving noise."""
        step.noise[self._slot] *= step.recall(_Memory).factor

    def correct(self, update: Update) -> None:
        """Take stock of the step's corrections; this must follow all aids that make any."""
        if update.shared.is_standing:
            return
        memory, slot, dt = update.step.memory(_Memory), self._slot, update.step.dt
        kept = 1.0 - dt / _Fit.window
        removed = update.predicted_covariance.item(slot, slot) - update.covariance.item(slot, slot)
        memory.corrections = kept * memory.corrections + update.error.item(slot)
        memory.variance = kept * kept * memory.variance + removed
        if memory.variance > 0.0 and update.shared.seconds_since_fix < _AIDED_S:
            surprise = min(_LARGEST_SURPRISE, memory.corrections**2 / memory.variance)
            factor = memory.factor * exp(_Fit.learning_rate * dt * (surprise - 1.0))
            memory.factor = min(_LARGEST_FACTOR, max(1.0, factor))
