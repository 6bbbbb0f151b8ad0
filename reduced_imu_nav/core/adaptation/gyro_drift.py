"""Learns how fast the yaw gyro's bias drifts, which in a phone can be ten times the usual rate.

If the declared drift is right, the corrections of the bias over a window of T seconds have a sum S
whose variance is V, the variance that they have removed. What S² has beyond that is drift:

    factor <- max(1, kept * factor + max(0, S² - margin V) / (q T))

where q is the declared noise density of the drift, squared. One window can raise the factor only so
far, because bad fixes or a false stop move the bias once, while real drift goes on.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..ekf.component import Monitor, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import Layout
from ..ekf.update import Update
from ..models.imu import GYRO_BIAS

_LARGEST_FACTOR = 400.0
_KNOWN_SD = 1e-3  # rad/s; until then the corrections are those of the turn-on bias


class _Fit(Fitted, group="gyro_drift"):
    window = fitted(30.0, "s")
    margin = fitted(4.0, "1")
    kept = fitted(0.85, "1")
    most_growth = fitted(5.0, "1")  # of the factor, in one window


@dataclass(slots=True)
class _Drift:
    factor: float = 1.0
    moved: float = 0.0  # S
    removed: float = 0.0  # V
    seconds: float = 0.0


class GyroDrift(Monitor):
    """It learns wherever the bias is observed: with fixes, and at stops."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With the other learners of noise."""
        is_wanted = setup.on_road and setup.parameters.noise_learning
        return is_wanted and setup.parameters.gyro_bias_drift > 0.0 and stage is Stage.FINE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slot, self._density = layout.slot(GYRO_BIAS[2]), setup.parameters.gyro_bias_drift**2

    def predict(self, step: Prediction) -> None:
        """Scale the drift."""
        step.noise[self._slot] *= step.recall(_Drift).factor

    def correct(self, update: Update) -> None:
        """Sum the step's correction, and learn at the end of a window."""
        slot, shared, old = self._slot, update.shared, update.step.recall(_Drift)
        before = update.predicted_covariance.item(slot, slot)
        if before > _KNOWN_SD**2 or not (shared.is_aided or shared.is_standing):
            return
        drift = _Drift(
            old.factor,
            old.moved + update.error.item(slot),
            old.removed + before - update.covariance.item(slot, slot),
            old.seconds + update.step.dt,
        )
        if drift.seconds > _Fit.window:
            excess = max(0.0, drift.moved**2 - _Fit.margin * drift.removed)
            factor = _Fit.kept * drift.factor + excess / (self._density * drift.seconds)
            drift = _Drift(max(1.0, min(_LARGEST_FACTOR, _Fit.most_growth * drift.factor, factor)))
        update.step.memories[_Drift] = drift
