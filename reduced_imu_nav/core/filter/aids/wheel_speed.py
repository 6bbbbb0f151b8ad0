"""Wheel speed, which may be unsigned, coarse, slipping or stuck."""

from __future__ import annotations

from math import copysign, isnan, sqrt

from ...samples import WheelSpeed
from ..correction import Correction, Observation
from ..motion import FORWARD
from ..states import Index

_SPEED_SD = 0.2  # m/s: OBD counts whole km/h
_GATE_SIGMAS = 4.0
_RETURN_MISS = 2.0  # m/s: a sensor that has failed is not let back in by a growing covariance
_REPEAT_S = 0.95  # a held reading is no news sooner than this
_STUCK_CHANGE, _STUCK_MEMORY_S = 1.5, 3.0
_BRISK_REVERSE, _MOVING_SPEED, _VERDICT_HOLD_S = 5.0, 0.1, 1.2


class WheelSpeedAid:
    """Applies the mean of each step's readings to the middle of the rear axle."""

    def __init__(self, index: Index, imu_offset_left: float) -> None:
        self._index, self._imu_offset_left = index, imu_offset_left

    def correct(self, sheet: Correction) -> None:
        """Gate and apply the step's wheel speed."""
        memory, step = sheet.memory, sheet.step
        memory.unseen_speed_change += step.dt * (
            sheet.acceleration[0] - memory.unseen_speed_change / _STUCK_MEMORY_S
        )
        samples = [sample for sample in step.measurements if isinstance(sample, WheelSpeed)]
        if not samples:
            return
        count = len(samples)
        sample = WheelSpeed(
            sum(sample.stamp for sample in samples) // count,
            sum(sample.speed for sample in samples) / count,
            samples[-1].speed_sd,
        )
        if samples[-1].speed != memory.wheel_reading:
            memory.wheel_reading, memory.unseen_speed_change = samples[-1].speed, 0.0
        elif memory.time - memory.wheel_gate.seen_at < _REPEAT_S:
            return
        memory.wheel_is_signed |= sample.speed < -_MOVING_SPEED
        signed = self._with_sign(sheet, sample)
        if signed is not None:
            self._apply(sheet, self.observation(sheet, signed), signed.speed)

    def observation(self, sheet: Correction, sample: WheelSpeed) -> Observation:
        """Return the forward speed, given a signed reading."""
        i, x, acceleration = self._index, sheet.step.x, sheet.acceleration[0]
        lead, scale = -sheet.step.age_of(sample) - x[i.wheel_delay], 1.0 + x[i.wheel_scale]
        speed = sheet.motion.velocity[0] + sheet.rate[2] * self._imu_offset_left
        speed += acceleration * lead
        row = {slot: scale * v for slot, v in sheet.motion.velocity_jacobian(FORWARD).items()}
        row[i.wheel_scale], row[i.wheel_delay] = speed, -scale * acceleration
        sd = _SPEED_SD if isnan(sample.speed_sd) else max(_SPEED_SD, sample.speed_sd)
        return Observation(sample.speed - scale * speed, row, sd * sd)

    def _with_sign(self, sheet: Correction, sample: WheelSpeed) -> WheelSpeed | None:
        """Give a reading the filter's direction, unless the sensor has shown a sign of its own."""
        memory = sheet.memory
        if memory.wheel_is_signed or sample.speed < _MOVING_SPEED:
            return sample
        if sample.speed > _BRISK_REVERSE and memory.speed > -0.8 * _BRISK_REVERSE:
            return sample
        if memory.speed**2 < sheet.variance_of(sheet.motion.velocity_jacobian(FORWARD)):
            memory.moving_until = max(memory.moving_until, memory.time + _VERDICT_HOLD_S)
            return None  # moving, but there is no telling which way
        return sample._replace(speed=copysign(sample.speed, memory.speed))

    def _apply(self, sheet: Correction, observation: Observation, speed: float) -> None:
        memory, gate = sheet.memory, sheet.memory.wheel_gate
        miss = abs(sheet.left_of(observation))
        limit = _GATE_SIGMAS * sqrt(sheet.variance_of(observation.jacobian) + observation.variance)
        if gate.miss:
            limit = min(limit, _RETURN_MISS)
        if miss > limit or abs(memory.unseen_speed_change) > _STUCK_CHANGE:
            memory.wheel_gate = gate.rejected(memory.time, miss)
            sheet.reject("wheel_speed_outlier", _GATE_SIGMAS)
            if memory.is_standing and memory.time > memory.stopped_until:
                memory.moving_until = memory.time + _VERDICT_HOLD_S
            return
        memory.wheel_gate = gate.accepted(memory.time)
        sheet.observe(observation)
        if abs(speed) > _MOVING_SPEED:
            memory.moving_until = max(memory.moving_until, memory.time + _VERDICT_HOLD_S)
        else:
            memory.stopped_until = memory.time + _VERDICT_HOLD_S
