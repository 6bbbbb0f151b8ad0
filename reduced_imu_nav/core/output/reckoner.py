"""Speed and yaw rate from the gyro and the wheels alone, for when no filter has a heading."""

from __future__ import annotations

from math import copysign, hypot, sqrt
from typing import NamedTuple

from ..alignment.bank import FilterBank
from ..ekf.filter_state import FilterState
from ..ekf.increments import Increment
from ..ekf.states import VEL_E, VEL_N
from ..filter_builder import FilterBuilder
from ..models.imu import GYRO_BIAS
from ..parameters import Parameters
from ..samples import WheelSpeed
from ..screening import Restart

REST_SD, UNKNOWN_SPEED_SD = 0.01, 15.0  # m/s
SETTLING_S = 1.0  # the IMU's vibration is not measured sooner
_FRESH_WHEEL_NS, _FRESH_FIX_S = 1_500_000_000, 1.5
_WHEEL_SD, _WHEEL_SCALE_SD = 0.1, 0.03  # m/s, 1
_WHEEL_AT_REST, _CREEP_SPEED, _BRISK_REVERSE = 0.02, 0.5, 5.0  # m/s
_QUIET, _PULL_AWAY, _SLOPE_SD = 0.035, 0.09, 0.5  # m/s²
_SURE_SHARE = 0.2
_STEADY_TURN = 0.004  # rad/s
_BRAKED_SHARE, _CALM_PER_SPEED, _CALM_TO_OVERRULE_S = 0.4, 0.3, 1.0  # 1, s per m/s, s
_FOLLOWING_S, _SLOPE_MEMORY_S, _SPEED_MEMORY_S, _SURE_CALM_S = 1.0, 5.0, 20.0, 4.0


class Movement(NamedTuple):
    """Forward speed in m/s, and the yaw gyro's bias in rad/s, with their sigmas."""

    speed: float
    speed_sd: float
    bias: float
    bias_sd: float
    stands: bool


