"""Equations 37, 39 and 40 beside the running filter.

The equations say what gravity alone does when the filter's tilt is wrong. So a rigid car with a
perfect IMU drives straight and level, and its body tilts at the moment when GNSS is lost.
"""

from __future__ import annotations

from math import cos, hypot, radians
from typing import NamedTuple

from ...core.geodesy import east_north, normal_gravity
from ...core.navigator import Navigator
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S, ImuSample
from ...simulation import Drive, accelerate, cruise, park, simulate

TILT = radians(2.1)  # Of both pitch and roll, as in the paper's examples.
_LOST_AT, _SECONDS = 60, 30
_RATE = 50


class Check(NamedTuple):
    """What an equation predicts, and what the filter does."""

    equation: int
    quantity: str
    predicted: float
    measured: float


def check_equations(parameters: Parameters) -> list[Check]:
    """Return the checks for a 3A1G filter, with the car heading east so that left is north."""
    level = _drive(0.0)
    g = normal_gravity(radians(level.truth.lat[0]), level.truth.alt[0])
    early, late = _errors(parameters, level, after=(1, _SECONDS))
    drift, t = 0.5 * g * _SECONDS**2, _SECONDS
    # Nose down, the forward accelerometer reads a braking; left side up, the other reads leftwards.
    return [
        Check(37, "forward velocity after 1 s, m/s", -TILT * g, early.ve),
        Check(37, "leftward velocity after 1 s, m/s", TILT * g, early.vn),
        Check(39, f"forward position after {t} s, m", -TILT * drift, late.east),
        Check(39, f"leftward position after {t} s, m", TILT * drift, late.north),
        Check(39, f"horizontal after {t} s, m", hypot(TILT, TILT) * drift, hypot(*late[:2])),
        Check(40, f"height after {t} s, m", (cos(TILT) ** 2 - 1) * drift, late.up),
    ]


class _Error(NamedTuple):
    east: float
    north: float
    up: float
    ve: float
    vn: float


def _drive(tilt: float) -> Drive:
    return simulate(
        "flat",
        script=park(10) + accelerate(15, 12) + cruise(_LOST_AT + _SECONDS - 22),
        heading=0.0,
        suspension=False,
        imu="ideal",
        imu_rate=_RATE,
        imu_mount_rpy=(tilt, tilt, 0.0),
        gnss_rate=1.0,
        gnss_sd=0.01,
        gnss_velocity_sd=0.001,
        outages=[(_LOST_AT, _SECONDS)],
    )


def _errors(parameters: Parameters, level: Drive, after: tuple[int, ...]) -> list[_Error]:
    lost = (level.scenario.start_time + _LOST_AT) * NS_PER_S
    navigator, truth = Navigator(parameters), level.truth
    estimates = {}
    for sample, tilted in zip(level.samples(), _drive(TILT).samples(), strict=True):
        is_tilted = isinstance(sample, ImuSample) and sample.stamp > lost
        if estimate := navigator.process(tilted if is_tilted else sample):
            estimates[estimate.stamp] = estimate
    errors = []
    for seconds in after:
        at, i = estimates[lost + seconds * NS_PER_S], (_LOST_AT + seconds) * _RATE
        east, north = east_north(at.lat_deg, at.lon_deg, truth.lat[i], truth.lon[i])
        ve, vn = at.velocity[0] - truth.ve[i], at.velocity[1] - truth.vn[i]
        errors.append(_Error(east, north, at.alt - truth.alt[i], ve, vn))
    return errors
