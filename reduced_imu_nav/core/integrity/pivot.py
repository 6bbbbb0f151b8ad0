"""A car does not turn on the spot, so a gyro that says so at a stop is suspect."""

from __future__ import annotations

from dataclasses import dataclass
from math import copysign, radians

from ..aids.gnss_sources import FIX
from ..ekf.source import Source
from ..ekf.states import YAW
from ..ekf.update import Update
from ..geometry.geodesy import wrap_angle

PIVOT = Source("pivot", is_scored=True)

_CAR_SPEED, _SLOW_SPEED = 6.0, 0.5  # m/s; vehicles that steer by skidding stay under the first
_LEAST_RADIUS, _RATE_SD, _LEAST_TURN = 3.0, 0.004, radians(2.0)  # m, rad/s
_LONGEST_S = 1.5  # between two fixes, beyond which the vehicle may have moved unseen


@dataclass(slots=True)
class _Stop:
    is_car: bool = False
    yaw: float | None = None  # the nearest to the present one that steering could have reached


def pivoted(update: Update) -> float:
    """At a fix, return the angle that the gyro has turned in this stop, if no car could have."""
    step, speed = update.step, abs(update.shared.speed)
    stop = step.recall(_Stop)
    if speed > _SLOW_SPEED or not stop.is_car:
        if stop.yaw is not None or (speed > _CAR_SPEED and not stop.is_car):
            step.memories[_Stop] = _Stop(True)
        return 0.0
    excess = _beyond(update.rate[2], speed / _LEAST_RADIUS)
    update.record(PIVOT, excess, _RATE_SD**2, (excess / (PIVOT.gate_sigmas * _RATE_SD)) ** 2)
    yaw = step.x[YAW]
    seconds, turned = step.shared.time - step.before.shared.aid(FIX).last_seen, 0.0
    if stop.yaw is not None and seconds < _LONGEST_S:
        turned = _beyond(wrap_angle(yaw - stop.yaw), seconds * speed / _LEAST_RADIUS)
    step.memories[_Stop] = _Stop(True, yaw - turned)
    return abs(turned) if abs(turned) > _LEAST_TURN else 0.0


def _beyond(value: float, limit: float) -> float:
    return copysign(max(0.0, abs(value) - limit), value)
