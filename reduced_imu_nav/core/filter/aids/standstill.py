"""Detects stops, and measures velocity and rotation as zero in them."""

from __future__ import annotations

from math import exp, hypot, sqrt

from ...parameters import Parameters
from ..correction import Correction, Observation
from ..motion import FORWARD
from ..prediction import Prediction
from ..states import ABSENT, PITCH, VEL_E, VEL_N, VEL_U, Index

_QUIET, _QUIET_IF_TOLD = 0.035, 0.2  # m/s² of unrest; the second when another sensor says stopped
_CREEP_SPEED, _SURE_SPEED, _DOUBTFUL_SPEED = 0.15, 0.5, 5.0
_CONTRAST = 0.25  # unrest at a stop, as a share of that when driving
_CALM_PER_SPEED = 0.3  # s of calm for each m/s by which the filter disagrees
_CALM_TO_OVERRULE = 1.0  # s
_DRIVING_SPEED, _SMOOTH_SHARE, _LEAST_UNREST = 0.7, 0.2, 1e-3
_DRIVING_MEMORY_S, _AIDED_S = 2.5, 2.0
_BRAKED_SHARE, _PEAK_MEMORY_S = 0.4, 20.0
_STEADY_ACCEL, _STEADY_ACCEL_ADRIFT, _STEADY_TURN = 0.15, 0.35, 0.004
_PULL_AWAY = 0.09  # m/s²
_REST_MEMORY_S, _PULLING_AWAY_S = 5.0, 10.0
_VELOCITY_SD, _GYRO_MARGIN = 0.1, 2.0
_MISSED_SPEED, _MISSED_PITCH = 1.5, 0.02


