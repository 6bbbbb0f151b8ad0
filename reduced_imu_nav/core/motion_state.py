"""Decides whether the vehicle stands, creeps or moves. It is the only stop detector.

A stop begins when the IMU is quiet, the vehicle neither turns nor accelerates, and the estimated
speed is near zero. Smooth cruising can be quiet too, and in an outage the speed may be wrong. So a
higher speed passes only if the IMU has for some time been clearly calmer than on any road so far.
A stop ends when the force changes, the vehicle turns, or another sensor shows it moving.

A crawl is as quiet as a stop and too slow for the filter's speed to show. It is recognized by
fixes that keep advancing in one direction.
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
from .integrity.axes import AxisHealth
from .models.fix_error import FixQuality
from .models.imu import GYRO_BIAS
from .models.strapdown import Strapdown
from .samples import Fix, Vec3

_ZERO_SPEED = 0.15  # m/s: a speed within this and three sigmas of zero agrees with a stop
_SLOW_SPEED = 0.5  # m/s: above this, a stop needs a lasting calm
_DRIVING_SPEED = 0.7  # m/s: above this, the vibration is taken for that of the road
_FAST_SPEED = 5.0  # m/s: above this, a stop needs a calm that is deeper the higher the speed
_LEAST_FORCE_SD = 1e-3  # m/s²
_SMOOTH_QUANTILE, _SMOOTH_MEMORY_S = 0.2, 2.5  # of the vibration while driving
_PEAK_MEMORY_S = 20.0

_SLOWEST_CRAWL, _FASTEST_CRAWL, _ROAD_SPEED = 0.1, 1.5, 2.5  # m/s
_ROAD_MEMORY_S = 60.0  # for so long after driving at road speed, no crawl is looked for
_STRIDE_SIGMAS, _LEAST_STRIDE = 3.0, 0.1  # sigmas of a fix, and m, that count as an advance
_LONGEST_STRIDE_S, _CRAWL_HOLD_S = 40.0, 2.0


class _Fit(Fitted, group="standstill"):
    quiet = fitted(0.035, "m/s²")  # sigma of the specific force
    quiet_if_reported = fitted(0.2, "m/s²")  # the same, when another sensor reports a stop
    contrast = fitted(0.45, "1")  # that sigma at a stop, over that on a smooth road
    # How long the IMU must be calm, if the filter's speed disagrees.
    calm_per_speed = fitted(0.3, "s per m/s")
    least_calm = fitted(0.6, "s")  # a false stop costs far more than a late one
    steady_accel = fitted(0.15, "m/s²")
    steady_turn = fitted(0.004, "rad/s")
    pull_away = fitted(0.09, "m/s²")  # the change of horizontal force that ends a stop
    # The errors that a false stop may have left behind.
    missed_speed = fitted(1.5, "m/s")
    missed_pitch = fitted(0.02, "rad")


@dataclass(slots=True)
class _Stop:
    rest_accel: Vec3 = (0.0, 0.0, 0.0)  # the reading with which the stop began
    calm_for: float = 0.0
    driving_force_sd: float = 0.05  # on a smooth road
    peak_speed: float = 0.0  # fading
    drove_at: float = -inf  # at road speed


@dataclass(slots=True)
class _Crawl:
    mark: Fix | None = None  # where the last stride of the fixes ended
    marked_at: float = 0.0
    stride: complex = 0j  # east + i north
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
        self._gyro_noise = setup.parameters.gyro_noise
        self._gyro_bias, self._mount_pitch = layout.slots_of(GYRO_BIAS[2], MOUNT_PITCH)

    def predict(self, step: Prediction) -> None:
        """End a stop that another sensor has shown to be false, and inflate the covariance."""
        shared = step.shared
        if shared.is_standing and shared.time < shared.moving_until:
            shared.is_standing, shared.false_stops = False, shared.false_stops + 1
            step.noise[VEL_E:VEL_U] += _Fit.missed_speed**2
            step.noise[PITCH] += _Fit.missed_pitch**2

    def correct(self, update: Update) -> None:
        """Decide whether the vehicle stands in this step."""
        update.shared.is_standing = self._detects and self._stands(update)

    def _stands(self, update: Update) -> bool:
        shared, memory, now = update.shared, update.step.memory(_Stop), update.step.increment
        if abs(shared.speed) > _ROAD_SPEED and shared.time > _CRAWL_HOLD_S:
            memory.drove_at = shared.time
        if shared.time - memory.drove_at > _ROAD_MEMORY_S and _creeps(update):
            return False
        if shared.is_standing:
            # With this peak speed the stop can resume at once, as after a slammed door.
            memory.peak_speed = 2.0 * _SLOW_SPEED
            is_quiet = now.force_sd < 2.0 * self._quiet_limit(update)
            return is_quiet and not (self._pulls_away(update, memory) or self._turns(update, 3.0))
        _watch_driving(update, memory, now.force_sd)
        memory.rest_accel = now.accel
        if shared.time < shared.moving_until:
            return False
        is_quiet = self._is_quiet(update, memory, now.force_sd)
        return is_quiet and not self._turns(update, 1.0) and self._estimate_allows_stop(update)

    def _is_quiet(self, update: Update, memory: _Stop, force_sd: float) -> bool:
        shared, speed = update.shared, abs(update.shared.speed)
        if speed >= _SLOW_SPEED:
            # The speed may be well off in an outage, so accept a calm that lasts.
            return memory.calm_for > _Fit.calm_per_speed * speed + _Fit.least_calm
        is_quiet = force_sd < self._quiet_limit(update)
        if not shared.is_aided and shared.time > shared.stopped_until and memory.drove_at > -inf:
            # The estimated speed may only have drifted to zero, so ask for a braking or a calm.
            has_braked = memory.peak_speed - speed > _SLOW_SPEED
            return is_quiet and (has_braked or memory.calm_for > 0.0)
        return is_quiet

    def _estimate_allows_stop(self, update: Update) -> bool:
        """Say whether the filter's speed and acceleration may be zero, given their sigmas."""
        shared, speed = update.shared, abs(update.shared.speed)
        if not self._knows_heading:
            speed_sd = sqrt(update.variance_of({VEL_E: 1.0}) + update.variance_of({VEL_N: 1.0}))
            is_unmeasured = shared.seconds_unaided == inf  # then a quiet IMU is all that there is
            is_slow = speed < min(_SLOW_SPEED, _ZERO_SPEED + 3.0 * speed_sd)
            return is_slow and (speed_sd < 1.0 or is_unmeasured)
        grade_sd = sqrt(update.variance_of({PITCH: 1.0, self._mount_pitch: -1.0}))
        if abs(update.acceleration[0]) > _Fit.steady_accel + 3.0 * update.step.gravity * grade_sd:
            return False
        if speed >= _SLOW_SPEED and not shared.is_aided:
            return True  # the calm overrules a filter that is too sure of its speed
        speed_sd = sqrt(update.variance_of(update.motion.velocity_jacobian(FORWARD)))
        return speed < _ZERO_SPEED + 3.0 * speed_sd

    def _pulls_away(self, update: Update, memory: _Stop) -> bool:
        (ax, ay, _), (rest_x, rest_y, _) = update.step.increment.accel, memory.rest_accel
        noise = 3.0 * self._accel_noise / sqrt(update.step.dt)
        return hypot(ax - rest_x, ay - rest_y) > _Fit.pull_away + noise

    def _quiet_limit(self, update: Update) -> float:
        is_reported = update.shared.time < update.shared.stopped_until
        limit = _Fit.quiet_if_reported if is_reported else _Fit.quiet
        return limit + self._accel_noise / sqrt(update.step.dt)

    def _turns(self, update: Update, slack: float) -> bool:
        slot = self._gyro_bias
        variance = update.covariance.item(slot, slot) + self._gyro_noise**2 / update.step.dt
        return abs(update.step.rate[2]) > slack * _Fit.steady_turn + 3.0 * sqrt(variance)


