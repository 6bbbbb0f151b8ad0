"""What stands in for the vertical accelerometer that 2A1G lacks, or that is too noisy."""

from __future__ import annotations

from math import cos, sin

import numpy as np

from ..adaptation.noise_levels import NoiseLevels
from ..ekf.component import Component, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, VEL_U, Layout, Prior, StateName
from ..integrity.axes import ACCEL_Z, AxisHealth
from .imu import ACCEL_BIAS

_PAPER_HEAVE_NOISE = 0.23  # m/s²/√Hz
_FULL_WEIGHT = 0.99


class _Fit(Fitted, group="vertical_force"):
    # The vertical acceleration that 2A1G cannot measure, and the noise that is no better than that.
    heave_noise = fitted(0.135, "m/s²/√Hz")
    useless_noise = fitted(0.1, "m/s²/√Hz")


class GravityAsVerticalForce(Component):
    """Equation 35, for 2A1G. The z bias state is that equation's error (36)."""

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The paper's filter estimates that error."""
        return (
            {} if setup.has_vertical_accel or setup.on_road else {ACCEL_BIAS[2]: Prior(0.1, 0.01)}
        )

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 2A1G."""
        return not setup.has_vertical_accel

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._heave_noise = _Fit.heave_noise if setup.on_road else _PAPER_HEAVE_NOISE

    def predict(self, step: Prediction) -> None:
        """Add gravity's share to the force along z, whose reading is zero."""
        roll, pitch, gravity = step.x[ROLL], step.x[PITCH], step.gravity
        fx, fy, fz = step.force
        step.force = (fx, fy, fz + gravity * cos(pitch) * cos(roll))
        step.force_jacobian[2, ROLL] = -gravity * cos(pitch) * sin(roll)
        step.force_jacobian[2, PITCH] = -gravity * sin(pitch) * cos(roll)
        step.noise[VEL_U] += self._heave_noise**2 * step.dt


class ZeroVerticalAcceleration(Component):
    """Improves on equation 35: the force along z is that which gives no vertical acceleration.

    A vertical accelerometer gives way to this as far as it is noisy, so it can do no harm.
    """

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road."""
        return setup.on_road

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._has_reading = setup.has_vertical_accel

    def predict(self, step: Prediction) -> None:
        """Weigh the force along z."""
        weight = 0.0
        if self._has_reading:
            noise, useless = step.recall(NoiseLevels).vertical_accel_noise, _Fit.useless_noise**2
            weight = useless / (useless + noise)
            if ACCEL_Z in step.recall(AxisHealth).unusable:
                weight, step.noise[VEL_U] = 0.0, _Fit.heave_noise**2 * step.dt
            elif weight > _FULL_WEIGHT or step.shared.is_standing or step.increment.gap:
                return
            else:
                step.noise[VEL_U] *= weight
        roll, pitch, rest = step.x[ROLL], step.x[PITCH], 1.0 - weight
        sr, cr, sp, cp = sin(roll), cos(roll), sin(pitch), cos(pitch)
        fx, fy, read = step.force
        up_z = cp * cr
        fz = (step.gravity + sp * fx - cp * sr * fy) / up_z
        step.force = (fx, fy, weight * read + rest * fz)
        jacobian = step.force_jacobian
        jacobian[2] = np.array((rest * sp / up_z, -rest * sr / cr, weight)).dot(jacobian)
        jacobian[2, ROLL] += rest * (fz * sr / cr - fy)
        jacobian[2, PITCH] += rest * (cp * fx + sp * (sr * fy + cr * fz)) / up_z
