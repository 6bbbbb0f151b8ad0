"""The zero-velocity update (ZUPT) and the zero angular rate update, at a stop.

    0 = velocity + noise
    gyro reading = Earth rate + gyro bias + noise

The gyro's noise is the declared one, or that measured at stops if it is larger.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Source
from ..ekf.states import VEL_E, VEL_N, VEL_U, Layout
from ..ekf.update import Observation, Update
from ..integrity.axes import GYRO_X, GYRO_Z, AxisHealth
from ..models.imu import GYRO_BIAS

ZERO_VELOCITY, ZERO_RATE = Source("zero_velocity"), Source("zero_rate")

_NOISE_MEMORY_S = 5.0


class _Fit(Fitted, group="zero_velocity"):
    velocity_noise = fitted(0.048, "m/s/√Hz")
    gyro_margin = fitted(2.0, "1")  # on the noise measured at rest


@dataclass(slots=True)
class _RestNoise:
    """The squared noise density of gyro z, from its change between steps at a stop."""

    density: float = 0.0


class ZeroVelocityUpdate(Aid):
    """Holds the vehicle still while the motion state is "standing"."""

    sources = ZERO_VELOCITY, ZERO_RATE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._gyro_noise = setup.parameters.gyro_noise
        self._gyro_biases = layout.slots_of(*GYRO_BIAS)
        self._tilt_axes = (0, 1) if setup.is_full else ()

    def correct(self, update: Update) -> None:
        """Measure velocity and rotation as zero."""
        if update.shared.is_standing:
            self._hold_velocity(update)
            self._hold_attitude(update)

    def _hold_velocity(self, update: Update) -> None:
        variance = _Fit.velocity_noise**2 / update.step.dt
        east, north, up = (
            Observation(-update.step.x[slot], {slot: 1.0}, variance)
            for slot in (VEL_E, VEL_N, VEL_U)
        )
        update.fuse_pair(ZERO_VELOCITY, east, north, robust=False)
        update.apply(up, robust=False)

    def _hold_attitude(self, update: Update) -> None:
        step = update.step
        rest = step.memory(_RestNoise)
        change = step.increment.gyro[2] - step.before.increment.gyro[2]
        rest.density += step.dt / _NOISE_MEMORY_S * (0.5 * step.dt * change**2 - rest.density)
        density = max(self._gyro_noise**2, rest.density)
        earth = update.motion.in_sensor_axes(step.earth_rate)

        def zero_rate(axis: int, margin: float) -> Observation:
            slot = self._gyro_biases[axis]
            residual = step.increment.gyro[axis] - earth[axis] - step.x[slot]
            return Observation(residual, {slot: 1.0}, margin**2 * density / step.dt)

        unusable = step.recall(AxisHealth).unusable
        for axis in self._tilt_axes:
            # The body rocks on its springs, which the horizontal gyros feel most.
            if GYRO_X + axis not in unusable:
                update.apply(zero_rate(axis, 2.0 * _Fit.gyro_margin))
        if GYRO_Z not in unusable:
            update.fuse(ZERO_RATE, zero_rate(2, _Fit.gyro_margin))
