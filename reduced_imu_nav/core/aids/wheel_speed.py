"""Wheel speed, which may be unsigned, coarse, blind to a crawl, slipping or stuck."""

from __future__ import annotations

from dataclasses import dataclass
from math import copysign, hypot, isnan, nan

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.source import Quantity, Source
from ..ekf.states import PITCH, VEL_E, VEL_U, Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..ekf.vehicle_motion import FORWARD
from ..samples import WheelSpeed
from .gnss_sources import FIX

WHEEL_SPEED = Source("wheel_speed", Quantity.SPEED, WheelSpeed, gate_sigmas=4.0)
WHEEL_SCALE, WHEEL_DELAY = StateName("wheel_scale"), StateName("wheel_delay")

_RETURN_MISS = 2.0  # m/s: a sensor that has failed is not let back in by a growing covariance
_REPEAT_S = 0.95  # a held reading is no news sooner than this
_STUCK_CHANGE, _BRISK_REVERSE, _MOVING_SPEED = 1.5, 5.0, 0.1  # m/s
_STUCK_MEMORY_S = 3.0
# A bus may report zero up to the first speed in m/s; down to the second, that is its resolution.
_WIDEST_DEAD_BAND, _FINE_STEP = 2.5, 0.35
_RESTING_SPEED, _RESTING_ACCEL = 0.15, 0.15
# A sensor is proved by agreeing with the fixes for so long at such a speed.
_PROOF_S, _PROOF_SPEED = 5.0, 3.0
_DOUBT_SIGMAS, _SLIP, _SLIP_MEMORY_S, _LONGEST_SLIP_S = 3.0, 1.0, 0.7, 6.0


class _Fit(Fitted, group="wheel_speed"):
    sd = fitted(0.2, "m/s")  # OBD counts whole km/h
    drift_pitch = fitted(0.01, "rad per m/s")  # what may have made the filter's speed drift


@dataclass(slots=True)
class _Memory:
    reading: float = nan
    is_signed: bool = False
    unseen_change: float = 0.0  # of the speed, by the IMU, since the reading last changed
    dead_band: float = _WIDEST_DEAD_BAND  # the least speed that it has ever reported
    proved_for: float = 0.0
    usual_miss: float = 0.0  # the recent innovations' mean
    has_slipped: bool = False
    drift: float = 0.0  # of the filter's speed, which the next step admits


