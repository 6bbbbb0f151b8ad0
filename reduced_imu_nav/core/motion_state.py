"""Detects stops. A quiet IMU is not enough, since cruising is quiet too: the speed must agree."""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, hypot, inf, sqrt

from .creep import creeps
from .ekf.component import Setup
from .ekf.fitted import Fitted, fitted
from .ekf.states import PITCH, VEL_E, VEL_N, Layout
from .ekf.update import Update
from .ekf.vehicle_motion import FORWARD, MOUNT_PITCH
from .models.imu import GYRO_BIAS
from .samples import Vec3

_CREEP_SPEED, _SURE_SPEED, _DRIVING_SPEED, _DOUBTFUL_SPEED = 0.15, 0.5, 0.7, 5.0  # m/s
_LEAST_FORCE_SD = 1e-3  # m/s²
_SMOOTH_SHARE = 0.2  # the quantile that stands for a smooth road
_AIDED_S, _DRIVING_MEMORY_S, _PEAK_MEMORY_S = 2.0, 2.5, 20.0
_REST_MEMORY_S, _PULLING_AWAY_S = 5.0, 10.0


class _Fit(Fitted, group="standstill"):
    quiet = fitted(0.035, "m/s²")  # sigma of the specific force
    quiet_if_told = fitted(0.2, "m/s²")  # when another sensor says stopped
    contrast = fitted(0.45, "1")  # that sigma at a stop, over that when driving
    calm_per_speed = fitted(0.3, "s per m/s")  # by which the filter disagrees
    least_calm = fitted(0.6, "s")  # a false stop costs far more than a late one
    calm_to_overrule = fitted(1.0, "s")
    braked_share = fitted(0.4, "1")
    steady_accel = fitted(0.15, "m/s²")
    steady_accel_adrift = fitted(0.35, "m/s²")
    steady_turn = fitted(0.004, "rad/s")
    pull_away = fitted(0.09, "m/s²")


@dataclass(slots=True)
class _Memory:
    stood_at: float = -inf
    rest_accel: Vec3 = (0.0, 0.0, 0.0)
    calm_for: float = 0.0
    driving_force_sd: float = 0.05  # on a smooth road
    peak_speed: float = 0.0


