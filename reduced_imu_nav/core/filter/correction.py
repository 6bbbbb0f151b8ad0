"""The worksheet of one step's measurements, to which the aids add in turn."""

from __future__ import annotations

from math import inf, log
from typing import NamedTuple, Protocol

import numpy as np

from ..estimate import Array
from . import kalman
from .motion import Motion
from .prediction import Prediction, Row
from .rotations import apply, apply_inverse

OUTLIER_SIGMAS = 3.0


class Observation(NamedTuple):
    """One scalar measurement: measured minus predicted, the prediction's Jacobian, the noise."""

    residual: float
    jacobian: Row
    variance: float


def _misfit(normalised: float) -> float:
    """Return a negative log likelihood with Student's tails, in which outliers count for less."""
    return 4.5 * log(1.0 + normalised / 9.0)


class Correction:
    """Gathers the error state. Residuals are all taken from the predicted state, `step.x`.

    `acceleration` and `rate` are the step's means in the vehicle's axes.
    """

    def __init__(self, step: Prediction, covariance: Array, motion: Motion) -> None:
        self.step, self.motion, self.memory = step, motion, step.memory
        self.predicted_covariance, self._size = covariance, len(covariance)
        self._joint = joint = np.zeros((self._size + 1, self._size))
        joint[:-1] = covariance
        self.covariance: Array = joint[:-1]
        self.error: Array = joint[-1]
        self.acceleration = apply_inverse(motion.mat_nv, step.acceleration)
        self.rate = apply(motion.mat_vb, step.rate)

    def observe(self, observation: Observation, *, screened: bool = True) -> None:
        """Apply a measurement; a `screened` one loses weight if it is an outlier."""
        residual, row, variance = observation
        limit = OUTLIER_SIGMAS if screened else inf
        self.observe_dense(residual, self._dense(row), variance, limit)

    def observe_dense(
        self,
        residual: float,
        jacobian: Array,
        variance: float,
        outlier_sigmas: float = OUTLIER_SIGMAS,
    ) -> None:
        """Apply a measurement whose Jacobian is a whole row."""
        normalised = kalman.update(self._joint, jacobian, residual, variance, outlier_sigmas)
        self.memory.misfit += _misfit(normalised)

    def reject(self, reason: str, gate_sigmas: float) -> None:
        """Count a measurement that lay beyond its gate."""
        self.memory.rejected += (reason,)
        self.memory.misfit += _misfit(gate_sigmas**2)

    def charge_vagueness(self, variance_east: float, variance_north: float) -> None:
        """Add the likelihood's other term, so that a wrong heading cannot win by doubting more."""
        self.memory.misfit += 0.5 * log(variance_east * variance_north)

    def variance_of(self, row: Row) -> float:
        """Return the variance of the quantity that has this Jacobian."""
        jacobian = self._dense(row)
        return abs(float(self.covariance.dot(jacobian).dot(jacobian)))

    def left_of(self, observation: Observation) -> float:
        """Return what remains of a residual after the corrections so far."""
        return observation.residual - float(self._dense(observation.jacobian).dot(self.error))

    def _dense(self, row: Row) -> Array:
        jacobian = np.zeros(self._size)
        for slot, slope in row.items():
            jacobian[slot] = slope
        return jacobian


class Aid(Protocol):
    """A source of measurements."""

    def correct(self, sheet: Correction) -> None:
        """Add this aid's observations."""
