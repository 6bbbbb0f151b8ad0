"""Roll and pitch from the accelerometers alone, before the heading is known.

    f_x = -g sin(pitch) + noise        f_y = g cos(pitch) sin(roll) + noise

f is the specific force, and the noise is the vehicle's own acceleration.
"""

from __future__ import annotations

from math import cos, sin

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Source
from ..ekf.states import PITCH, ROLL
from ..ekf.update import Observation, Update

LEVELLING = Source("levelling")


class _Fit(Fitted, group="levelling"):
    # Of the vehicle's own acceleration.
    standing_noise = fitted(0.05, "m/s²/√Hz")
    driving_noise = fitted(2.5, "m/s²/√Hz")


class Levelling(Aid):
    """Measures the horizontal acceleration as zero: firmly at a stop, weakly when driving."""

    sources = (LEVELLING,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """While there is no heading."""
        return setup.tilts and stage is Stage.COARSE

    def correct(self, update: Update) -> None:
        """Apply it along the IMU's x and y axes."""
        step = update.step
        roll, pitch = step.x[ROLL], step.x[PITCH]
        noise = _Fit.standing_noise if update.shared.is_standing else _Fit.driving_noise
        along, across = (
            Observation(
                step.gravity * up - step.force[i], step.force_jacobian[i], noise**2 / step.dt
            )
            for i, up in enumerate((-sin(pitch), cos(pitch) * sin(roll)))
        )
        update.fuse_pair(LEVELLING, along, across)
