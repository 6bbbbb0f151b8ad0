"""Learns how fast the vertical accelerometer's bias wanders.

That bias turns into pitch, so 3A1G stands or falls by it, and sensors differ tenfold.
"""

from __future__ import annotations

from math import exp

from ..correction import Correction
from ..prediction import Prediction

_WINDOW_S, _LEARNING_RATE = 10.0, 0.05  # s, 1/s
_LARGEST_SURPRISE, _LARGEST_FACTOR = 9.0, 100.0
_AIDED_S = 1.5


class DriftLearner:
    """Raises a state's driving noise while its corrections keep pointing the same way.

    With the right noise, corrections are white, and their sum has the variance that they removed.
    """

    def __init__(self, slot: int) -> None:
        self._slot = slot

    def predict(self, step: Prediction) -> None:
        """Scale the driving noise."""
        step.noise[self._slot] *= step.memory.drift_factor

    def correct(self, sheet: Correction) -> None:
        """Take stock of the step's corrections; this must follow all aids that make any."""
        memory, slot, dt = sheet.memory, self._slot, sheet.step.dt
        if memory.is_standing:
            return
        kept = 1.0 - dt / _WINDOW_S
        removed = sheet.predicted_covariance.item(slot, slot) - sheet.covariance.item(slot, slot)
        memory.drift_sum = kept * memory.drift_sum + sheet.error.item(slot)
        memory.drift_variance = kept * kept * memory.drift_variance + removed
        if memory.drift_variance > 0.0 and memory.seconds_since_fix < _AIDED_S:
            surprise = min(_LARGEST_SURPRISE, memory.drift_sum**2 / memory.drift_variance)
            factor = memory.drift_factor * exp(_LEARNING_RATE * dt * (surprise - 1.0))
            memory.drift_factor = min(_LARGEST_FACTOR, max(1.0, factor))
