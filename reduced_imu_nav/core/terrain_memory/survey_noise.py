"""Raises a survey's process noise in an outage, so that the fixes at its end pass the gate."""

from __future__ import annotations

from ..aids.gnss_sources import FIX
from ..ekf.component import Monitor, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction


class _Fit(Fitted, group="survey"):
    after = fitted(3.0, "s")
    noise_factor = fitted(3.0, "1")


class SurveyNoise(Monitor):
    """Outage errors have heavy tails, and a reset at the exit would break the smoothing."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where the heading is settled."""
        return stage is Stage.FINE

    def predict(self, step: Prediction) -> None:
        """Scale all the noise that the models have set."""
        if step.shared.time - step.shared.aid(FIX).last_seen > _Fit.after:
            step.noise *= _Fit.noise_factor
