"""Equations 37, 39 and 40 beside the running filter.

The equations say what gravity alone does when the filter's tilt is wrong. So a rigid car with a
perfect IMU drives straight on a level road, and its body tilts at the moment when GNSS is lost.
"""

from __future__ import annotations

from math import cos, radians
from typing import NamedTuple

from ...core.geometry.geodesy import east_north, normal_gravity
from ...core.navigator import Navigator
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S, ImuSample
from ...simulation import Drive, accelerate, cruise, park, simulate

# The paper's examples: the true pitch and roll, and their estimate without and with LTP.
TILT, KNOWN_TILTS = radians(2.1), (0.0, radians(1.4))
_LOST_AT, _SECONDS = 60, 30
_RATE = 50


class Check(NamedTuple):
    """What an equation predicts, and what the filter does."""

    known_tilt: float
    equation: int
    quantity: str
    predicted: float
    measured: float


def check_equations(parameters: Parameters, known_tilt: float) -> list[Check]:
    """Return the checks for a 3A1G filter that has had time to learn `known_tilt` of the TILT."""
    before = _drive(known_tilt)
    g = normal_gravity(radians(before.truth.lat[0]), before.truth.alt[0])
    early, late = _errors(parameters, before, after=(1, _SECONDS))
    unseen, fall = TILT - known_tilt, 0.5 * g * _SECONDS**2
    # The car heads east. Nose down, it seems to brake; left side up, it seems to move left.
    rows = [
        (37, "forward velocity after 1 s, m/s", -unseen * g, early.ve),
        (37, "leftward velocity after 1 s, m/s", unseen * g, early.vn),
        (39, "forward position after 30 s, m", -unseen * fall, late.east),
        (39, "leftward position after 30 s, m", unseen * fall, late.north),
        (40, "height after 30 s, m", (cos(TILT) ** 2 - cos(known_tilt) ** 2) * fall, late.up),
    ]
    return [Check(known_tilt, *row) for row in rows]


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


def _errors(parameters: Parameters, before: Drive, after: tuple[int, ...]) -> list[_Error]:
    lost = (before.scenario.start_time + _LOST_AT) * NS_PER_S
    navigator, truth = Navigator(parameters), before.truth
    estimates = {}
    for sample, tilted in zip(before.samples(), _drive(TILT).samples(), strict=True):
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