def _watch_driving(update: Update, memory: _Stop, force_sd: float) -> None:
    """Track the peak speed, the vibration of a smooth road, and how long it has been calmer."""
    shared, dt = update.shared, update.step.dt
    speed, smooth = abs(shared.speed), memory.driving_force_sd
    fading = memory.peak_speed * (1.0 - dt / _PEAK_MEMORY_S)
    memory.peak_speed = max(speed, fading)
    limit = min(_Fit.quiet, _Fit.contrast * smooth) * (_FAST_SPEED / max(_FAST_SPEED, speed)) ** 2
    is_calm = _LEAST_FORCE_SD + force_sd < limit and not update.step.recall(AxisHealth).stuck
    memory.calm_for = memory.calm_for + dt if is_calm else 0.0
    if speed > _DRIVING_SPEED and shared.is_aided:
        # This tracks a low quantile, so that manoeuvres do not make a smooth road look rough.
        nudge = (_SMOOTH_QUANTILE - (force_sd < smooth)) * dt / _SMOOTH_MEMORY_S
        memory.driving_force_sd = max(_LEAST_FORCE_SD, smooth * exp(nudge))


def _creeps(update: Update) -> bool:
    """Say whether the fixes have lately advanced by two strides in about the same direction."""
    step, now = update.step, update.shared.time
    if step.fix is not None:
        length = _LEAST_STRIDE + _STRIDE_SIGMAS * step.recall(FixQuality).reported_sd[0]
        _follow_fixes(step.memory(_Crawl), step.fix, now, length)
    return now < step.recall(_Crawl).until


def _follow_fixes(crawl: _Crawl, fix: Fix, now: float, length: float) -> None:
    """End a stride once the fixes have moved by `length`, or give it up if that takes too long."""
    mark, seconds = crawl.mark, now - crawl.marked_at
    stride = 0j
    if mark and seconds < min(_LONGEST_STRIDE_S, _CRAWL_HOLD_S + length / _SLOWEST_CRAWL):
        stride = complex(*east_north(fix.lat_deg, fix.lon_deg, mark.lat_deg, mark.lon_deg))
        if abs(stride) < length:
            return
    # Multipath moves the fixes too, but in jumps, or to and fro.
    turn = stride * crawl.stride.conjugate()
    if turn.real > 0.5 * abs(turn) and abs(stride) < _FASTEST_CRAWL * seconds:
        crawl.until = now + _CRAWL_HOLD_S + 1.5 * seconds
    crawl.mark, crawl.marked_at, crawl.stride = fix, now, stride
