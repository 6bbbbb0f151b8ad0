"""The vertical force that keeps the vehicle on the road, where none is measured well.

This improves on equation 35. The force along z that gives no vertical acceleration is

    f_0 = (g + f_x sin(pitch) - f_y cos(pitch) sin(roll)) / (cos(pitch) cos(roll))

and the force used is w f_z + (1 - w) f_0, with w = H² / (H² + N²). N is the learnt noise density of
accelerometer z, and H the density at which it has half the weight. Without that axis, w is 0.
"""

from __future__ import annotations

from math import cos, sin

import numpy as np

from ..adaptation.noise_levels import NoiseLevels
from ..ekf.component import Model, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, VEL_U, Layout
from ..integrity.axes import ACCEL_Z, AxisGuard, AxisHealth
from .vertical_force import VerticalForceFit

_FULL_WEIGHT = 0.99


class ZeroVerticalAcceleration(Model):
    """Keeps a noisy or excluded accelerometer z from doing worse than 2A1G."""

    follows = (AxisGuard,)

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
            noise = step.recall(NoiseLevels).vertical_accel_noise
            weight = 1.0 / (1.0 + noise / VerticalForceFit.half_weight_noise**2)
            if ACCEL_Z in step.recall(AxisHealth).unusable:
                weight, step.noise[VEL_U] = 0.0, VerticalForceFit.heave_noise**2 * step.dt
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
