"""What stands in for the vertical accelerometer that 2A1G lacks."""

from __future__ import annotations

from math import cos, sin

import numpy as np

from ..fitted import Fitted, fitted
from ..part import Part, Setup, Stage
from ..prediction import Prediction
from ..states import PITCH, ROLL, VEL_U, Prior, State
from .imu import ACCEL_BIAS


class _Fit(Fitted, group="vertical_force"):
    heave_noise = fitted(0.23, "m/s²/√Hz")  # vertical acceleration that 2A1G cannot measure


class GravityAsVerticalForce(Part):
    """Equation 35, for 2A1G. The z bias state is that equation's error (36)."""

    @staticmethod
    def states(setup: Setup) -> dict[State, Prior]:
        """The paper's filter estimates that error."""
        return (
            {} if setup.has_vertical_accel or setup.on_road else {ACCEL_BIAS[2]: Prior(0.1, 0.01)}
        )

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 2A1G."""
        return not setup.has_vertical_accel

    def predict(self, step: Prediction) -> None:
        """Add gravity's share to the force along z, whose reading is zero."""
        roll, pitch, gravity = step.x[ROLL], step.x[PITCH], step.gravity
        fx, fy, fz = step.force
        step.force = (fx, fy, fz + gravity * cos(pitch) * cos(roll))
        step.force_jacobian[2, ROLL] = -gravity * cos(pitch) * sin(roll)
        step.force_jacobian[2, PITCH] = -gravity * sin(pitch) * cos(roll)
        step.noise[VEL_U] += _Fit.heave_noise**2 * step.dt


class RoadBearsTheWeight(Part):
    """Improves on equation 35: the force along z is that which gives no vertical acceleration."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 2A1G on a road."""
        return setup.on_road and not setup.has_vertical_accel

    def predict(self, step: Prediction) -> None:
        """Replace the force along z."""
        roll, pitch = step.x[ROLL], step.x[PITCH]
        sr, cr, sp, cp = sin(roll), cos(roll), sin(pitch), cos(pitch)
        fx, fy, _ = step.force
        up_z = cp * cr
        fz = (step.gravity + sp * fx - cp * sr * fy) / up_z
        step.force = (fx, fy, fz)
        jacobian = step.force_jacobian
        jacobian[2] = np.array((sp / up_z, -sr / cr, 0.0)).dot(jacobian)
        jacobian[2, ROLL] += fz * sr / cr - fy
        jacobian[2, PITCH] += (cp * fx + sp * (sr * fy + cr * fz)) / up_z