class StandstillDetector:
    """Judges each step by the IMU, the filter's speed, and the word of the other aids."""

    def __init__(self, setup: Setup, layout: Layout, *, knows_heading: bool) -> None:
        self._knows_heading = knows_heading
        self._accel_noise = setup.parameters.accel_noise
        self._least_calm = _Fit.least_calm if setup.on_road else 0.0
        self._gyro_noise = setup.parameters.gyro_noise
        self._gyro_bias, self._mount_pitch = layout.slots_of(GYRO_BIAS[2], MOUNT_PITCH)

    def stands(self, update: Update) -> bool:
        """Return the verdict on this step."""
        memory, now = update.step.memory(_Memory), update.step.increment
        if creeps(update):
            return False
        if update.shared.is_standing:
            is_shaken = now.force_sd > 2.0 * self._quiet_limit(update)
            if is_shaken or self._is_pushed(update, memory) or self._turns(update, 3.0):
                return False
        else:
            self._watch_driving(update, memory)
            if not self._has_stopped(update, memory):
                return False
            memory.rest_accel = now.accel
        share = now.dt / _REST_MEMORY_S
        (x, y, z), (ax, ay, az) = memory.rest_accel, now.accel
        memory.rest_accel = x + share * (ax - x), y + share * (ay - y), z + share * (az - z)
        memory.stood_at = update.shared.time
        memory.peak_speed = 2.0 * _SURE_SPEED  # so that a slammed door ends the stop only briefly
        return True

    def _watch_driving(self, update: Update, memory: _Memory) -> None:
        shared, dt, force_sd = update.shared, update.step.dt, update.step.increment.force_sd
        speed, smooth = abs(shared.speed), memory.driving_force_sd
        fading = memory.peak_speed * (1.0 - dt / _PEAK_MEMORY_S)
        memory.peak_speed = shared.speed if speed > abs(fading) else fading
        is_calm = _LEAST_FORCE_SD + force_sd < min(_Fit.quiet, _Fit.contrast * smooth)
        memory.calm_for = memory.calm_for + dt if is_calm else 0.0
        if speed > _DRIVING_SPEED and shared.seconds_since_fix < _AIDED_S:
            # A running quantile: manoeuvres must not make a smooth road look rough.
            nudge = (_SMOOTH_SHARE - (force_sd < smooth)) * dt / _DRIVING_MEMORY_S
            memory.driving_force_sd = max(_LEAST_FORCE_SD, smooth * exp(nudge))

    def _has_stopped(self, update: Update, memory: _Memory) -> bool:
        shared, step, speed = update.shared, update.step, abs(update.shared.speed)
        if speed > _DOUBTFUL_SPEED or shared.time < shared.moving_until:
            return False
        if not self._is_quiet(update, memory) or self._turns(update, 1.0):
            return False
        if not self._knows_heading:
            # A gentle pull-away is quiet too, and the fixes are slow to show it.
            if shared.time - memory.stood_at < _PULLING_AWAY_S and self._is_pushed(update, memory):
                return False
            speed_sd = sqrt(update.variance_of({VEL_E: 1.0}) + update.variance_of({VEL_N: 1.0}))
            return speed < min(_SURE_SPEED, _CREEP_SPEED + 3.0 * speed_sd) and speed_sd < 1.0
        speed_sd = sqrt(update.variance_of(update.motion.velocity_jacobian(FORWARD)))
        grade_sd = sqrt(update.variance_of({PITCH: 1.0, self._mount_pitch: -1.0}))
        unexplained = abs(update.acceleration[0]) - 3.0 * step.gravity * grade_sd
        if speed >= _SURE_SPEED and shared.seconds_since_fix > _AIDED_S:
            # The filter may be too sure of its speed, so a longer calm overrules it.
            is_longer = memory.calm_for > _Fit.calm_per_speed * speed + _Fit.calm_to_overrule
            return unexplained < _Fit.steady_accel_adrift and (speed < 3.0 * speed_sd or is_longer)
        return speed < _CREEP_SPEED + 3.0 * speed_sd and unexplained < _Fit.steady_accel

    def _is_quiet(self, update: Update, memory: _Memory) -> bool:
        shared, speed = update.shared, abs(update.shared.speed)
        if speed >= _SURE_SPEED:
            # After an outage the speed may be well off: take a braking that ends in a new calm.
            is_calm = memory.calm_for > _Fit.calm_per_speed * speed + self._least_calm
            return is_calm and shared.speed / memory.peak_speed < _Fit.braked_share
        is_quiet = update.step.increment.force_sd < self._quiet_limit(update)
        if shared.seconds_since_fix > _AIDED_S and shared.time > shared.stopped_until:
            # A slow estimate may only have drifted there.
            has_braked = abs(memory.peak_speed) - speed > _SURE_SPEED
            return is_quiet and (has_braked or memory.calm_for > 0.0)
        return is_quiet

    def _is_pushed(self, update: Update, memory: _Memory) -> bool:
        (ax, ay, _), (rest_x, rest_y, _) = update.step.increment.accel, memory.rest_accel
        noise = 3.0 * self._accel_noise / sqrt(update.step.dt)
        return hypot(ax - rest_x, ay - rest_y) > _Fit.pull_away + noise

    def _quiet_limit(self, update: Update) -> float:
        is_told = update.shared.time < update.shared.stopped_until
        limit = _Fit.quiet_if_told if is_told else _Fit.quiet
        return limit + self._accel_noise / sqrt(update.step.dt)

    def _turns(self, update: Update, slack: float) -> bool:
        slot = self._gyro_bias
        variance = update.covariance.item(slot, slot) + self._gyro_noise**2 / update.step.dt
        return abs(update.step.rate[2]) > slack * _Fit.steady_turn + 3.0 * sqrt(abs(variance))
