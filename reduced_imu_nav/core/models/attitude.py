"""The paper's models of how the attitude changes: one for a reduced IMU, and one for a full.

A reduced IMU turns the yaw by gyro z (equation 15). Roll and pitch are first-order Gauss-Markov
terrain with correlation time T (16, 29), or are held at zero in the paper's baseline:

    yaw' = r_z - frame rate about up        roll' = -roll / T + noise, and likewise pitch

A full IMU has the Euler rates of equation 13, where (p, q, r) is the angular rate less that of the
east-north-up frame, in the IMU's axes:

    yaw'   = (q sin(roll) + r cos(roll)) / cos(pitch)
    pitch' =  q cos(roll) - r sin(roll)
    roll'  =  p + yaw' sin(pitch)
"""

from __future__ import annotations

from math import cos, sin, tan

from ..ekf.component import Model, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, YAW, Layout
from ..geometry.rotations import apply_inverse, matrix_from_rpy
from .zero_vertical_acceleration import ZeroVerticalAcceleration

_PAPER_YAW_NOISE = 1e-3  # rad/√s: the terms that equation 22 takes for white noise


def goes_by_distance(setup: Setup) -> bool:
    """Say whether a reduced IMU's roll and pitch are terrain that changes with distance."""
    wanted = setup.on_road and setup.parameters.terrain_by_distance
    return wanted and setup.tilts and not setup.is_full


def turn_by_gyro(step: Prediction, gain: float) -> float:
    """Return the yaw rate as `gain` times gyro z (equation 15), and fill in its Jacobian (22)."""
    for slot, slope in step.rate_jacobian[2].items():
        step.transition[YAW, slot] = gain * slope * step.dt
    return gain * step.rate[2] - step.frame_rate[2]


class TerrainInTime(Model):
    """The paper's local terrain predictor: pitch and roll are Gauss-Markov in time.

    This also serves the baseline, whose layout gives them no variance, so that they stay zero.
    """

    follows = (ZeroVerticalAcceleration,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """For a reduced IMU, unless the terrain goes by distance."""
        return not (setup.is_full or goes_by_distance(setup))

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        parameters = setup.parameters
        self._decay = 1.0 / parameters.terrain_correlation_time
        self._noise = 2.0 * parameters.terrain_sd**2 * self._decay

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        x, decay = step.x, self._decay
        step.attitude_rate = (-decay * x[ROLL], -decay * x[PITCH], turn_by_gyro(step, 1.0))
        step.transition[ROLL, ROLL] = step.transition[PITCH, PITCH] = 1.0 - decay * step.dt
        step.noise[ROLL] = step.noise[PITCH] = self._noise * step.dt
        step.noise[YAW] += _PAPER_YAW_NOISE**2 * step.dt


class ThreeGyros(Model):
    """The full IMU of the paper's appendix (A.1), in the Euler rates of equation 13."""

    follows = (ZeroVerticalAcceleration,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With 3A3G."""
        return setup.is_full

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        x, dt, transition = step.x, step.dt, step.transition
        roll, pitch = x[ROLL], x[PITCH]
        frame = apply_inverse(matrix_from_rpy(roll, pitch, x[YAW]), step.frame_rate)
        p, q, r = step.rate[0] - frame[0], step.rate[1] - frame[1], step.rate[2] - frame[2]
        # Rates at the middle of the step keep fast turns on a slope exact to second order.
        sr, cr = sin(roll), cos(roll)
        roll += 0.5 * dt * (p + (q * sr + r * cr) * tan(pitch))
        pitch += 0.5 * dt * (q * cr - r * sr)
        sr, cr, sp, cp = sin(roll), cos(roll), sin(pitch), cos(pitch)
        pitch_rate, yaw_rate = q * cr - r * sr, (q * sr + r * cr) / cp
        step.attitude_rate = (p + yaw_rate * sp, pitch_rate, yaw_rate)
        by_gyro = (
            (1.0, 0.0, 0.0),
            (sr * sp / cp, cr, sr / cp),
            (cr * sp / cp, -sr, cr / cp),
        )
        for row, (to_roll, to_pitch, to_yaw) in zip(step.rate_jacobian, by_gyro, strict=True):
            for slot, slope in row.items():
                transition[ROLL, slot] = to_roll * slope * dt
                transition[PITCH, slot] = to_pitch * slope * dt
                transition[YAW, slot] = to_yaw * slope * dt
        transition[ROLL, ROLL] = 1.0 + pitch_rate * sp / cp * dt
        transition[ROLL, PITCH] = yaw_rate / cp * dt
        transition[PITCH, ROLL] = -yaw_rate * cp * dt
        transition[YAW, ROLL] = pitch_rate / cp * dt
        transition[YAW, PITCH] = yaw_rate * sp / cp * dt
