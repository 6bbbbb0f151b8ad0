"""Roll and pitch from the accelerometers alone, before the heading is known."""

from __future__ import annotations

from math import cos, sin

from ..correction import Correction
from ..states import PITCH, ROLL

_STANDING_NOISE, _DRIVING_NOISE = 0.05, 2.5  # m/s²/√Hz of the vehicle's own acceleration


class Levelling:
    """Measures the horizontal acceleration as zero: firmly at a stop, weakly when driving."""

    def correct(self, sheet: Correction) -> None:
        """Apply it along the IMU's x and y axes."""
        step = sheet.step
        roll, pitch = step.x[ROLL], step.x[PITCH]
        variance = (_STANDING_NOISE if sheet.memory.is_standing else _DRIVING_NOISE) ** 2 / step.dt
        for axis, up in enumerate((-sin(pitch), cos(pitch) * sin(roll))):
            residual = step.gravity * up - step.force[axis]
            sheet.observe_dense(residual, step.force_jacobian[axis], variance)
