"""Decides whether the vehicle stands, creeps or moves. It is the only stop detector.

A stop needs a quiet IMU, no turn, and a speed that agrees, because cruising can be quiet too.
A crawl is as quiet as a stop and too slow for the filter's speed to show. It is recognized by
fixes that keep advancing in one direction, or by more vibration than there was at rest.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, hypot, inf, sqrt

from .ekf.component import Model, Setup, Stage
from .ekf.fitted import Fitted, fitted
from .ekf.prediction import Prediction
from .ekf.states import PITCH, VEL_E, VEL_N, VEL_U, Layout
from .ekf.update import Update
from .ekf.vehicle_motion import FORWARD, MOUNT_PITCH
from .geometry.geodesy import east_north
from .models.fix_error import FixQuality
from .models.imu import GYRO_BIAS
from .models.strapdown import Strapdown
from .samples import Fix, Vec3

# Speeds in m/s. A stop is easily believed under the second, and never above the fourth.
_CREEP_SPEED, _SLOW_SPEED, _DRIVING_SPEED, _FASTEST_STOP = 0.15, 0.5, 0.7, 5.0
_LEAST_FORCE_SD = 1e-3  # m/s²
_SMOOTH_QUANTILE, _SMOOTH_MEMORY_S = 0.2, 2.5  # of the vibration while driving
_PEAK_MEMORY_S, _REST_MEMORY_S, _PULLING_AWAY_S = 20.0, 5.0, 10.0

_SLOWEST_CRAWL, _FASTEST_CRAWL, _ROAD_SPEED = 0.1, 1.5, 2.5  # m/s
_ROAD_MEMORY_S = 60.0  # for so long after driving at road speed, no crawl is looked for
_STRIDE_SIGMAS, _LEAST_STRIDE = 3.0, 0.1  # sigmas of a fix, and m, that count as an advance
_LONGEST_STRIDE_S, _CRAWL_HOLD_S = 40.0, 2.0
_SHAKEN, _CALMED = 4.0, 10.0  # ratios of the vibration's variance that begin and end a crawl
_LEAST_VIBRATION = 1e-7  # (m/s²)²/Hz


class _Fit(Fitted, group="standstill"):
    quiet = fitted(0.035, "m/s²")  # sigma of the specific force
    quiet_if_told = fitted(0.2, "m/s²")  # when another sensor says stopped
    contrast = fitted(0.45, "1")  # that sigma at a stop, over that when driving
    # How long the IMU must be calm, if the filter's speed disagrees.
    calm_per_speed = fitted(0.3, "s per m/s")
    least_calm = fitted(0.6, "s")  # a false stop costs far more than a late one
    calm_to_overrule = fitted(1.0, "s")  # where the speed's sigma rules a stop out
    braked_share = fitted(0.4, "1")  # of the recent peak speed that may be left
    steady_accel = fitted(0.15, "m/s²")
    steady_accel_unaided = fitted(0.35, "m/s²")
    steady_turn = fitted(0.004, "rad/s")
    pull_away = fitted(0.09, "m/s²")
    # The errors that a false stop may have left behind.
    missed_speed = fitted(1.5, "m/s")
    missed_pitch = fitted(0.02, "rad")


@dataclass(slots=True)
class _Stop:
    stood_at: float = -inf
    rest_accel: Vec3 = (0.0, 0.0, 0.0)
    calm_for: float = 0.0
    driving_force_sd: float = 0.05  # on a smooth road
    peak_speed: float = 0.0
    drove_at: float = -inf  # at road speed


@dataclass(slots=True)
class _Crawl:
    mark: Fix | None = None  # where the last stride of the fixes ended
    marked_at: float = 0.0
    stride: complex = 0j
    stride_vibration: float = 0.0
    rest_vibration: float = 0.0
    rested_for: float = 0.0
    still_at: float = 0.0  # when it last stood, or ended a stride
    until: float = -inf


class MotionState(Model):
    """Sets `is_standing` in each step, before any aid looks at it."""

    follows = (Strapdown,)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        # Alignment and odom rest on stops, so only navigation can do without them.
        is_wanted = setup.on_road and setup.parameters.standstill_updates
        self._detects = is_wanted or stage is not Stage.FINE
        self._knows_heading = stage is not Stage.COARSE
        self._accel_noise = setup.parameters.accel_noise
        self._least_calm = _Fit.least_calm if setup.on_road else 0.0
        self._gyro_noise = setup.parameters.gyro_noise
        self._gyro_bias, self._mount_pitch = layout.slots_of(GYRO_BIAS[2], MOUNT_PITCH)

    def predict(self, step: Prediction) -> None:
        """End a stop that another sensor has shown to be false, and doubt what it taught."""
        shared = step.shared
        if shared.is_standing and shared.time < shared.moving_until:
            shared.is_standing = False
            step.noise[VEL_E:VEL_U] += _Fit.missed_speed**2
            step.noise[PITCH] += _Fit.missed_pitch**2

    def correct(self, update: Update) -> None:
        """Judge this step."""
        update.shared.is_standing = self._detects and self._stands(update)

    def _stands(self, update: Update) -> bool:
        shared, memory, now = update.shared, update.step.memory(_Stop), update.step.increment
        if abs(shared.speed) > _ROAD_SPEED and shared.time > _CRAWL_HOLD_S:
            memory.drove_at = shared.time
        if shared.time - memory.drove_at > _ROAD_MEMORY_S and _creeps(update):
            return False
        if shared.is_standing:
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
        memory.stood_at = shared.time
        memory.peak_speed = 2.0 * _SLOW_SPEED  # so that a slammed door ends the stop only briefly
        return True

    def _watch_driving(self, update: Update, memory: _Stop) -> None:
        shared, dt, force_sd = update.shared, update.step.dt, update.step.increment.force_sd
        speed, smooth = abs(shared.speed), memory.driving_force_sd
        fading = memory.peak_speed * (1.0 - dt / _PEAK_MEMORY_S)
        memory.peak_speed = shared.speed if speed > abs(fading) else fading
        is_calm = _LEAST_FORCE_SD + force_sd < min(_Fit.quiet, _Fit.contrast * smooth)
        memory.calm_for = memory.calm_for + dt if is_calm else 0.0
        if speed > _DRIVING_SPEED and shared.is_aided:
            # This tracks a low quantile, so that manoeuvres do not make a smooth road look rough.
            nudge = (_SMOOTH_QUANTILE - (force_sd < smooth)) * dt / _SMOOTH_MEMORY_S
            memory.driving_force_sd = max(_LEAST_FORCE_SD, smooth * exp(nudge))

    def _has_stopped(self, update: Update, memory: _Stop) -> bool:
        shared, step, speed = update.shared, update.step, abs(update.shared.speed)
        if speed > _FASTEST_STOP or shared.time < shared.moving_until:
            return False
        if not self._is_quiet(update, memory) or self._turns(update, 1.0):
            return False
        if not self._knows_heading:
            # A gentle pull-away is quiet too, and the fixes are slow to show it.
            if shared.time - memory.stood_at < _PULLING_AWAY_S and self._is_pushed(update, memory):
                return False
            speed_sd = sqrt(update.variance_of({VEL_E: 1.0}) + update.variance_of({VEL_N: 1.0}))
            is_unmeasured = shared.seconds_unaided == inf  # then a quiet IMU is all that there is
            is_slow = speed < min(_SLOW_SPEED, _CREEP_SPEED + 3.0 * speed_sd)
            return is_slow and (speed_sd < 1.0 or is_unmeasured)
        speed_sd = sqrt(update.variance_of(update.motion.velocity_jacobian(FORWARD)))
        grade_sd = sqrt(update.variance_of({PITCH: 1.0, self._mount_pitch: -1.0}))
        unexplained = abs(update.acceleration[0]) - 3.0 * step.gravity * grade_sd
        if speed >= _SLOW_SPEED and not shared.is_aided:
            # The filter may be too sure of its speed, so a longer calm overrules it.
            is_longer = memory.calm_for > _Fit.calm_per_speed * speed + _Fit.calm_to_overrule
            return unexplained < _Fit.steady_accel_unaided and (speed < 3.0 * speed_sd or is_longer)
        return speed < _CREEP_SPEED + 3.0 * speed_sd and unexplained < _Fit.steady_accel

    def _is_quiet(self, update: Update, memory: _Stop) -> bool:
        shared, speed = update.shared, abs(update.shared.speed)
        if speed >= _SLOW_SPEED:
            # The speed may be well off after an outage, so accept a braking that ends in a calm.
            is_calm = memory.calm_for > _Fit.calm_per_speed * speed + self._least_calm
            return is_calm and shared.speed / memory.peak_speed < _Fit.braked_share
        is_quiet = update.step.increment.force_sd < self._quiet_limit(update)
        if not shared.is_aided and shared.time > shared.stopped_until and memory.drove_at > -inf:
            # The speed may only have drifted to zero.
            has_braked = abs(memory.peak_speed) - speed > _SLOW_SPEED
            return is_quiet and (has_braked or memory.calm_for > 0.0)
        return is_quiet

    def _is_pushed(self, update: Update, memory: _Stop) -> bool:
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
        return abs(update.step.rate[2]) > slack * _Fit.steady_turn + 3.0 * sqrt(variance)


def _creeps(update: Update) -> bool:
    """Say whether the fixes advance steadily, or the IMU vibrates more than it did at rest."""
    shared, step = update.shared, update.step
    crawl, vibration = step.memory(_Crawl), step.increment.accel_aliasing
    length = _LEAST_STRIDE + _STRIDE_SIGMAS * step.recall(FixQuality).reported_sd[0]
    patience = min(_LONGEST_STRIDE_S, _CRAWL_HOLD_S + length / _SLOWEST_CRAWL)
    if step.fix is not None and _has_advanced(crawl, step.fix, shared.time, length, patience):
        crawl.stride_vibration = vibration
    elif _CALMED * vibration < crawl.stride_vibration:
        crawl.until, crawl.stride_vibration = -inf, 0.0
    is_shaken = vibration > _SHAKEN * crawl.rest_vibration + _LEAST_VIBRATION
    is_shaken &= crawl.rested_for > _CRAWL_HOLD_S
    # An engine that starts vibrates too, but then the fixes stay where they are.
    if is_shaken and shared.is_aided and shared.time - crawl.still_at < patience:
        crawl.until = max(crawl.until, shared.time + _CRAWL_HOLD_S)
    elif shared.is_standing:
        crawl.rested_for += step.dt
        share = step.dt / min(crawl.rested_for, _REST_MEMORY_S)
        crawl.rest_vibration += share * (vibration - crawl.rest_vibration)
        crawl.still_at = crawl.still_at if is_shaken else shared.time
    return shared.time < crawl.until


def _has_advanced(crawl: _Crawl, fix: Fix, now: float, length: float, patience: float) -> bool:
    """Follow the fixes in strides of `length`, and say whether one has just continued the last."""
    mark, seconds = crawl.mark, now - crawl.marked_at
    stride = 0j
    if mark is not None and seconds < patience:
        stride = complex(*east_north(fix.lat_deg, fix.lon_deg, mark.lat_deg, mark.lon_deg))
        if abs(stride) < length:
            return False
        crawl.still_at = now
    # Multipath moves the fixes too, but in jumps, or to and fro.
    turn = stride * crawl.stride.conjugate()
    goes_on = turn.real > 0.5 * abs(turn) and abs(stride) < _FASTEST_CRAWL * seconds
    if goes_on:
        crawl.until = now + _CRAWL_HOLD_S + 1.5 * seconds
    crawl.mark, crawl.marked_at, crawl.stride = fix, now, stride
    return goes_on
