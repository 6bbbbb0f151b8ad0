"""The sensor model: from the IMU's readings a and w to specific force f and angular rate r.

    f_x = (1 + s_x) (a_x - b_x), and likewise f_y       f_z = a_z - b_z - k |speed|
    r_z = (1 + s_z) (w_z - d_z)                         r_x = w_x - d_x + m_x (w_z - d_z), and r_y

b and d are the accelerometer and gyro biases, which are Gauss-Markov (equations 23 and 36). s are
scale errors, m the gyros' skew, and k the bias from rectified road vibration.

The process noise of velocity and attitude is the declared sensor noise, plus shares of the measured
vibration, scaled by the learnt NoiseLevels.
"""

from __future__ import annotations

from ..adaptation.noise_levels import NoiseLevels
from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import (
    ACCELERATION,
    PITCH,
    ROLL,
    TURN,
    VEL_E,
    VEL_N,
    VEL_U,
    YAW,
    Layout,
    Prior,
    StateName,
)

GYRO_BIAS = StateName("gyro_bias_x"), StateName("gyro_bias_y"), StateName("gyro_bias_z")
ACCEL_BIAS = StateName("accel_bias_x"), StateName("accel_bias_y"), StateName("accel_bias_z")
ACCEL_SCALE_X, ACCEL_SCALE_Y = StateName("accel_scale_x"), StateName("accel_scale_y")
GYRO_SCALE_Z, ACCEL_BIAS_Z_PER_SPEED = (
    StateName("gyro_scale_z"),
    StateName("accel_bias_z_per_speed"),
)
GYRO_SKEW = StateName("gyro_skew_x"), StateName("gyro_skew_y")

_SLOPE_NOISE = 1.0  # m/s²/√Hz; only the paper's baseline goes without any allowance for slope
_SLOWEST_RATE = 1.0  # Hz; a step in a gap has no samples at all


class _Fit(Fitted, group="imu"):
    # Shares of the sample-to-sample vibration that end up as noise in the integrals.
    accel_aliasing = fitted(0.18, "1")
    gyro_aliasing = fitted(0.15, "1")
    aliasing_rate = fitted(50.0, "Hz")  # a slower IMU aliases more of the vibration
    # When the body sways, the IMU moves relative to the antenna and the axle.
    sway_onset = fitted(0.3, "(m/s²)²")  # of roughness
    sway_time = fitted(0.06, "s")
    coning_time = fitted(3.0, "s")  # for which sway turns the yaw in a way that a step's mean hides
    # The horizontal biases also absorb unmodelled body motion, so they drift more than this one.
    vertical_drift_share = fitted(0.15, "1")
    horizontal_model_noise = fitted(0.012, "m/s²/√Hz")  # body motion that no state describes
    cornering_leak = fitted(0.006, "√s")  # into the vertical, through fast body roll
    horizontal_drift_share = fitted(2.9, "1")
    drift_per_vertical_noise = fitted(0.017, "1/s")  # a noisy axis drifts more too
    # In a gap of one second. The squared densities grow in proportion to the length of the gap.
    gap_turn_noise = fitted(0.5, "√s")
    gap_accel_noise = fitted(1.0, "m/s²/√Hz")
    gap_tilt_noise = fitted(0.02, "rad/√s")
    gap_yaw_noise = fitted(0.1, "rad/√s")
    # Where scale errors have no states, they are noise.
    uncalibrated_accel_noise = fitted(0.02, "m/s²/√Hz")
    uncalibrated_gyro_noise = fitted(5.5e-4, "rad/√s")