class Reckoner:
    """Carries on from the filter's last word. While it `leads`, odom rests on it.

    Without wheel speed it sums the forward force, which any change of slope falsifies, so the
    speed's sigma grows quickly. Once that says "unknown", the speed is given as zero.
    """

    def __init__(self, parameters: Parameters, before: Movement | None = None) -> None:
        self._parameters = parameters
        unknown = Movement(0.0, UNKNOWN_SPEED_SD, 0.0, parameters.gyro_bias_sd, True)
        self._movement = before or unknown
        self._followed: tuple[FilterBuilder, FilterState] | None = None
        self.leads = True
        self.age = self.stood_for = self._calm_for = 0.0
        self._inertial = self._peak = self._movement.speed
        self._slope_force: float | None = None
        self._is_signed, self._direction = False, self._movement.speed

    @property
    def movement(self) -> Movement:
        """How the vehicle moves, as of the last step."""
        return self._movement if self._followed is None else _movement_in(*self._followed)

    def restarted(self, restart: Restart) -> Reckoner:
        """Return one that goes on from here on a new stream of samples."""
        movement = self.movement
        if restart.clock_went_back:
            return Reckoner(self._parameters)
        if restart is Restart.CLOCK_JUMPED:
            movement = movement._replace(speed_sd=UNKNOWN_SPEED_SD)
        if restart.changes_imu:
            movement = movement._replace(bias=0.0, bias_sd=self._parameters.gyro_bias_sd)
        return Reckoner(self._parameters, movement)

    def advance(self, step: Increment, wheel: WheelSpeed | None, bank: FilterBank | None) -> None:
        """Take a step with the newest wheel speed, unless the bank has a heading."""
        known = None if bank is None else (bank.builder, bank.leader.latest)
        if bank is not None and bank.is_aligned:
            self._followed, self.leads = known, False
        else:
            self._reckon(step, wheel, known)

    def _reckon(
        self,
        step: Increment,
        wheel: WheelSpeed | None,
        coarse: tuple[FilterBuilder, FilterState] | None,
    ) -> None:
        if self._followed is not None:
            self._movement, self._followed, self._slope_force = self.movement, None, None
            self._inertial = self._peak = self._direction = self._movement.speed
        if self._slope_force is None:
            self._slope_force = step.accel[0]
        push = step.accel[0] - self._slope_force
        self._inertial += push * step.dt
        self.age += step.dt
        has_wheel = wheel is not None and abs(step.end - wheel.stamp) < _FRESH_WHEEL_NS
        has_fix = coarse is not None and coarse[1].shared.seconds_since_fix < _FRESH_FIX_S
        self.leads = has_wheel or not has_fix
        if wheel is not None and has_wheel:
            self._movement = self._by_wheels(step, wheel.speed)
        elif coarse is not None and has_fix:
            self._movement = _movement_in(*coarse)
        else:
            self._movement = self._by_force(step, push)
        speed, *_, stands = self._movement
        if stands:
            self._inertial, self._peak, self.stood_for = 0.0, 0.0, self.stood_for + step.dt
            self._slope_force += push * step.dt / min(_SLOPE_MEMORY_S, self.stood_for)
            if self.leads and self._movement.speed_sd <= REST_SD:
                self._movement = self._with_bias_learnt(step)
        else:
            miss = (speed - self._inertial) * step.dt / _FOLLOWING_S
            self._inertial += miss
            self._slope_force -= miss / _SLOPE_MEMORY_S if has_wheel or has_fix else 0.0
            self._peak, self.stood_for = max(self._peak, speed, key=abs), 0.0

    def _by_wheels(self, step: Increment, reading: float) -> Movement:
        self._is_signed |= reading < -_CREEP_SPEED / 5.0
        if not self._is_signed and reading < _BRISK_REVERSE:
            # Many buses give no direction. A sum far under the reading has lost it, as in a gap.
            if abs(self._inertial) > _SURE_SHARE * reading:
                self._direction = self._inertial
            reading = copysign(reading, self._direction)
        stands = abs(reading) < _WHEEL_AT_REST and not self._turns(step)
        speed_sd = REST_SD if stands else _WHEEL_SD + _WHEEL_SCALE_SD * abs(reading)
        return self._movement._replace(speed=reading, speed_sd=speed_sd, stands=stands)

    def _by_force(self, step: Increment, push: float) -> Movement:
        before, noise = self._movement, self._parameters.accel_noise / sqrt(step.dt)
        if self.age < SETTLING_S and before.stands:
            return before._replace(stands=not self._turns(step))
        is_calm = step.force_sd < _QUIET + noise and not self._turns(step)
        self._calm_for = self._calm_for + step.dt if is_calm else 0.0
        memory = _SPEED_MEMORY_S if before.speed_sd < UNKNOWN_SPEED_SD else 0.0
        speed = self._inertial = self._inertial * memory / (memory + step.dt)
        if before.stands:
            stands = is_calm and abs(push) < _PULL_AWAY + 3.0 * noise
        else:
            # Cruising can be calm too, so the vehicle must have slowed down.
            has_slowed = abs(speed) < _CREEP_SPEED or speed / (self._peak or speed) < _BRAKED_SHARE
            is_lasting = self._calm_for > _CALM_TO_OVERRULE_S + _CALM_PER_SPEED * abs(speed)
            stands = has_slowed and is_lasting
        if stands:
            # After driving, a short calm may still be a smooth road. A calm start is a stop.
            is_sure = self._calm_for > min(_SURE_CALM_S, self.age - 2.0 * SETTLING_S)
            speed_sd = REST_SD if is_sure else before.speed_sd
            return before._replace(speed=0.0, speed_sd=speed_sd, stands=True)
        speed_sd = min(UNKNOWN_SPEED_SD, before.speed_sd + _SLOPE_SD * step.dt)
        return before._replace(speed=speed, speed_sd=speed_sd, stands=False)

    def _gyro_variance(self, step: Increment) -> float:
        return max(self._parameters.gyro_noise**2, step.gyro_aliasing[2]) / step.dt

    def _turns(self, step: Increment) -> bool:
        *_, bias, bias_sd, _ = self._movement
        noise = sqrt(bias_sd**2 + self._gyro_variance(step))
        return abs(step.gyro[2] - bias) > _STEADY_TURN + 3.0 * noise

    def _with_bias_learnt(self, step: Increment) -> Movement:
        movement = self._movement
        variance = movement.bias_sd**2 + self._parameters.gyro_bias_drift**2 * step.dt
        gain = variance / (variance + 4.0 * self._gyro_variance(step))
        bias = movement.bias + gain * (step.gyro[2] - movement.bias)
        return movement._replace(bias=bias, bias_sd=sqrt(variance * (1.0 - gain)))


def _movement_in(builder: FilterBuilder, state: FilterState) -> Movement:
    covariance, slot, shared = state.covariance, builder.layout.slot(GYRO_BIAS[2]), state.shared
    speed_sd = hypot(*(abs(covariance.item(axis, axis)) ** 0.5 for axis in (VEL_E, VEL_N)))
    speed, speed_sd = (0.0, REST_SD) if shared.is_standing else (shared.speed, speed_sd)
    bias_sd = abs(covariance.item(slot, slot)) ** 0.5
    return Movement(speed, speed_sd, state.x[slot], bias_sd, shared.is_standing)
