"""Keeps calibration states from learning while the motion cannot show them.

At a steady speed on a straight line, a delay, a scale or a lever arm has no effect that a sensor
could see. But precise fixes do see the body rock, which the model leaves out, and the filter would
put that down to these states. So they take only a share b of their correction, as in a partial
Schmidt update, and the other states follow them back:

    b = m⁴ / (m⁴ + m₀⁴)        D = diag(1 - b)        A = P[:, c] P[c, c]⁻¹
    dx <- dx - A D dx[c]       P <- P + A D (P⁻[c, c] - P[c, c]) D Aᵀ

m is the smoothed acceleration or yaw rate that a state needs, c holds the slots of these states,
and P⁻ is the covariance before the step's measurements.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ekf.component import Monitor, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.kalman import transform
from ..ekf.states import VEL_E, VEL_N, Excitation, Layout
from ..ekf.update import Update
from ..models.fix_error import FixQuality


class _Fit(Fitted, group="observability"):
    acceleration = fitted(0.3, "m/s²")  # m₀
    yaw_rate = fitted(0.04, "rad/s")  # m₀
    smoothing = fitted(1.0, "s")


@dataclass(slots=True)
class _Smoothed:
    """The velocity as east + i north, and the yaw rate."""

    velocity: complex = 0j
    yaw_rate: float = 0.0


class Observability(Monitor):
    """It runs only with precise fixes, since others cannot see so small a motion."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where the installation is estimated from fixes."""
        return setup.calibrates and stage is not Stage.RELATIVE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        needs = {layout.slot(n): prior.needs for n, prior in layout.priors.items() if prior.needs}
        self._slots, self._block = list(needs), np.ix_(list(needs), list(needs))
        self._needs_turn = np.array([need is Excitation.TURN for need in needs.values()])

    def correct(self, update: Update) -> None:
        """Take back the part of this step's corrections that the motion does not support."""
        step = update.step
        if not step.recall(FixQuality).is_precise:
            return
        smoothed, share = step.memory(_Smoothed), step.dt / (_Fit.smoothing + step.dt)
        change = complex(step.x[VEL_E], step.x[VEL_N]) - smoothed.velocity
        smoothed.velocity += share * change
        smoothed.yaw_rate += share * (update.rate[2] - smoothed.yaw_rate)
        acceleration = abs(change) / (_Fit.smoothing + step.dt) / _Fit.acceleration
        motion = np.where(self._needs_turn, smoothed.yaw_rate / _Fit.yaw_rate, acceleration)
        unobserved, after = 1.0 / (1.0 + motion**4), update.covariance[self._block]
        back = np.linalg.solve(after, update.covariance[self._slots]).T * unobserved
        update.error -= back.dot(update.error[self._slots])
        update.covariance += transform(update.predicted_covariance[self._block] - after, back)
