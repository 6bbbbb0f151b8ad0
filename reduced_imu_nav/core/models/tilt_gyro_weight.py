"""Blends the roll and pitch gyros with the terrain predictor, by their noise.

    tilt' = w (rate from the gyros) - (1 - w) v (tilt - mounting) / L,    w = T / (T + Q)

Q is the gyro's process noise, T that of the terrain predictor, v the speed and L the terrain's
correlation length. The blend's noise is (1 - w) T, which is below both.
"""

from __future__ import annotations

from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, Layout
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL
from ..integrity.axes import GYRO_X, AxisHealth
from .attitude import ThreeGyros
from .terrain import TerrainFit

_FULL_WEIGHT = 0.99
_PARKED_NOISE = 1e-3  # rad/√s


class _Fit(Fitted, group="tilt_gyros"):
    body_motion_factor = fitted(2.0, "1")  # the body moves more than the road does


class TiltGyroWeight(Model):
    """Keeps a noisy or excluded tilt gyro from doing worse than a reduced IMU."""

    follows = (ThreeGyros,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 3A3G on a road."""
        return setup.on_road and setup.is_full

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._mount = layout.slots_of(MOUNT_ROLL, MOUNT_PITCH)

    def predict(self, step: Prediction) -> None:
        """Blend the measured rates with a slow return to level."""
        unusable = step.recall(AxisHealth).unusable
        if (step.shared.is_standing or step.increment.gap) and not unusable:
            return
        speed, rates = abs(step.shared.speed), list(step.attitude_rate)
        bumps = TerrainFit.bump_noise**2 * step.increment.roughness + _PARKED_NOISE**2
        roads = TerrainFit.camber_noise, TerrainFit.grade_noise
        for tilt, mount, road in zip((ROLL, PITCH), self._mount, roads, strict=True):
            terrain_noise = _Fit.body_motion_factor * (road * road * speed + bumps) * step.dt
            weight = terrain_noise / (terrain_noise + step.noise.item(tilt))
            if GYRO_X + tilt - ROLL in unusable:
                weight = 0.0
            elif weight > _FULL_WEIGHT:
                continue
            decay = (1.0 - weight) * speed / TerrainFit.grade_length
            rates[tilt - ROLL] = weight * rates[tilt - ROLL] - decay * (
                step.x[tilt] - step.x[mount]
            )
            row = step.transition[tilt]
            row *= weight
            row[tilt] += 1.0 - weight - decay * step.dt
            row[mount] += decay * step.dt
            step.noise[tilt] = (1.0 - weight) * terrain_noise
        step.attitude_rate = rates[0], rates[1], rates[2]