class Imu(Model):
    """Removes biases and scale errors, and adds the sensors' noise."""

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The biases, which the paper's filter has too, and the scale errors."""
        parameters = setup.parameters
        gyro = Prior(parameters.gyro_bias_sd, parameters.gyro_bias_drift)
        accel = Prior(parameters.accel_bias_sd, parameters.accel_bias_drift)
        priors = dict.fromkeys(GYRO_BIAS if setup.is_full else GYRO_BIAS[2:], gyro)
        share = _Fit.horizontal_drift_share if setup.on_road else 1.0
        priors |= dict.fromkeys(ACCEL_BIAS[:2], Prior(accel.sd, share * accel.drift))
        if setup.has_vertical_accel:
            priors[ACCEL_BIAS[2]] = Prior(accel.sd, _Fit.vertical_drift_share * accel.drift)
        if setup.calibrates:
            priors[GYRO_SCALE_Z] = Prior(0.015, needs=TURN)
            priors[ACCEL_SCALE_X] = priors[ACCEL_SCALE_Y] = Prior(0.01, needs=ACCELERATION)
        if setup.calibrates and setup.has_vertical_accel:
            priors[ACCEL_BIAS_Z_PER_SPEED] = Prior(5e-4)
        if setup.calibrates and setup.is_full:
            priors |= dict.fromkeys(GYRO_SKEW, Prior(0.01))
        return priors

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        parameters, self._is_full = setup.parameters, setup.is_full
        self._on_road = setup.on_road
        self._aliasing_rate = _Fit.aliasing_rate if setup.on_road else 0.0
        self._biases = layout.slots_of(*ACCEL_BIAS, *GYRO_BIAS, ACCEL_BIAS_Z_PER_SPEED)
        self._scales = layout.slots_of(ACCEL_SCALE_X, ACCEL_SCALE_Y, GYRO_SCALE_Z, *GYRO_SKEW)
        self._accel_noise = parameters.accel_noise**2
        self._gyro_noise = parameters.gyro_noise**2
        if not setup.calibrates:
            self._accel_noise += _Fit.uncalibrated_accel_noise**2
            self._gyro_noise += _Fit.uncalibrated_gyro_noise**2
        self._model_noise = _Fit.horizontal_model_noise**2 + parameters.unmodelled_accel_noise**2
        if setup.on_road and not setup.tilts:
            self._model_noise += _SLOPE_NOISE**2

    def predict(self, step: Prediction) -> None:
        """Set the force, the rate and their Jacobians."""
        x, speed = step.x, abs(step.shared.speed)
        bias_ax, bias_ay, bias_az, bias_gx, bias_gy, bias_gz, per_speed = self._biases
        scale_ax, scale_ay, scale_gz, skew_x, skew_y = self._scales
        (ax, ay, az), (gx, gy, gz) = step.increment.accel, step.increment.gyro
        ax, ay, gz = ax - x[bias_ax], ay - x[bias_ay], gz - x[bias_gz]
        gain_x, gain_y, gain_turn = 1.0 + x[scale_ax], 1.0 + x[scale_ay], 1.0 + x[scale_gz]
        # Road vibration grows with speed, and MEMS accelerometers rectify some of it.
        az -= x[bias_az] + x[per_speed] * speed
        step.force = (ax * gain_x, ay * gain_y, az)
        step.rate = (
            gx - x[bias_gx] + x[skew_x] * gz,
            gy - x[bias_gy] + x[skew_y] * gz,
            gz * gain_turn,
        )
        jacobian = step.force_jacobian
        jacobian[0, bias_ax], jacobian[0, scale_ax] = -gain_x, ax
        jacobian[1, bias_ay], jacobian[1, scale_ay] = -gain_y, ay
        jacobian[2, bias_az], jacobian[2, per_speed] = -1.0, -speed
        step.rate_jacobian = (
            {bias_gx: -1.0, skew_x: gz},
            {bias_gy: -1.0, skew_y: gz},
            {bias_gz: -gain_turn, scale_gz: gz},
        )
        self._add_noise(step, speed * gz)

    def _add_noise(self, step: Prediction, cornering: float) -> None:
        increment, noise, dt = step.increment, step.noise, step.dt
        learnt, accel, gyro = step.recall(NoiseLevels), self._accel_noise, self._gyro_noise
        slowness = max(1.0, self._aliasing_rate / (increment.sample_rate + _SLOWEST_RATE))
        aliasing, is_moving = slowness * _Fit.gyro_aliasing**2, not step.shared.is_standing
        aliased_x, aliased_y, aliased_z = increment.gyro_aliasing
        vibration = self._model_noise + slowness * _Fit.accel_aliasing**2 * increment.accel_aliasing
        vibration += (
            self._on_road * _Fit.sway_time * max(0.0, increment.roughness - _Fit.sway_onset)
        )
        heave = learnt.vertical_accel_noise * is_moving
        noise[VEL_E] = noise[VEL_N] = (
            accel + vibration * learnt.horizontal_accel_noise_factor
        ) * dt
        noise[VEL_U] = (accel + (_Fit.cornering_leak * cornering) ** 2 + heave) * dt
        noise[YAW] = (gyro + aliasing * aliased_z) * learnt.yaw_gyro_noise_factor * dt
        _, _, bias_az, bias_gx, bias_gy, _, _ = self._biases
        drift = noise.item(bias_az) * learnt.vertical_drift_factor
        noise[bias_az] = drift + _Fit.drift_per_vertical_noise**2 * heave * dt
        if self._is_full:
            factor = learnt.tilt_gyro_noise_factor if is_moving else 1.0
            noise[ROLL] = (gyro + aliasing * aliased_x) * factor * dt
            noise[PITCH] = (gyro + aliasing * aliased_y) * factor * dt
            coning = 0.5 * dt * (increment.gyro[0] ** 2 + increment.gyro[1] ** 2)
            noise[YAW] += self._on_road * coning**2 * _Fit.coning_time * dt
            noise[bias_gx] = noise[bias_gy] = noise.item(bias_gx) * learnt.tilt_gyro_drift_factor
        if increment.gap:
            self._add_gap_noise(step)

    def _add_gap_noise(self, step: Prediction) -> None:
        """An interpolated reading's error lasts all through the gap, and is larger in a turn."""
        noise, span, turn = step.noise, step.dt, 0.0
        if self._on_road:
            span, turn = span * step.increment.gap, _Fit.gap_turn_noise * step.rate[2]
        noise[VEL_E:ROLL] += _Fit.gap_accel_noise**2 * span
        noise[YAW] += (_Fit.gap_yaw_noise**2 + turn * turn) * span
        if self._is_full:
            noise[ROLL:YAW] += _Fit.gap_tilt_noise**2 * span