class Standstill:
    """A quiet IMU is not enough, since smooth cruising is quiet too: the speed must agree."""

    def __init__(self, index: Index, parameters: Parameters, *, knows_heading: bool) -> None:
        self._index, self._knows_heading = index, knows_heading
        self._accel_noise, self._gyro_noise = parameters.accel_noise, parameters.gyro_noise
        slots = enumerate((index.gyro_bias_x, index.gyro_bias_y, index.gyro_bias_z))
        self._gyros = [(axis, slot) for axis, slot in slots if slot != ABSENT]

    def predict(self, step: Prediction) -> None:
        """End a stop that another sensor has shown to be false, and doubt what it taught."""
        memory = step.memory
        if memory.is_standing and memory.time < memory.moving_until:
            memory.is_standing = False
            step.noise[VEL_E:VEL_U] += _MISSED_SPEED**2
            if step.noise[PITCH]:
                step.noise[PITCH] += _MISSED_PITCH**2

    def correct(self, sheet: Correction) -> None:
        """Update the verdict, and hold the vehicle still while it stands."""
        memory = sheet.memory
        if memory.is_standing:
            memory.is_standing = self._still_stands(sheet)
        else:
            self._watch_driving(sheet)
            memory.is_standing = self._has_stopped(sheet)
            if memory.is_standing:
                memory.rest_accel = sheet.step.increment.accel
        if memory.is_standing:
            memory.stood_at = memory.time
            self._learn_rest(sheet)
            self._hold_still(sheet)

    def _watch_driving(self, sheet: Correction) -> None:
        memory, dt, unrest = sheet.memory, sheet.step.dt, sheet.step.increment.unrest
        speed = abs(memory.speed)
        fading = memory.peak_speed * (1.0 - dt / _PEAK_MEMORY_S)
        memory.peak_speed = memory.speed if speed > abs(fading) else fading
        is_calm = _LEAST_UNREST + unrest < min(_QUIET, _CONTRAST * memory.driving_unrest)
        memory.calm_for = memory.calm_for + dt if is_calm else 0.0
        if speed > _DRIVING_SPEED and memory.seconds_since_fix < _AIDED_S:
            # A running quantile: manoeuvres must not make a smooth road look rough.
            nudge = (_SMOOTH_SHARE - (unrest < memory.driving_unrest)) * dt / _DRIVING_MEMORY_S
            memory.driving_unrest = max(_LEAST_UNREST, memory.driving_unrest * exp(nudge))

    def _has_stopped(self, sheet: Correction) -> bool:
        memory, step, speed = sheet.memory, sheet.step, abs(sheet.memory.speed)
        if speed > _DOUBTFUL_SPEED or memory.time < memory.moving_until:
            return False
        if speed < _SURE_SPEED:
            is_quiet = step.increment.unrest < self._quiet_limit(sheet)
            if memory.seconds_since_fix > _AIDED_S and memory.time > memory.stopped_until:
                # A slow estimate may only have drifted there.
                has_braked = abs(memory.peak_speed) - speed > _SURE_SPEED
                is_quiet = is_quiet and (has_braked or memory.calm_for > 0.0)
        else:
            # After an outage the speed may be well off: take a braking that ends in a new calm.
            is_quiet = memory.calm_for > _CALM_PER_SPEED * speed
            is_quiet = is_quiet and memory.speed / memory.peak_speed < _BRAKED_SHARE
        if not is_quiet or self._turns(sheet, 1.0):
            return False
        if not self._knows_heading:
            # A gentle pull-away is quiet too, and the fixes are slow to show it.
            if memory.time - memory.stood_at < _PULLING_AWAY_S and self._is_pushed(sheet):
                return False
            speed_sd = sqrt(sheet.variance_of({VEL_E: 1.0}) + sheet.variance_of({VEL_N: 1.0}))
            return speed < min(_SURE_SPEED, _CREEP_SPEED + 3.0 * speed_sd) and speed_sd < 1.0
        speed_sd = sqrt(sheet.variance_of(sheet.motion.velocity_jacobian(FORWARD)))
        grade_sd = sqrt(sheet.variance_of({PITCH: 1.0, self._index.mount_pitch: -1.0}))
        unexplained = abs(sheet.acceleration[0]) - 3.0 * step.gravity * grade_sd
        if speed >= _SURE_SPEED and memory.seconds_since_fix > _AIDED_S:
            # The filter may be too sure of its speed, so a longer calm overrules it.
            is_longer = memory.calm_for > _CALM_PER_SPEED * speed + _CALM_TO_OVERRULE
            return unexplained < _STEADY_ACCEL_ADRIFT and (speed < 3.0 * speed_sd or is_longer)
        return speed < _CREEP_SPEED + 3.0 * speed_sd and unexplained < _STEADY_ACCEL

    def _still_stands(self, sheet: Correction) -> bool:
        is_shaken = sheet.step.increment.unrest > 2.0 * self._quiet_limit(sheet)
        return not (is_shaken or self._is_pushed(sheet) or self._turns(sheet, 3.0))

    def _is_pushed(self, sheet: Correction) -> bool:
        (ax, ay, _), (rest_x, rest_y, _) = sheet.step.increment.accel, sheet.memory.rest_accel
        noise = 3.0 * self._accel_noise / sqrt(sheet.step.dt)
        return hypot(ax - rest_x, ay - rest_y) > _PULL_AWAY + noise

    def _quiet_limit(self, sheet: Correction) -> float:
        is_told = sheet.memory.time < sheet.memory.stopped_until
        return (_QUIET_IF_TOLD if is_told else _QUIET) + self._accel_noise / sqrt(sheet.step.dt)

    def _turns(self, sheet: Correction, slack: float) -> bool:
        slot = self._index.gyro_bias_z
        variance = sheet.covariance[slot, slot] + self._gyro_noise**2 / sheet.step.dt
        return abs(sheet.step.rate[2]) > slack * _STEADY_TURN + 3.0 * sqrt(abs(variance))

    def _learn_rest(self, sheet: Correction) -> None:
        memory, now, before = sheet.memory, sheet.step.increment, sheet.step.before.increment
        share = now.dt / _REST_MEMORY_S
        x, y, z = (a + share * (b - a) for a, b in zip(memory.rest_accel, now.accel, strict=True))
        memory.rest_accel = x, y, z
        memory.peak_speed = 2.0 * _SURE_SPEED  # so that a slammed door ends the stop only briefly
        accel = 0.5 * now.dt * (now.accel[2] - before.accel[2]) ** 2
        gyro = 0.5 * now.dt * (now.gyro[2] - before.gyro[2]) ** 2
        memory.rest_accel_noise += share * (accel - memory.rest_accel_noise)
        memory.rest_gyro_noise += share * (gyro - memory.rest_gyro_noise)

    def _hold_still(self, sheet: Correction) -> None:
        step = sheet.step
        for slot in (VEL_E, VEL_N, VEL_U):
            sheet.observe(Observation(-step.x[slot], {slot: 1.0}, _VELOCITY_SD**2), screened=False)
        density = max(self._gyro_noise**2, sheet.memory.rest_gyro_noise)
        earth = sheet.motion.in_sensor_axes(step.earth_rate)
        for axis, slot in self._gyros:
            residual = step.increment.gyro[axis] - earth[axis] - step.x[slot]
            # The body rocks on its springs, which the horizontal gyros feel most.
            margin = _GYRO_MARGIN if axis == 2 else 2.0 * _GYRO_MARGIN
            sheet.observe(Observation(residual, {slot: 1.0}, margin**2 * density / step.dt))
