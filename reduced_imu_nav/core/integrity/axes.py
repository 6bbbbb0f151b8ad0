"""Does without the IMU's axes that are stuck, or that fault isolation has excluded."""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, sin

from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import ABSENT, PITCH, ROLL, VEL_E, VEL_U, YAW, Layout
from ..models.suspension import Suspension

AXES = ACCEL_X, ACCEL_Y, ACCEL_Z, GYRO_X, GYRO_Y, GYRO_Z = range(6)
Axes = frozenset[int]

_SAME = 1e-12  # the means of equal readings differ by rounding
# An axis is stuck after so many equal means in a row. A coarse sensor repeats itself by chance, so
# it must first have been seen under way for many steps, with repeats in only a small share of them.
_STUCK_STEPS, _LEAST_STEPS, _MOST_REPEATS = 3, 40, 0.05
_MOVING_SPEED, _TURNING_SPEED = 1.0, 4.0  # m/s


class _Fit(Fitted, group="dropped_axes"):
    # What a driver does, where no sensor tells.
    accel_noise = fitted(1.5, "m/s²/√Hz")
    turn_noise = fitted(0.25, "rad/√s")


@dataclass(slots=True)
class AxisHealth:
    """`resting` axes read exactly zero at a stop, as some firmware makes them."""

    stuck: Axes = frozenset()
    excluded: Axes = frozenset()
    resting: Axes = frozenset()
    unusable: Axes = frozenset()  # all three kinds


@dataclass(slots=True)
class _Repeats:
    runs: tuple[int, ...] = (0,) * len(AXES)  # steps for which each axis has not changed
    totals: tuple[int, ...] = (0,) * len(AXES)  # of such steps under way, in runs that ended
    steps: int = 0


CARRIED_OVER = AxisHealth, _Repeats
"""What a new alignment must not forget."""


def axes_of(setup: Setup) -> tuple[int, ...]:
    """Return the axes that the configuration reads."""
    level = (ACCEL_X, ACCEL_Y, GYRO_Z)
    return (
        tuple(AXES) if setup.is_full else (*level, ACCEL_Z) if setup.has_vertical_accel else level
    )


def with_excluded(health: AxisHealth, excluded: Axes) -> AxisHealth:
    """Return `health` with these axes, and no others, excluded."""
    return AxisHealth(
        health.stuck, excluded, health.resting, health.stuck | excluded | health.resting
    )


class AxisGuard(Model):
    """Puts "no acceleration, no turn" in place of such an axis, with ordinary driving as noise.

    The models that weigh the vertical accelerometer and the tilt gyros drop those themselves.
    """

    follows = (Suspension,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road."""
        return setup.on_road

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._axes = axes_of(setup)

    def predict(self, step: Prediction) -> None:
        """Judge the axes, and replace those that are unusable."""
        health = self._judge(step)
        if not health.unusable:
            return
        roll, pitch, gravity, shared = step.x[ROLL], step.x[PITCH], step.gravity, step.shared
        (fx, fy, fz), jacobian = step.force, step.force_jacobian
        dropped = health.stuck | health.excluded
        if GYRO_Z in health.unusable:
            step.rate = (step.rate[0], step.rate[1], step.earth_rate[2])
            step.rate_jacobian = (step.rate_jacobian[0], step.rate_jacobian[1], {ABSENT: 0.0})
        if GYRO_Z in dropped:
            step.noise[YAW] += (
                _Fit.turn_noise**2 * min(1.0, abs(shared.speed) / _TURNING_SPEED) * step.dt
            )
        if ACCEL_X in health.unusable:
            fx, jacobian[0] = -gravity * sin(pitch), 0.0
            jacobian[0, PITCH] = -gravity * cos(pitch)
        if ACCEL_Y in health.unusable:
            fy, jacobian[1] = gravity * cos(pitch) * sin(roll) + shared.speed * step.rate[2], 0.0
            jacobian[1, ROLL] = gravity * cos(pitch) * cos(roll)
        if ACCEL_Z in health.unusable:
            fz = gravity * cos(pitch) * cos(roll)
        if dropped & {ACCEL_X, ACCEL_Y} or {ACCEL_Y, GYRO_Z} <= health.unusable & dropped:
            step.noise[VEL_E:VEL_U] += _Fit.accel_noise**2 * step.dt
        step.force = fx, fy, fz

    def _judge(self, step: Prediction) -> AxisHealth:
        now, before, shared = step.increment, step.before.increment, step.shared
        health, repeats = step.recall(AxisHealth), step.recall(_Repeats)
        is_moving = abs(shared.speed) > _MOVING_SPEED
        new, old = now.accel + now.gyro, before.accel + before.gyro
        same = [axis for axis in self._axes if -_SAME < new[axis] - old[axis] < _SAME]
        if now.gap or not (same or any(repeats.runs)):
            if is_moving:
                step.memories[_Repeats] = _Repeats(repeats.runs, repeats.totals, repeats.steps + 1)
            return health
        runs, totals = list(repeats.runs), list(repeats.totals)
        for axis in self._axes:
            runs[axis] = runs[axis] + 1 if axis in same else 0
            totals[axis] += is_moving and 0 < runs[axis] < _STUCK_STEPS
        steps = repeats.steps + is_moving
        step.memories[_Repeats] = _Repeats(tuple(runs), tuple(totals), steps)
        stuck = frozenset(
            axis
            for axis in same
            if runs[axis] >= _STUCK_STEPS
            and (is_moving or axis in health.stuck)
            and steps >= _LEAST_STEPS
            and totals[axis] < _STUCK_STEPS + _MOST_REPEATS * steps
            and (is_moving or new[axis] != 0.0)
        )
        resting = frozenset(axis for axis in same if new[axis] == 0.0 and not is_moving)
        health = AxisHealth(stuck, health.excluded, resting, stuck | health.excluded | resting)
        step.memories[AxisHealth] = health
        return health
