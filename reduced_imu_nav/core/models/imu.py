"""From the IMU's readings to specific force and angular rate."""

from __future__ import annotations

from dataclasses import dataclass

from ..adaptation.noise_levels import NoiseLevels
from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, VEL_E, VEL_N, VEL_U, YAW, Layout, Prior, StateName
from ..ekf.update import Update

GYRO_BIAS = StateName("gyro_bias_x"), StateName("gyro_bias_y"), StateName("gyro_bias_z")
ACCEL_BIAS = StateName("accel_bias_x"), StateName("accel_bias_y"), StateName("accel_bias_z")
ACCEL_SCALE_X, ACCEL_SCALE_Y = StateName("accel_scale_x"), StateName("accel_scale_y")
GYRO_SCALE_Z, ACCEL_BIAS_Z_PER_SPEED = (
    StateName("gyro_scale_z"),
    StateName("accel_bias_z_per_speed"),
)
GYRO_SKEW = StateName("gyro_skew_x"), StateName("gyro_skew_y")

_SLOPE_NOISE = 1.0  # m/s²/√Hz; only the paper's baseline goes without any allowance for slope
_REST_MEMORY_S, _SLOWEST_RATE = 5.0, 1.0  # s, Hz


class _Fit(Fitted, group="imu"):
    # Shares of the sample-to-sample vibration that end up as noise in the integrals.
    accel_aliasing = fitted(0.18, "1")
    gyro_aliasing = fitted(0.15, "1")
    aliasing_rate = fitted(50.0, "Hz")  # slower IMUs fold the body's and the wheels' shaking down
    # A body that sways moves the IMU otherwise than the antenna and the axle.
    sway_onset = fitted(0.3, "(m/s²)²")  # of roughness
    sway_time = fitted(0.06, "s")
    # Noise at rest includes the engine's shaking, most of which integrates to nothing.
    rest_noise_share = fitted(0.3, "1")
    # The vertical bias drifts least: it alone does not also stand in for body motion.
    vertical_drift_share = fitted(0.15, "1")
    horizontal_model_noise = fitted(0.012, "m/s²/√Hz")  # body motion that no state describes
    cornering_leak = fitted(0.006, "√s")  # into the vertical, through fast body roll
    horizontal_drift_share = fitted(2.9, "1")
    drift_per_vertical_noise = fitted(0.017, "1/s")  # a noisy axis drifts more too
    # In a gap of one second. Longer gaps are worse for each second of them.
    gap_turn_noise = fitted(0.5, "√s")
    gap_accel_noise = fitted(1.0, "m/s²/√Hz")
    gap_tilt_noise = fitted(0.02, "rad/√s")
    gap_yaw_noise = fitted(0.1, "rad/√s")
    # Where scale errors have no states, they are noise.
    uncalibrated_accel_noise = fitted(0.02, "m/s²/√Hz")
    uncalibrated_gyro_noise = fitted(5.5e-4, "rad/√s")


@dataclass(slots=True)
class RestNoise:
    """Squared noise densities, measured at standstill."""

    accel: float = 0.0
    gyro: float = 0.0


def measure_rest_noise(update: Update) -> RestNoise:
    """Take in a step in which the vehicle stands."""
    now, before = update.step.increment, update.step.before.increment
    rest, share = update.step.memory(RestNoise), now.dt / _REST_MEMORY_S
    rest.accel += share * (0.5 * now.dt * (now.accel[2] - before.accel[2]) ** 2 - rest.accel)
    rest.gyro += share * (0.5 * now.dt * (now.gyro[2] - before.gyro[2]) ** 2 - rest.gyro)
    return rest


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
            priors[GYRO_SCALE_Z] = Prior(0.015)
            priors[ACCEL_SCALE_X] = priors[ACCEL_SCALE_Y] = Prior(0.01)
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
        rest, learnt = step.recall(RestNoise), step.recall(NoiseLevels)
        accel = max(self._accel_noise, _Fit.rest_noise_share**2 * rest.accel)
        gyro = max(self._gyro_noise, _Fit.rest_noise_share**2 * rest.gyro)
        aliased_x, aliased_y, aliased_z = increment.gyro_aliasing
        slowness = max(1.0, self._aliasing_rate / (increment.sample_rate + _SLOWEST_RATE))
        aliasing, is_moving = slowness * _Fit.gyro_aliasing**2, not step.shared.is_standing
        shaking = self._model_noise + slowness * _Fit.accel_aliasing**2 * increment.accel_aliasing
        shaking += self._on_road * _Fit.sway_time * max(0.0, increment.roughness - _Fit.sway_onset)
        heave = learnt.vertical_accel_noise * is_moving
        noise[VEL_E] = noise[VEL_N] = (accel + shaking * learnt.horizontal_accel_noise_factor) * dt
        noise[VEL_U] = (accel + (_Fit.cornering_leak * cornering) ** 2 + heave) * dt
        noise[YAW] = (gyro + aliasing * aliased_z) * learnt.yaw_gyro_noise_factor * dt
        _, _, bias_az, bias_gx, bias_gy, _, _ = self._biases
        drift = noise.item(bias_az) * learnt.vertical_drift_factor
        noise[bias_az] = drift + _Fit.drift_per_vertical_noise**2 * heave * dt
        if self._is_full:
            factor = learnt.tilt_gyro_noise_factor if is_moving else 1.0
            noise[ROLL] = (gyro + aliasing * aliased_x) * factor * dt
            noise[PITCH] = (gyro + aliasing * aliased_y) * factor * dt
            noise[bias_gx] = noise[bias_gy] = noise.item(bias_gx) * learnt.tilt_gyro_drift_factor
        if increment.gap:
            self._add_gap_noise(step)

    def _add_gap_noise(self, step: Prediction) -> None:
        """A guessed rate is wrong all through the gap, and most of all in a turn."""
        noise, span, turn = step.noise, step.dt, 0.0
        if self._on_road:
            span, turn = span * step.increment.gap, _Fit.gap_turn_noise * step.rate[2]
        noise[VEL_E:ROLL] += _Fit.gap_accel_noise**2 * span
        noise[YAW] += (_Fit.gap_yaw_noise**2 + turn * turn) * span
        if self._is_full:
            noise[ROLL:YAW] += _Fit.gap_tilt_noise**2 * span
