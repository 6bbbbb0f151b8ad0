"""From the IMU's readings to specific force and angular rate."""

from __future__ import annotations

from math import cos, sin

import numpy as np

from ..parameters import Parameters
from .prediction import Prediction
from .states import ABSENT, PITCH, ROLL, VEL_E, VEL_N, VEL_U, YAW, Index

# Shares of the sample-to-sample vibration that end up as noise in the integrals.
_ACCEL_ALIASING, _GYRO_ALIASING = 0.18, 0.15
# Noise at rest includes the engine's shaking, most of which integrates to nothing.
_REST_NOISE_SHARE = 0.3
_HORIZONTAL_MODEL_NOISE = 0.012  # m/s²/√Hz: body motion that no state describes
_CORNERING_LEAK = 0.006  # √s: of lateral acceleration into the vertical, through fast body roll
_GAP_ACCEL_NOISE, _GAP_TILT_NOISE, _GAP_YAW_NOISE = 1.0, 0.02, 0.1
# Where scale errors and body motion have no states, they are noise.
_UNCALIBRATED_ACCEL_NOISE, _UNCALIBRATED_GYRO_NOISE = 0.02, 5.5e-4
_SLOPE_NOISE = 1.0  # m/s²/√Hz; only the paper's baseline goes without any allowance for slope
_HEAVE_NOISE = 0.23  # m/s²/√Hz: vertical acceleration that 2A1G cannot measure


class Imu:
    """Removes biases and scale errors, and adds the sensors' noise."""

    def __init__(self, index: Index, parameters: Parameters) -> None:
        self._index = index
        self._accel_noise = parameters.accel_noise**2
        self._gyro_noise = parameters.gyro_noise**2
        if index.gyro_scale_z == ABSENT:
            self._accel_noise += _UNCALIBRATED_ACCEL_NOISE**2
            self._gyro_noise += _UNCALIBRATED_GYRO_NOISE**2
        self._model_noise = _HORIZONTAL_MODEL_NOISE**2 + parameters.unmodelled_accel_noise**2
        is_level = not parameters.terrain_predictor and index.gyro_bias_x == ABSENT
        if is_level and parameters.vehicle_constraints:
            self._model_noise += _SLOPE_NOISE**2

    def predict(self, step: Prediction) -> None:
        """Set the force, the rate and their Jacobians."""
        i, x, speed = self._index, step.x, abs(step.memory.speed)
        (ax, ay, az), (gx, gy, gz) = step.increment.accel, step.increment.gyro
        ax, ay, gz = ax - x[i.accel_bias_x], ay - x[i.accel_bias_y], gz - x[i.gyro_bias_z]
        scale_x, scale_y = 1.0 + x[i.accel_scale_x], 1.0 + x[i.accel_scale_y]
        scale_turn = 1.0 + x[i.gyro_scale_z]
        # Road vibration grows with speed, and MEMS accelerometers rectify some of it.
        az -= x[i.accel_bias_z] + x[i.accel_bias_z_per_speed] * speed
        step.force = (ax * scale_x, ay * scale_y, az)
        step.rate = (gx - x[i.gyro_bias_x], gy - x[i.gyro_bias_y], gz * scale_turn)
        jacobian = step.force_jacobian
        jacobian[0, i.accel_bias_x], jacobian[0, i.accel_scale_x] = -scale_x, ax
        jacobian[1, i.accel_bias_y], jacobian[1, i.accel_scale_y] = -scale_y, ay
        jacobian[2, i.accel_bias_z], jacobian[2, i.accel_bias_z_per_speed] = -1.0, -speed
        step.rate_jacobian = (
            {i.gyro_bias_x: -1.0},
            {i.gyro_bias_y: -1.0},
            {i.gyro_bias_z: -scale_turn, i.gyro_scale_z: gz},
        )
        self._add_noise(step, speed * gz)

    def _add_noise(self, step: Prediction, cornering: float) -> None:
        increment, noise, dt = step.increment, step.noise, step.dt
        accel = max(self._accel_noise, _REST_NOISE_SHARE**2 * step.memory.rest_accel_noise)
        gyro = max(self._gyro_noise, _REST_NOISE_SHARE**2 * step.memory.rest_gyro_noise)
        tilt = yaw = gyro
        if increment.is_gap:
            accel, tilt, yaw = _GAP_ACCEL_NOISE**2, _GAP_TILT_NOISE**2, _GAP_YAW_NOISE**2
        aliased_x, aliased_y, aliased_z = increment.gyro_aliasing
        horizontal = accel + self._model_noise + _ACCEL_ALIASING**2 * increment.accel_aliasing
        noise[VEL_E] = noise[VEL_N] = horizontal * dt
        noise[VEL_U] = (accel + (_CORNERING_LEAK * cornering) ** 2) * dt
        noise[YAW] = (yaw + _GYRO_ALIASING**2 * aliased_z) * dt
        if self._index.gyro_bias_x != ABSENT:
            noise[ROLL] = (tilt + _GYRO_ALIASING**2 * aliased_x) * dt
            noise[PITCH] = (tilt + _GYRO_ALIASING**2 * aliased_y) * dt


