"""The slope of the road under the vehicle."""

from __future__ import annotations

from collections.abc import Callable
from math import radians

import numpy as np

from .signals import Array, waves

# Given the signed distance along the road and the heading, a terrain returns the angles by which
# the road rises ahead and to the left.
Terrain = Callable[[np.random.Generator, Array, Array], tuple[Array, Array]]

# Road design keeps changes of grade to about 1 % in 10 m, which sets the shortest hill.
HILL_LENGTHS = (200.0, 2000.0)
_GRADE_SD = 0.025
_LAND_LENGTHS = (1000.0, 5000.0)
_LAND_SLOPE_SD = 0.01
_CROWN = 0.02  # The usual cross fall for drainage, down to the kerb on the right.
_CAMBER_LENGTHS = (60.0, 600.0)
_CAMBER_SD = 0.01


def flat(rng: np.random.Generator, distance: Array, heading: Array) -> tuple[Array, Array]:
    """Level ground."""
    return np.zeros_like(distance), np.zeros_like(distance)


def hilly(rng: np.random.Generator, distance: Array, heading: Array) -> tuple[Array, Array]:
    """A rolling, cambered road on sloping land, so that pitch and roll trade places in a turn."""
    east, north = (_LAND_SLOPE_SD * waves(rng, distance, _LAND_LENGTHS, 4) for _ in range(2))
    cos, sin = np.cos(heading), np.sin(heading)
    ahead = _GRADE_SD * waves(rng, distance, HILL_LENGTHS) + east * cos + north * sin
    left = _CROWN + _CAMBER_SD * waves(rng, distance, _CAMBER_LENGTHS) - east * sin + north * cos
    return np.arctan(ahead), np.arctan(left)


_PAPER_RMS = radians(2.1)
_PAPER_ROAD_LIMIT = radians(3.2)  # "Mostly within 3°"; the suspension adds the rest of the 4°.
_PAPER_HILLSIDE = 0.87  # Before the limit; a little over the 1.9° of 100 m in 3 km.
_PAPER_RISE = (101.0, 110.0)  # "More than 100 m".


def paper_hillside(
    rng: np.random.Generator, distance: Array, heading: Array
) -> tuple[Array, Array]:
    """A hillside that rises to the north and undulates enough for the paper's 2.1° RMS."""
    left = _with_paper_rms(_PAPER_HILLSIDE * np.cos(heading), waves(rng, distance, HILL_LENGTHS))
    for _ in range(30):  # Draw hills until the height fits; on a route cut short it never does.
        hills = waves(rng, distance, HILL_LENGTHS)
        ahead = _with_paper_rms(_PAPER_HILLSIDE * np.sin(heading), hills)
        if _PAPER_RISE[0] < np.ptp(np.cumsum(ahead[1:] * np.diff(distance))) < _PAPER_RISE[1]:
            break
    return ahead, left


def _with_paper_rms(hillside: Array, undulation: Array) -> Array:
    low, high = 0.0, 4.0
    for _ in range(12):
        gain = 0.5 * (low + high)
        angle = _PAPER_ROAD_LIMIT * np.tanh(hillside + gain * undulation)
        low, high = (gain, high) if np.mean(angle**2) < _PAPER_RMS**2 else (low, gain)
    return np.asarray(angle)


_FIELD_SLOPE, _BUMP_SD, _BUMP_LENGTHS = radians(5.0), radians(0.5), (2.0, 15.0)


def field(rng: np.random.Generator, distance: Array, heading: Array) -> tuple[Array, Array]:
    """Uneven ground on a plane that rises to the north."""
    ahead, left = (_BUMP_SD * waves(rng, distance, _BUMP_LENGTHS) for _ in range(2))
    return ahead + _FIELD_SLOPE * np.sin(heading), left + _FIELD_SLOPE * np.cos(heading)


TERRAINS: dict[str, Terrain] = {
    "field": field,
    "flat": flat,
    "hilly": hilly,
    "paper": paper_hillside,
}
