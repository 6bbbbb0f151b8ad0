"""The measurement update of one step, to which the aids add in turn."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, log

import numpy as np

from ..estimate import Array
from ..geometry.rotations import apply, apply_inverse
from . import kalman
from .prediction import Prediction, Row
from .source import Quantity, Source
from .vehicle_motion import VehicleMotion

OUTLIER_SIGMAS = 3.0


@dataclass(slots=True)
class Observation:
    """One scalar measurement: measured minus predicted, the prediction's Jacobian, the noise."""

    residual: float
    jacobian: Row | Array
    variance: float


def student_loss(normalised: float) -> float:
    """Return a negative log likelihood with Student's tails, in which outliers count for less."""
    return 4.5 * log(1.0 + normalised / 9.0)


class Update:
    """Gathers the error state. Residuals are all taken from the predicted state, `step.x`.

    `acceleration` and `rate` are the step's means in the vehicle's axes. `projections` are
    those that `kalman.update` has returned.
    """

    def __init__(self, step: Prediction, covariance: Array, motion: VehicleMotion) -> None:
        self.step, self.motion, self.shared = step, motion, step.shared
        self._size = size = len(covariance)
        self.predicted_covariance, probes = covariance, step.probes
        self._joint = joint = np.zeros((size + 1 + (0 if probes is None else len(probes)), size))
        joint[:size] = covariance
        self.covariance: Array = joint[:size]
        self.error: Array = joint[size]
        self.probes: Array = joint[size + 1 :]
        self.projections: list[Array] = []
        if probes is not None:
            probes.dot(step.transition.T, self.probes)
        self.acceleration = apply_inverse(motion.mat_nv, step.acceleration)
        self.rate = apply(motion.mat_vb, step.rate)

    def fuse(self, source: Source, observation: Observation, *, robust: bool = True) -> None:
        """Apply a measurement, and record it. A `robust` one loses weight if it is an outlier."""
        innovation, variance = self._apply_unless_excluded(source, observation, robust)
        ratio = innovation * innovation / (variance * source.gate_sigmas**2)
        self.record(source, innovation, variance, ratio)

    def fuse_in_gate(
        self,
        source: Source,
        observation: Observation,
        *,
        is_wrong: bool = False,
        repeats: float = 1.0,
    ) -> bool:
        """Apply a measurement unless it is beyond its gate, known to be wrong, or excluded.

        So many measurements share its error, and their weight. Return whether it was applied.
        """
        innovation, variance = self.innovation_of(observation)
        ratio = innovation * innovation / (variance * source.gate_sigmas**2)
        if ratio > 1.0 or is_wrong or self.shared.is_excluded(source):
            self.reject(source, innovation, variance, ratio)
            return False
        self.record(source, innovation, variance, ratio)
        observation.variance *= repeats
        self.apply(observation)
        return True

    def fuse_pair(
        self, source: Source, first: Observation, second: Observation, *, robust: bool = True
    ) -> None:
        """Do the same with two horizontal components, which share one record."""
        real, real_variance = self._apply_unless_excluded(source, first, robust)
        imag, imag_variance = self._apply_unless_excluded(source, second, robust)
        ratio = (real * real / real_variance + imag * imag / imag_variance) / source.gate_sigmas**2
        self.record(source, complex(real, imag), 0.5 * (real_variance + imag_variance), ratio)

    def test_pair(
        self, source: Source, first: Observation, second: Observation
    ) -> tuple[complex, float, float]:
        """Return the innovation, mean variance and test ratio of a pair, and apply nothing."""
        (real, real_variance), (imag, imag_variance) = map(self.innovation_of, (first, second))
        ratio = (real * real / real_variance + imag * imag / imag_variance) / source.gate_sigmas**2
        return complex(real, imag), 0.5 * (real_variance + imag_variance), ratio

    def _apply_unless_excluded(
        self, source: Source, observation: Observation, robust: bool
    ) -> tuple[float, float]:
        if self.shared.is_excluded(source):
            return self.innovation_of(observation)
        return self.apply(observation, robust=robust)

    def apply(self, observation: Observation, *, robust: bool = True) -> tuple[float, float]:
        """Apply a measurement that its aid records itself; return the innovation and variance."""
        innovation, variance, projected = kalman.update(
            self._joint,
            self.dense(observation.jacobian),
            observation.residual,
            observation.variance,
            OUTLIER_SIGMAS if robust else inf,
        )
        self.projections.append(projected)
        self.shared.neg_log_likelihood += student_loss(innovation * innovation / variance)
        return innovation, variance

    def match_moments(
        self,
        source: Source,
        jacobian: Array,
        variance: float,
        shift: float,
        remaining: float,
        odds: float = 1.0,
    ) -> None:
        """Fuse what is not Gaussian: a quantity of this `variance` has a new mean and variance.

        `odds` are those of what was seen, against a match that shows nothing.
        """
        self.shared.match_loss -= 0.0 if self.shared.is_excluded(source) else log(odds)
        if not self.shared.is_excluded(source):
            self.shift(jacobian, variance, shift, remaining)
        self.record(source, shift, variance, shift * shift / (variance * source.gate_sigmas**2))

    def shift(self, jacobian: Array, variance: float, shift: float, remaining: float) -> None:
        """Move a quantity of this `variance` and give it a new one. The other states follow."""
        gain = self.covariance.dot(jacobian) / variance
        self.error += shift * gain
        self.covariance += np.outer((remaining - variance) * gain, gain)

    def record(self, source: Source, innovation: complex, variance: float, ratio: float) -> None:
        """Note a measurement that has passed its gate, with its test ratio."""
        shared = self.shared
        is_fused = not shared.is_excluded(source)
        shared.aids[source] = shared.aid(source).after(
            shared.time, innovation, variance, ratio, is_fused
        )
        if is_fused and source.measures is Quantity.POSITION:
            shared.position_fused_at = shared.time

    def reject(self, source: Source, innovation: complex, variance: float, ratio: float) -> None:
        """Note a measurement as left out."""
        shared = self.shared
        is_outlier = ratio > 1.0 or not shared.is_excluded(source)
        shared.aids[source] = shared.aid(source).after(
            shared.time, innovation, variance, ratio, False, is_outlier
        )
        shared.neg_log_likelihood += student_loss(source.gate_sigmas**2)

    def add_log_determinant(self, variance_east: float, variance_north: float) -> None:
        """Add the likelihood's other term, so that a wrong heading cannot win by being vague."""
        self.shared.neg_log_likelihood += 0.5 * log(variance_east * variance_north)

    def innovation_of(self, observation: Observation) -> tuple[float, float]:
        """Return what remains of a residual after the corrections so far, and its variance."""
        jacobian = self.dense(observation.jacobian)
        projected = self._joint.dot(jacobian)
        variance = float(projected[: self._size].dot(jacobian)) + observation.variance
        return observation.residual - projected.item(self._size), variance

    def variance_of(self, row: Row | Array) -> float:
        """Return the variance of the quantity that has this Jacobian."""
        jacobian = self.dense(row)
        return float(self.covariance.dot(jacobian).dot(jacobian))

    def forward_acceleration_jacobian(self) -> Array:
        """Return the derivatives of `acceleration[0]`."""
        jacobian: Array = np.array(self.motion.mat_vb[0]).dot(self.step.force_jacobian)
        return jacobian

    def dense(self, row: Row | Array) -> Array:
        """Return a Jacobian as a whole row, which pays where it is used twice."""
        if not isinstance(row, dict):
            return row
        jacobian = np.zeros(self._size)
        for slot, slope in row.items():
            jacobian[slot] = slope
        return jacobian
