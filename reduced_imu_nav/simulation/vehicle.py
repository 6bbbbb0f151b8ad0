"""The pose of a sprung car body that follows a script over a terrain."""

from __future__ import annotations

from collections.abc import Sequence
from math import radians
from typing import NamedTuple

import numpy as np

from . import earth
from .manoeuvres import Manoeuvre, follow
from .scenario import Scenario
from .signals import Array, integral, random_stream, waves
from .terrain import TERRAINS

# A family car, in rad for each m/s²: 3°/g of squat, 4.5°/g of body roll, 3°/g of rear tyre slip.
SQUAT, BODY_ROLL, SIDESLIP = (radians(degrees_per_g) / 9.81 for degrees_per_g in (3.0, 4.5, 3.0))

# RMS motion at 20 m/s on a good road: x, y, z in m, then roll, pitch, yaw in rad. The body bounces
# at 1 to 2 Hz (0.3 m/s² of heave) and shakes with the wheels at 8 to 14 Hz (0.2 m/s²).
_ROUGHNESS_SPEED = 20.0
_RIDE = (
    ((0.5, 1.0), (0.0, 0.0, 3.5e-3, radians(0.12), radians(0.08), 0.0)),
    ((1 / 14, 1 / 8), (2e-5, 2e-5, 4e-5, 1e-4, 1e-4, 4e-5)),
)


class Motion(NamedTuple):
    """base_link at evenly spaced times. Angles are in rad and are not wrapped."""

    t: Array
    lat: Array
    lon: Array
    alt: Array
    velocity: Array
    rpy: Array
    speed: Array


def move(
    scenario: Scenario, script: Sequence[Manoeuvre], t: Array, seed: int, road_seed: int
) -> Motion:
    """Drive the script."""
    step = float(t[1] - t[0])
    speed, turned = follow(script, scenario.start_speed, t)
    heading = scenario.heading + turned
    terrain = TERRAINS[scenario.terrain]
    climb, bank = terrain(random_stream(road_seed, "terrain"), integral(speed, step), heading)
    rpy = np.column_stack([bank, -climb, heading])
    road = earth.rotation(*rpy.T)
    along_road = np.column_stack([speed, np.zeros((len(t), 2))])
    along_road[:, 1] -= scenario.crab * bank * np.abs(speed)
    if scenario.suspension:
        sideways_accel = speed * np.gradient(heading, step)
        rpy[:, 0] += BODY_ROLL * sideways_accel
        rpy[:, 1] -= SQUAT * np.gradient(speed, step)
        along_road[:, 1] -= SIDESLIP * sideways_accel * np.abs(speed)
        ride = _ride(random_stream(seed, "ride"), t, speed)
        along_road += np.gradient(ride[:, :3], step, axis=0)
        rpy += ride[:, 3:]
    velocity = np.einsum("nij,nj->ni", road, along_road)
    return Motion(t, *_travel(scenario.origin, velocity, step), velocity, rpy, speed)


def _ride(rng: np.random.Generator, t: Array, speed: Array) -> Array:
    """Return the body's motion on its springs, in the order of `_RIDE`.

    An ISO 8608 road feeds the wheels white vertical velocity whose power is in proportion to speed,
    so the response keeps its frequencies and grows with the root of speed. It fades out at a crawl.
    """
    ride = np.zeros((len(t), 6))
    for periods, sizes in _RIDE:
        for axis, size in enumerate(sizes):
            if size:
                ride[:, axis] += size * waves(rng, t, periods, 6)
    strength = speed**2 / (speed**2 + 1.0) ** 0.75 / np.sqrt(_ROUGHNESS_SPEED)
    return np.asarray(ride * strength[:, None])


def _travel(origin: Sequence[float], velocity: Array, step: float) -> tuple[Array, Array, Array]:
    east, north, up = velocity.T
    alt = origin[2] + integral(up, step)
    lat = np.full(len(alt), radians(origin[0]))
    for _ in range(3):  # The radii depend on the latitude that they give.
        per_lat, per_lon = earth.metres_per_radian(lat, alt)
        lat = radians(origin[0]) + integral(north / per_lat, step)
    return lat, radians(origin[1]) + integral(east / per_lon, step), alt
