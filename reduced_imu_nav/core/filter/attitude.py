"""Models of how roll, pitch and yaw change: three for a reduced IMU, one for a full one."""

from __future__ import annotations

from math import cos, sin, tan

from ..parameters import Parameters
from .prediction import Prediction
from .rotations import apply_inverse, matrix_from_rpy
from .states import PITCH, ROLL, YAW, Index

# rad/√m at the usual speed. Short undulations count only where accelerometer z can follow them.
_GRADE_NOISE, _GRADE_NOISE_WITH_BUMPS, _CAMBER_NOISE = 0.0018, 0.0027, 0.005
_GRADE_LENGTH, _CAMBER_LENGTH = 260.0, 250.0  # m, over which a road returns to level
# rad/√rad: where a vehicle turns it crosses a crown, and takes another road.
_GRADE_TURN_NOISE, _CAMBER_TURN_NOISE = 0.013, 0.005
_BUMP_NOISE = 0.004  # rad/√s for each m/s² of roughness
_SETTLING_NOISE = 5e-5  # rad/√s, even when parked
_USUAL_SPEED, _CRAWL_SPEED, _GRADE_SPEED_EXPONENT = 10.0, 5.0, 0.5
_BANKED_CURVATURE = 0.016  # 1/m: gentler bends are banked, and sharper ones lie in a plane
_PAPER_YAW_NOISE = 1e-3  # rad/√s: the terms that equation 22 takes for white noise


def _turn_by_gyro(step: Prediction, gain: float) -> float:
    """Return the yaw rate as `gain` times gyro z (equation 15), and fill in its Jacobian (22)."""
    for slot, slope in step.rate_jacobian[2].items():
        step.transition[YAW, slot] = gain * slope * step.dt
    return gain * step.rate[2] - step.frame_rate[2]


class LevelRoad:
    """The paper's baseline: pitch and roll are zero."""

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        step.attitude_rate = (0.0, 0.0, _turn_by_gyro(step, 1.0))
        step.noise[YAW] += _PAPER_YAW_NOISE**2 * step.dt


class TerrainInTime:
    """The paper's local terrain predictor: pitch and roll are Gauss-Markov in time (16, 29)."""

    def __init__(self, parameters: Parameters) -> None:
        self._decay = 1.0 / parameters.terrain_correlation_time
        self._noise = 2.0 * parameters.terrain_sd**2 * self._decay

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        x, decay = step.x, self._decay
        step.attitude_rate = (-decay * x[ROLL], -decay * x[PITCH], _turn_by_gyro(step, 1.0))
        step.transition[ROLL, ROLL] = step.transition[PITCH, PITCH] = 1.0 - decay * step.dt
        step.noise[ROLL] = step.noise[PITCH] = self._noise * step.dt
        step.noise[YAW] += _PAPER_YAW_NOISE**2 * step.dt


class TerrainInDistance:
    """Grade and camber are Gauss-Markov in distance, and trade places in a sharp turn."""

    def __init__(self, index: Index, *, feels_bumps: bool) -> None:
        self._index = index
        self._grade_noise = _GRADE_NOISE_WITH_BUMPS if feels_bumps else _GRADE_NOISE

    def predict(self, step: Prediction) -> None:
        """Set the attitude rate."""
        i, x, dt, transition = self._index, step.x, step.dt, step.transition
        yaw_rate = _turn_by_gyro(step, 1.0 / (cos(x[PITCH]) * cos(x[ROLL])))
        transition[YAW, ROLL] = yaw_rate * tan(x[ROLL]) * dt
        transition[YAW, PITCH] = yaw_rate * tan(x[PITCH]) * dt
        speed, turn = (0.0, 0.0) if step.memory.is_standing else (abs(step.memory.speed), yaw_rate)
        planar = turn * turn / (turn * turn + (_BANKED_CURVATURE * speed) ** 2 + 1e-9)
        swap = planar * turn
        grade, camber = x[PITCH] - x[i.mount_pitch], x[ROLL] - x[i.mount_roll]
        grade_decay, camber_decay = speed / _GRADE_LENGTH, speed / _CAMBER_LENGTH
        step.attitude_rate = (
            swap * grade - camber_decay * camber,
            -swap * camber - grade_decay * grade,
            yaw_rate,
        )
        transition[ROLL, ROLL] = 1.0 - camber_decay * dt
        transition[ROLL, i.mount_roll] = camber_decay * dt
        transition[ROLL, PITCH], transition[ROLL, i.mount_pitch] = swap * dt, -swap * dt
        transition[PITCH, PITCH] = 1.0 - grade_decay * dt
        transition[PITCH, i.mount_pitch] = grade_decay * dt
        transition[PITCH, ROLL], transition[PITCH, i.mount_roll] = -swap * dt, swap * dt
        for slot in step.rate_jacobian[2]:
            by_slot = planar * (3.0 - 2.0 * planar) * transition.item(YAW, slot)
            transition[ROLL, slot], transition[PITCH, slot] = by_slot * grade, -by_slot * camber
        # Roads built for speed change their grade more gently.
        steepness = (
            (_USUAL_SPEED + _CRAWL_SPEED) / (speed + _CRAWL_SPEED)
        ) ** _GRADE_SPEED_EXPONENT
        both = _BUMP_NOISE**2 * step.increment.roughness + _SETTLING_NOISE**2
        grade_noise = (self._grade_noise * steepness) ** 2 * speed + _GRADE_TURN_NOISE**2 * abs(
            turn
        )
        camber_noise = _CAMBER_NOISE**2 * speed + _CAMBER_TURN_NOISE**2 * abs(turn)
        step.noise[PITCH], step.noise[ROLL] = (grade_noise + both) * dt, (camber_noise + both) * dt


class ThreeGyros:
    """The full IMU of the paper's appendix (A.1), in the Euler rates of equation 13."""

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
