"""Drivers hold their speed or change it briskly: a small lasting acceleration is usually slope."""

from __future__ import annotations

import numpy as np

from ..correction import Correction

_FLOOR = 0.18  # m/s²/√Hz, when cruising
# √s: how much the present acceleration, the pedals' activity and the recent past loosen the prior.
_PER_ACCEL, _PER_PEDAL, _PER_HISTORY = 1.1, 2.1, 0.5
_PEDAL_MEMORY_S, _HISTORY_S = 4.5, 8.0
_UNAIDED_S, _LEAST_SPEED = 1.5, 1.0


class SpeedPrior:
    """Measures the forward acceleration as zero, weakly, while nothing else tells the speed."""

    def correct(self, sheet: Correction) -> None:
        """Follow how the driver behaves, and apply the prior in an outage."""
        memory, step = sheet.memory, sheet.step
        acceleration, dt = sheet.acceleration[0], step.dt
        share = dt / _PEDAL_MEMORY_S
        memory.mean_force += share * (step.increment.accel[0] - memory.mean_force)
        pedal = (step.increment.accel[0] - memory.mean_force) ** 2
        memory.force_variance += share * (pedal - memory.force_variance)
        memory.accel_variance += dt / _HISTORY_S * (acceleration**2 - memory.accel_variance)
        aided_at = max(memory.position_gate.accepted_at, memory.wheel_gate.accepted_at)
        if memory.time - aided_at < _UNAIDED_S or abs(memory.speed) < _LEAST_SPEED:
            return
        density = (
            _FLOOR**2
            + (_PER_ACCEL * acceleration) ** 2
            + _PER_PEDAL**2 * memory.force_variance
            + _PER_HISTORY**2 * memory.accel_variance
        )
        jacobian = np.array(sheet.motion.mat_vb[0]).dot(step.force_jacobian)
        sheet.observe_dense(-acceleration, jacobian, density / dt)
