"""A weak prior on the forward acceleration, for outages.

Drivers hold their speed or change it briskly, so a small lasting acceleration is usually an error
in the estimated grade:

    0 = a + noise,    squared noise density = floor² + (k_a a)² + k_f² var(f)

where a is the forward acceleration, and var(f) the recent variance of the forward specific force,
which shows how much the pedals are being used.

Drivers do not reverse fast either, so a speed beyond that limit is drawn back towards it.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Quantity, Source
from ..ekf.update import Observation, Update
from ..ekf.vehicle_motion import FORWARD
from .non_holonomic import VerticalConstraint

_LEAST_SPEED = 1.0  # m/s

SPEED_PRIOR, REVERSE_PRIOR = Source("speed_prior"), Source("reverse_prior")


class _Fit(Fitted, group="speed_prior"):
    floor = fitted(0.18, "m/s²/√Hz")  # when cruising
    per_accel = fitted(1.9, "√s")
    per_pedal = fitted(2.1, "√s")
    pedal_memory = fitted(4.5, "s")
    usual_reverse = fitted(2.0, "m/s")
    reverse_noise = fitted(4.0, "m/s/√Hz")


@dataclass(slots=True)
class _Memory:
    mean_force: float = 0.0
    force_variance: float = 0.0


class SpeedPrior(Aid):
    """Measures the forward acceleration as zero, weakly, while nothing else tells the speed."""

    sources = SPEED_PRIOR, REVERSE_PRIOR
    follows = (VerticalConstraint,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where grade is estimated. With good tilt gyros it has almost no effect."""
        is_wanted = setup.on_road and setup.parameters.speed_prior
        return is_wanted and setup.tilts and stage is not Stage.COARSE

    def correct(self, update: Update) -> None:
        """Track the variance of the forward force, and apply the prior in an outage."""
        shared, step = update.shared, update.step
        before, acceleration, dt = step.recall(_Memory), update.acceleration[0], step.dt
        force, share = step.increment.accel[0], dt / _Fit.pedal_memory
        mean = before.mean_force + share * (force - before.mean_force)
        memory = step.memories[_Memory] = _Memory(
            mean,
            before.force_variance + share * ((force - mean) ** 2 - before.force_variance),
        )
        if shared.is_aided or abs(shared.speed) < _LEAST_SPEED:
            return
        if shared.has_sensor_of(Quantity.SPEED) or step.increment.gap:
            return
        density = (
            _Fit.floor**2
            + (_Fit.per_accel * acceleration) ** 2
            + _Fit.per_pedal**2 * memory.force_variance
        )
        jacobian = update.forward_acceleration_jacobian()
        update.fuse(SPEED_PRIOR, Observation(-acceleration, jacobian, density / dt))
        if (excess := -shared.speed - _Fit.usual_reverse) > 0.0:
            row = update.motion.velocity_jacobian(FORWARD)
            update.fuse(REVERSE_PRIOR, Observation(excess, row, _Fit.reverse_noise**2 / dt))
