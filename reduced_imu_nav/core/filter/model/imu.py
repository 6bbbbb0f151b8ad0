"""From the IMU's readings to specific force and angular rate."""

from __future__ import annotations

from dataclasses import dataclass

from ..fitted import Fitted, fitted
from ..part import Part, Setup, Stage
from ..prediction import Prediction
from ..states import PITCH, ROLL, VEL_E, VEL_N, VEL_U, YAW, Layout, Prior, State
from ..update import Update

GYRO_BIAS = State("gyro_bias_x"), State("gyro_bias_y"), State("gyro_bias_z")
ACCEL_BIAS = State("accel_bias_x"), State("accel_bias_y"), State("accel_bias_z")
ACCEL_SCALE_X, ACCEL_SCALE_Y = State("accel_scale_x"), State("accel_scale_y")
GYRO_SCALE_Z, ACCEL_BIAS_Z_PER_SPEED = State("gyro_scale_z"), State("accel_bias_z_per_speed")

_SLOPE_NOISE = 1.0  # m/s²/√Hz; only the paper's baseline goes without any allowance for slope
_REST_MEMORY_S = 5.0


class _Fit(Fitted, group="imu"):
    # Shares of the sample-to-sample vibration that end up as noise in the integrals.
    accel_aliasing = fitted(0.18, "1")
    gyro_aliasing = fitted(0.15, "1")
    # Noise at rest includes the engine's shaking, most of which integrates to nothing.
    rest_noise_share = fitted(0.3, "1")
    # The vertical bias drifts least: it alone does not also stand in for body motion.
    vertical_drift_share = fitted(0.15, "1")
    horizontal_model_noise = fitted(0.012, "m/s²/√Hz")  # body motion that no state describes
    cornering_leak = fitted(0.006, "√s")  # into the vertical, through fast body roll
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


class Imu(Part):
    """Removes biases and scale errors, and adds the sensors' noise."""

    @staticmethod
    def states(setup: Setup) -> dict[State, Prior]:
        """The biases, which the paper's filter has too, and the scale errors."""
        parameters = setup.parameters
        gyro = Prior(parameters.gyro_bias_sd, parameters.gyro_bias_drift)
        accel = Prior(parameters.accel_bias_sd, parameters.accel_bias_drift)
        priors = dict.fromkeys(GYRO_BIAS if setup.is_full else GYRO_BIAS[2:], gyro)
        priors |= dict.fromkeys(ACCEL_BIAS[:2], accel)
        if setup.has_vertical_accel:
            priors[ACCEL_BIAS[2]] = Prior(accel.sd, _Fit.vertical_drift_share * accel.drift)
        if setup.calibrates:
            priors[GYRO_SCALE_Z] = Prior(0.015)
            priors[ACCEL_SCALE_X] = priors[ACCEL_SCALE_Y] = Prior(0.01)
        if setup.calibrates and setup.has_vertical_accel:
            priors[ACCEL_BIAS_Z_PER_SPEED] = Prior(5e-4)
        return priors

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        parameters, self._is_full = setup.parameters, setup.is_full
        self._biases = layout.slots_of(*ACCEL_BIAS, *GYRO_BIAS, ACCEL_BIAS_Z_PER_SPEED)
        self._scales = layout.slots_of(ACCEL_SCALE_X, ACCEL_SCALE_Y, GYRO_SCALE_Z)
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
        scale_ax, scale_ay, scale_gz = self._scales
        (ax, ay, az), (gx, gy, gz) = step.increment.accel, step.increment.gyro
        ax, ay, gz = ax - x[bias_ax], ay - x[bias_ay], gz - x[bias_gz]
        gain_x, gain_y, gain_turn = 1.0 + x[scale_ax], 1.0 + x[scale_ay], 1.0 + x[scale_gz]
        # Road vibration grows with speed, and MEMS accelerometers rectify some of it.
        az -= x[bias_az] + x[per_speed] * speed
        step.force = (ax * gain_x, ay * gain_y, az)
        step.rate = (gx - x[bias_gx], gy - x[bias_gy], gz * gain_turn)
        jacobian = step.force_jacobian
        jacobian[0, bias_ax], jacobian[0, scale_ax] = -gain_x, ax
        jacobian[1, bias_ay], jacobian[1, scale_ay] = -gain_y, ay
        jacobian[2, bias_az], jacobian[2, per_speed] = -1.0, -speed
        step.rate_jacobian = {bias_gx: -1.0}, {bias_gy: -1.0}, {bias_gz: -gain_turn, scale_gz: gz}
        self._add_noise(step, speed * gz)

    def _add_noise(self, step: Prediction, cornering: float) -> None:
        increment, noise, dt, rest = step.increment, step.noise, step.dt, step.recall(RestNoise)
        accel = max(self._accel_noise, _Fit.rest_noise_share**2 * rest.accel)
        tilt = yaw = max(self._gyro_noise, _Fit.rest_noise_share**2 * rest.gyro)
        if increment.is_gap:
            accel, tilt, yaw = (
                _Fit.gap_accel_noise**2,
                _Fit.gap_tilt_noise**2,
                _Fit.gap_yaw_noise**2,
            )
        aliased_x, aliased_y, aliased_z = increment.gyro_aliasing
        horizontal = accel + self._model_noise + _Fit.accel_aliasing**2 * increment.accel_aliasing
        noise[VEL_E] = noise[VEL_N] = horizontal * dt
        noise[VEL_U] = (accel + (_Fit.cornering_leak * cornering) ** 2) * dt
        noise[YAW] = (yaw + _Fit.gyro_aliasing**2 * aliased_z) * dt
        if self._is_full:
            noise[ROLL] = (tilt + _Fit.gyro_aliasing**2 * aliased_x) * dt
            noise[PITCH] = (tilt + _Fit.gyro_aliasing**2 * aliased_y) * dt
