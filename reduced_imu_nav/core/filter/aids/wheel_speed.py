"""Wheel speed, which may be unsigned, coarse, slipping or stuck."""

from __future__ import annotations

from dataclasses import dataclass
from math import copysign, isnan, nan

from ...samples import WheelSpeed
from ..fitted import Fitted, fitted
from ..motion import FORWARD
from ..part import Part, Setup, Stage
from ..states import Layout, Prior, State
from ..update import Observation, Update

WHEEL_SPEED = "wheel_speed"
WHEEL_SCALE, WHEEL_DELAY = State("wheel_scale"), State("wheel_delay")

_GATE_SIGMAS = 4.0
_RETURN_MISS = 2.0  # m/s: a sensor that has failed is not let back in by a growing covariance
_REPEAT_S = 0.95  # a held reading is no news sooner than this
_STUCK_CHANGE, _BRISK_REVERSE, _MOVING_SPEED = 1.5, 5.0, 0.1  # m/s
_STUCK_MEMORY_S, _VERDICT_HOLD_S = 3.0, 1.2


class _Fit(Fitted, group="wheel_speed"):
    sd = fitted(0.2, "m/s")  # OBD counts whole km/h


@dataclass(slots=True)
class _Memory:
    reading: float = nan
    is_signed: bool = False
    unseen_change: float = 0.0  # of the speed, by the IMU, since the reading last changed


class WheelSpeedAid(Part):
    """Applies the mean of each step's readings to the middle of the rear axle."""

    @staticmethod
    def states(setup: Setup) -> dict[State, Prior]:
        """The scale error, and the delay in s."""
        is_used = WheelSpeedAid.is_used(setup, Stage.FINE)
        return {WHEEL_SCALE: Prior(0.03, 1e-4), WHEEL_DELAY: Prior(0.2)} if is_used else {}

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road, once there is a heading."""
        return setup.on_road and setup.parameters.use_wheel_speed and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(WHEEL_SCALE, WHEEL_DELAY)
        self._imu_offset_left = setup.imu_offset[1]

    def correct(self, update: Update) -> None:
        """Gate and apply the step's wheel speed."""
        step, shared = update.step, update.shared
        samples = [sample for sample in step.measurements if isinstance(sample, WheelSpeed)]
        if not samples and isnan(step.recall(_Memory).reading):
            return
        memory, count = step.memory(_Memory), len(samples)
        fading = memory.unseen_change / _STUCK_MEMORY_S
        memory.unseen_change += step.dt * (update.acceleration[0] - fading)
        if not samples:
            return
        sample = WheelSpeed(
            sum(sample.stamp for sample in samples) // count,
            sum(sample.speed for sample in samples) / count,
            samples[-1].speed_sd,
        )
        if samples[-1].speed != memory.reading:
            memory.reading, memory.unseen_change = samples[-1].speed, 0.0
        elif shared.time - shared.aid(WHEEL_SPEED).last_seen < _REPEAT_S:
            return
        memory.is_signed |= sample.speed < -_MOVING_SPEED
        signed = sample if memory.is_signed else self._with_sign(update, sample)
        if signed is not None:
            self._apply(update, signed, is_stuck=abs(memory.unseen_change) > _STUCK_CHANGE)

    def observation(self, update: Update, sample: WheelSpeed) -> Observation:
        """Return the forward speed, given a signed reading."""
        (scale, delay), x, acceleration = self._slots, update.step.x, update.acceleration[0]
        lead, gain = -update.step.age_of(sample) - x[delay], 1.0 + x[scale]
        speed = update.motion.velocity[0] + update.rate[2] * self._imu_offset_left
        speed += acceleration * lead
        row = {slot: gain * v for slot, v in update.motion.velocity_jacobian(FORWARD).items()}
        row[scale], row[delay] = speed, -gain * acceleration
        sd = _Fit.sd if isnan(sample.speed_sd) else max(_Fit.sd, sample.speed_sd)
        return Observation(sample.speed - gain * speed, update.dense(row), sd * sd)

    def _with_sign(self, update: Update, sample: WheelSpeed) -> WheelSpeed | None:
        """Give an unsigned reading the filter's direction."""
        speed = update.shared.speed
        if sample.speed < _MOVING_SPEED:
            return sample
        if sample.speed > _BRISK_REVERSE and speed > -0.8 * _BRISK_REVERSE:
            return sample
        if speed**2 < update.variance_of(update.motion.velocity_jacobian(FORWARD)):
            update.shared.report_moving(_VERDICT_HOLD_S)
            return None  # moving, but there is no telling which way
        return sample._replace(speed=copysign(sample.speed, speed))

    def _apply(self, update: Update, sample: WheelSpeed, *, is_stuck: bool) -> None:
        shared, observation = update.shared, self.observation(update, sample)
        innovation, variance = update.innovation_of(observation)
        gate = _GATE_SIGMAS**2 * variance
        if shared.aid(WHEEL_SPEED).is_rejected:
            gate = min(gate, _RETURN_MISS**2)
        test_ratio = innovation**2 / gate
        if test_ratio > 1.0 or is_stuck:
            update.reject(WHEEL_SPEED, innovation, variance, test_ratio, _GATE_SIGMAS)
            if shared.is_standing and shared.time > shared.stopped_until:
                shared.moving_until = shared.time + _VERDICT_HOLD_S
            return
        update.record(WHEEL_SPEED, innovation, variance, test_ratio)
        update.apply(observation)
        if abs(sample.speed) > _MOVING_SPEED:
            shared.report_moving(_VERDICT_HOLD_S)
        else:
            shared.stopped_until = shared.time + _VERDICT_HOLD_S
