"""Wheel speed, which may be unsigned, coarse, late, blind to a crawl, or stuck.

    reading = (1 + scale) * (v_x + yaw_rate * y + a_x * T) + noise

v_x and a_x are the IMU's forward velocity and acceleration at the end of the step, and y its offset
to the left of the axle's middle. T runs from the end of the step to the reading's true time, which
is its stamp less the delay. Slip and other lasting faults are left to the hypothesis tests.

A reading that scatters is noisy and not faulty. So the noise's variance is at least the recent mean
of (residual - previous residual)² / 2, in which a lasting error cancels.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import copysign, hypot, isnan, nan

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Quantity, optional_input
from ..ekf.states import ACCELERATION, Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..ekf.vehicle_motion import FORWARD
from ..samples import WheelSpeed

WHEEL_SPEED = optional_input("wheel_speed", Quantity.SPEED, WheelSpeed)
WHEEL_SCALE, WHEEL_DELAY = StateName("wheel_scale"), StateName("wheel_delay")

_SCATTER_MARGIN = 2.0  # successive errors are partly alike, which hides some of them
_REPEAT_S = 0.95  # a held reading is no news sooner than this
_MOVING_SPEED, _USUAL_REVERSE, _BRISK_REVERSE = 0.1, 2.0, 5.0  # m/s
# A reading is stuck if the IMU has felt this change of speed since it last changed.
_STUCK_CHANGE, _STUCK_MEMORY_S = 1.5, 3.0  # m/s, s
# A bus may report zero up to the first speed. A least reading under the second is its resolution.
_WIDEST_DEAD_BAND, _FINE_STEP = 2.5, 0.35  # m/s
_RESTING_SPEED, _RESTING_ACCEL = 0.15, 0.15  # m/s, m/s²


class _Fit(Fitted, group="wheel_speed"):
    sd = fitted(0.2, "m/s")  # OBD counts whole km/h
    scatter_rate = fitted(0.15, "1")  # of learning, for each reading
    largest_scatter = fitted(9.0, "1")  # times the variance, so that one step adds little


@dataclass(slots=True)
class _Memory:
    reading: float = nan
    is_signed: bool = False
    unseen_change: float = 0.0  # of the speed, by the IMU, since the reading last changed
    dead_band: float = _WIDEST_DEAD_BAND  # the least speed that it has ever reported
    residual: float = 0.0
    scatter: float = 0.0  # (m/s)²


class WheelSpeedAid(Aid):
    """Applies the mean of each step's readings to the middle of the rear axle."""

    sources = (WHEEL_SPEED,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The scale error, and the delay in s."""
        is_used = WheelSpeedAid.is_used(setup, Stage.FINE)
        return (
            {WHEEL_SCALE: Prior(0.03, 1e-4), WHEEL_DELAY: Prior(0.2, needs=ACCELERATION)}
            if is_used
            else {}
        )

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road, and for odom. In the coarse filter it only rules out a stop."""
        return (setup.on_road or stage is Stage.RELATIVE) and setup.parameters.use_wheel_speed

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(WHEEL_SCALE, WHEEL_DELAY)
        self._imu_offset_left = setup.imu_offset[1]
        self._knows_heading = stage is not Stage.COARSE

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
        if samples[-1].speed != memory.reading:
            memory.reading, memory.unseen_change = samples[-1].speed, 0.0
            memory.dead_band = min(memory.dead_band, abs(memory.reading) or memory.dead_band)
        elif shared.time - shared.aid(WHEEL_SPEED).last_seen < _REPEAT_S:
            return
        if memory.dead_band > _FINE_STEP and _may_be_crawling(update, memory):
            samples = [sample for sample in samples if sample.speed]
        if samples:
            self._apply(update, _mean_of(samples), memory)
        elif abs(shared.speed) > memory.dead_band:
            self._bound(update, copysign(memory.dead_band, shared.speed), nan)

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

    def _apply(self, update: Update, sample: WheelSpeed, memory: _Memory) -> None:
        shared, speed = update.shared, update.shared.speed
        memory.is_signed |= sample.speed < -_MOVING_SPEED
        is_brisk = sample.speed > _BRISK_REVERSE and speed > -0.8 * _BRISK_REVERSE
        if not (memory.is_signed or is_brisk or sample.speed < _MOVING_SPEED):
            variance = update.variance_of(update.motion.velocity_jacobian(FORWARD))
            # With no idea of the direction and nothing to show it, forwards is far likelier.
            is_unknown = variance > sample.speed**2 and not shared.is_aided
            if is_unknown and sample.speed > _USUAL_REVERSE:
                speed = sample.speed
            elif speed**2 < variance:
                # The vehicle moves no faster than this, but there is no telling which way.
                reach = 2.0 * hypot(sample.speed, _Fit.sd)
                if variance > reach**2:
                    self._bound(update, 0.0, reach)
                shared.report_speed(is_moving=True)
                return
            sample = sample._replace(speed=copysign(sample.speed, speed))
        is_stuck = abs(memory.unseen_change) > _STUCK_CHANGE
        observation = _with_scatter(self.observation(update, sample), memory)
        if update.fuse_in_gate(WHEEL_SPEED, observation, is_wrong=is_stuck):
            shared.report_speed(is_moving=abs(sample.speed) > _MOVING_SPEED)
        elif (
            shared.is_standing
            and shared.time > shared.stopped_until
            and abs(sample.speed) > _MOVING_SPEED
        ):
            shared.report_speed(is_moving=True)

    def _bound(self, update: Update, speed: float, sd: float) -> None:
        """Draw the speed towards the edge of what a reading allows."""
        if not update.shared.is_excluded(WHEEL_SPEED):
            update.apply(self.observation(update, WheelSpeed(update.step.increment.end, speed, sd)))


def _with_scatter(observation: Observation, memory: _Memory) -> Observation:
    limit = _Fit.largest_scatter * max(observation.variance, memory.scatter)
    change = min(limit, 0.5 * (observation.residual - memory.residual) ** 2)
    observation.variance = max(observation.variance, _SCATTER_MARGIN * memory.scatter)
    memory.scatter += _Fit.scatter_rate * (change - memory.scatter)
    memory.residual = observation.residual
    return observation


def _mean_of(samples: list[WheelSpeed]) -> WheelSpeed:
    stamps, speeds, sigmas = zip(*samples, strict=True)
    return WheelSpeed(sum(stamps) // len(samples), sum(speeds) / len(samples), sigmas[-1])


def _may_be_crawling(update: Update, memory: _Memory) -> bool:
    """Say whether a zero may only mean that the vehicle is too slow for the sensor."""
    shared, speed = update.shared, abs(update.shared.speed)
    if memory.dead_band == _WIDEST_DEAD_BAND and not shared.is_aided:
        return False  # nothing speaks against the sensor, and nothing else gives the speed
    is_calm = speed < _RESTING_SPEED and abs(update.acceleration[0]) < _RESTING_ACCEL
    rests = shared.is_standing or (is_calm and shared.time > shared.moving_until)
    return not rests and speed < memory.dead_band + _STUCK_CHANGE