class GravityAsVerticalForce:
    """Equation 35, for 2A1G. The z bias state is that equation's error (36)."""

    def predict(self, step: Prediction) -> None:
        """Add gravity's share to the force along z, whose reading is zero."""
        roll, pitch, gravity = step.x[ROLL], step.x[PITCH], step.gravity
        fx, fy, fz = step.force
        step.force = (fx, fy, fz + gravity * cos(pitch) * cos(roll))
        step.force_jacobian[2, ROLL] = -gravity * cos(pitch) * sin(roll)
        step.force_jacobian[2, PITCH] = -gravity * sin(pitch) * cos(roll)
        step.noise[VEL_U] += _HEAVE_NOISE**2 * step.dt


class RoadBearsTheWeight:
    """Improves on equation 35: the force along z is that which gives no vertical acceleration."""

    def predict(self, step: Prediction) -> None:
        """Replace the force along z."""
        roll, pitch = step.x[ROLL], step.x[PITCH]
        sr, cr, sp, cp = sin(roll), cos(roll), sin(pitch), cos(pitch)
        fx, fy, _ = step.force
        up_z = cp * cr
        fz = (step.gravity + sp * fx - cp * sr * fy) / up_z
        step.force = (fx, fy, fz)
        jacobian = step.force_jacobian
        jacobian[2] = np.array((sp / up_z, -sr / cr, 0.0)).dot(jacobian)
        jacobian[2, ROLL] += fz * sr / cr - fy
        jacobian[2, PITCH] += (cp * fx + sp * (sr * fy + cr * fz)) / up_z


class Suspension:
    """Turns the force from the body, which squats and leans, into the axes it has at ease.

    A reduced IMU cannot see these tilts, but they follow the horizontal force closely.
    """

    def __init__(self, index: Index) -> None:
        self._index = index

    def predict(self, step: Prediction) -> None:
        """Turn the force and its Jacobian, to second order in the tilts."""
        i, x, gravity = self._index, step.x, step.gravity
        fx, fy, fz = step.force
        surge, sway = fx + gravity * x[i.mount_pitch], fy - gravity * x[i.mount_roll]
        squat_gain, lean_gain = -x[i.pitch_compliance], x[i.roll_compliance]
        lean, squat = step.flex = lean_gain * sway, squat_gain * surge
        upright = 1.0 - 0.5 * (squat * squat + lean * lean)
        step.force = (fx + squat * fz, fy - lean * fz, upright * fz - squat * fx + lean * fy)
        z_by_squat, z_by_lean = -fx - squat * fz, fy - lean * fz
        by_force = (
            (1.0 + squat_gain * fz, 0.0, squat),
            (0.0, 1.0 - lean_gain * fz, -lean),
            (squat_gain * z_by_squat - squat, lean_gain * z_by_lean + lean, upright),
        )
        step.force_jacobian = jacobian = np.array(by_force).dot(step.force_jacobian)
        for slot, slope in ((i.pitch_compliance, -surge), (i.mount_pitch, squat_gain * gravity)):
            jacobian[0, slot], jacobian[2, slot] = slope * fz, slope * z_by_squat
        for slot, slope in ((i.roll_compliance, sway), (i.mount_roll, -lean_gain * gravity)):
            jacobian[1, slot], jacobian[2, slot] = -slope * fz, slope * z_by_lean
