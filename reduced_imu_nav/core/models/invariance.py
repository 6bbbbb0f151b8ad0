"""Keeps the filter from learning, out of its own corrections, what no aid has measured."""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, sin

from ..ekf.component import Monitor, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, VEL_E, VEL_N, VEL_U, YAW
from ..ekf.update import Update


@dataclass(slots=True)
class _LastCorrection:
    east: float = 0.0
    north: float = 0.0


class Invariance(Monitor):
    """The constraints cannot see an attitude error that turns the velocity with it.

    That direction moves whenever the velocity is corrected, so the covariance must move too, as in
    an invariant Kalman filter. Otherwise a heading lost in an IMU gap would seem found again.
    """

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With the constraints."""
        return stage is Stage.RELATIVE or (setup.on_road and stage is Stage.FINE)

    def predict(self, step: Prediction) -> None:
        """Turn the last correction with the attitude's error."""
        last, transition, yaw = step.recall(_LastCorrection), step.transition, step.x[YAW]
        transition[VEL_E, YAW] -= last.north
        transition[VEL_N, YAW] += last.east
        transition[VEL_U, PITCH] -= cos(yaw) * last.east + sin(yaw) * last.north

    def correct(self, update: Update) -> None:
        """Note the correction; this must follow all aids."""
        error = update.error
        update.step.memories[_LastCorrection] = _LastCorrection(
            error.item(VEL_E), error.item(VEL_N)
        )