class WheelSpeedAid(Aid):
    """Applies the mean of each step's readings to the middle of the rear axle."""

    sources = (WHEEL_SPEED,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The scale error, and the delay in s."""
        is_used = WheelSpeedAid.is_used(setup, Stage.FINE)
        return {WHEEL_SCALE: Prior(0.03, 1e-4), WHEEL_DELAY: Prior(0.2)} if is_used else {}

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road, and for odom. In the coarse filter it only rules out a stop."""
        return (setup.on_road or stage is Stage.RELATIVE) and setup.parameters.use_wheel_speed

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(WHEEL_SCALE, WHEEL_DELAY)
        self._imu_offset_left = setup.imu_offset[1]
        self._knows_heading = stage is not Stage.COARSE

    def predict(self, step: Prediction) -> None:
        """Doubt a speed that has drifted away from a sound sensor."""
        drift = step.recall(_Memory).drift
        if drift:
            step.memory(_Memory).drift = 0.0
            step.noise[VEL_E:VEL_U] += drift**2
            step.noise[PITCH] += (_Fit.drift_pitch * drift) ** 2

    def correct(self, update: Update) -> None:
        """Gate and apply the step's wheel speed."""
        step, shared = update.step, update.shared
        samples = [sample for sample in step.measurements if isinstance(sample, WheelSpeed)]
        if not self._knows_heading:
            if samples and abs(samples[-1].speed) > _MOVING_SPEED:
                shared.report_speed(is_moving=True)
            return
        if not samples and isnan(step.recall(_Memory).reading):
            return
        memory = step.memory(_Memory)
        fading = memory.unseen_change / _STUCK_MEMORY_S
        memory.unseen_change += step.dt * (update.acceleration[0] - fading)
        if not samples:
            return
        is_new = samples[-1].speed != memory.reading
        if is_new:
            memory.reading, memory.unseen_change = samples[-1].speed, 0.0
            memory.dead_band = min(memory.dead_band, abs(memory.reading) or memory.dead_band)
        elif shared.time - shared.aid(WHEEL_SPEED).last_seen < _REPEAT_S:
            return
        if memory.dead_band > _FINE_STEP and _may_be_crawling(update, memory):
            samples = [sample for sample in samples if sample.speed]
            if not samples:
                self._limit(update, memory.dead_band)
                return
        sample = WheelSpeed(
            sum(sample.stamp for sample in samples) // len(samples),
            sum(sample.speed for sample in samples) / len(samples),
            samples[-1].speed_sd,
        )
        memory.is_signed |= sample.speed < -_MOVING_SPEED
        signed = sample if memory.is_signed else self._with_sign(update, sample)
        if signed is not None:
            self._apply(update, signed, memory, is_new=is_new)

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

    def _limit(self, update: Update, fastest: float) -> None:
        """Keep the speed within what a reading of zero allows."""
        speed = update.shared.speed
        if abs(speed) > fastest:
            edge = WheelSpeed(update.step.increment.end, copysign(fastest, speed))
            update.apply(self.observation(update, edge))

    def _with_sign(self, update: Update, sample: WheelSpeed) -> WheelSpeed | None:
        """Give an unsigned reading the filter's direction."""
        speed = update.shared.speed
        if sample.speed < _MOVING_SPEED:
            return sample
        if sample.speed > _BRISK_REVERSE and speed > -0.8 * _BRISK_REVERSE:
            return sample
        variance = update.variance_of(update.motion.velocity_jacobian(FORWARD))
        if speed**2 >= variance:
            return sample._replace(speed=copysign(sample.speed, speed))
        # It moves, and there is no telling which way, but no faster than this.
        update.shared.report_speed(is_moving=True)
        reach = 2.0 * hypot(sample.speed, _Fit.sd)
        if variance > reach**2:
            update.apply(self.observation(update, WheelSpeed(sample.stamp, 0.0, reach)))
        return None

    def _apply(self, update: Update, sample: WheelSpeed, memory: _Memory, *, is_new: bool) -> None:
        shared, observation = update.shared, self.observation(update, sample)
        innovation, variance = update.innovation_of(observation)
        status, gate = shared.aid(WHEEL_SPEED), WHEEL_SPEED.gate_sigmas**2 * variance
        is_sound = _is_sound(update, memory, innovation) and is_new
        if is_sound and innovation**2 > _DOUBT_SIGMAS**2 * variance:
            memory.drift = innovation
        if status.is_rejected and not is_sound:
            gate = min(gate, _RETURN_MISS**2)
        test_ratio = innovation**2 / gate
        if test_ratio > 1.0 or abs(memory.unseen_change) > _STUCK_CHANGE:
            update.reject(WHEEL_SPEED, innovation, variance, test_ratio)
            if shared.is_standing and shared.time > shared.stopped_until:
                shared.report_speed(is_moving=True)
            return
        update.record(WHEEL_SPEED, innovation, variance, test_ratio)
        update.apply(observation)
        memory.has_slipped = False
        if abs(sample.speed) > _PROOF_SPEED and shared.is_aided:
            memory.proved_for += min(1.0, shared.time - status.last_seen)
        shared.report_speed(is_moving=abs(sample.speed) > _MOVING_SPEED)


def _may_be_crawling(update: Update, memory: _Memory) -> bool:
    """Say whether a zero may only mean that the vehicle is too slow for the sensor."""
    shared, speed = update.shared, abs(update.shared.speed)
    if memory.dead_band == _WIDEST_DEAD_BAND and not shared.is_aided:
        return False  # nothing speaks against the sensor, and nothing else gives the speed
    is_calm = speed < _RESTING_SPEED and abs(update.acceleration[0]) < _RESTING_ACCEL
    rests = shared.is_standing or (is_calm and shared.time > shared.moving_until)
    return not rests and speed < memory.dead_band + _STUCK_CHANGE


def _is_sound(update: Update, memory: _Memory, innovation: float) -> bool:
    """Say whether a disagreement is likelier the filter's fault: that drifts, and a wheel jumps."""
    shared = update.shared
    status = shared.aid(WHEEL_SPEED)
    jump, silence = innovation - memory.usual_miss, shared.time - status.last_seen
    memory.usual_miss += jump * min(1.0, silence / _SLIP_MEMORY_S)
    memory.has_slipped |= abs(jump) > _SLIP
    if shared.time - status.rejected_since < _LONGEST_SLIP_S:
        return memory.proved_for > _PROOF_S and not memory.has_slipped
    if shared.aid(FIX).agreed_for > _LONGEST_SLIP_S and shared.is_aided:
        memory.proved_for = 0.0
    return memory.proved_for > _PROOF_S
