"""The paper's vertical specific force for 2A1G, which has no accelerometer z (equation 35).

    f_z = g cos(pitch) cos(roll) + noise

The noise stands for the vertical acceleration that is not measured.
"""

from __future__ import annotations

from math import cos, sin

from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, VEL_U, Layout, Prior, StateName
from .imu import ACCEL_BIAS, Imu

_PAPER_HEAVE_NOISE = 0.23  # m/s²/√Hz


class VerticalForceFit(Fitted, group="vertical_force"):
    """What a vertical accelerometer is weighed against."""

    heave_noise = fitted(0.135, "m/s²/√Hz")  # the vertical acceleration that 2A1G cannot measure
    half_weight_noise = fitted(0.1, "m/s²/√Hz")  # an accelerometer this noisy gets half the weight


class GravityAsVerticalForce(Model):
    """Equation 35, for 2A1G. The z bias state is that equation's error (36)."""

    follows = (Imu,)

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
        self._heave_noise = VerticalForceFit.heave_noise if setup.on_road else _PAPER_HEAVE_NOISE

    def predict(self, step: Prediction) -> None:
        """Add gravity's share to the force along z, whose reading is zero."""
        roll, pitch, gravity = step.x[ROLL], step.x[PITCH], step.gravity
        fx, fy, fz = step.force
        step.force = (fx, fy, fz + gravity * cos(pitch) * cos(roll))
        step.force_jacobian[2, ROLL] = -gravity * cos(pitch) * sin(roll)
        step.force_jacobian[2, PITCH] = -gravity * sin(pitch) * cos(roll)
        step.noise[VEL_U] += self._heave_noise**2 * step.dt
