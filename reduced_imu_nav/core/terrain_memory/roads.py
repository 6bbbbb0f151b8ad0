"""A road is a table of evenly spaced points, kept in pieces that are looked up by place."""

from __future__ import annotations

from collections.abc import Iterable
from math import cos
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array
from ..geometry.geodesy import radii, wrap_angle
from ..parameters import Parameters

SPACING = 2.0  # m
PIECE_POINTS = 64

COLUMNS = 10
LON, LAT, HEIGHT, HEADING, GRADE, CAMBER, ALONG_SD, ACROSS_SD, HEIGHT_SD, GRADE_SD = range(COLUMNS)
"""Of base_link, in rad and m. Grade and camber are the sines of the rise ahead and to the left."""

Mask = NDArray[np.bool_]


class Piece(NamedTuple):
    """The points of a road from number `first` on; at most PIECE_POINTS."""

    road: int
    first: int
    points: Array


class RoadSource(Protocol):
    """Where remembered roads come from."""

    def near(self, lon: float, lat: float, radius: float) -> list[Piece] | None:
        """Return at least the pieces within `radius`; None if they have not been loaded yet."""


class RoadStore(RoadSource, Protocol):
    """A source of roads to which new ones can be added."""

    def new_road(self) -> int:
        """Return a number that no road has."""

    def put(self, piece: Piece) -> None:
        """Add a piece, or replace the one with its road and first point."""


def hindrance_to_memory(parameters: Parameters) -> str:
    """Say why this filter can neither learn roads nor use them; empty if it can."""
    if not parameters.vehicle_constraints:
        return "the paper's filter has no memory; set vehicle_constraints:=true"
    if not (parameters.terrain_predictor or parameters.configuration == "3A3G"):
        return "the grade is not estimated; set terrain_predictor:=true"
    return ""


def wrapped(angles: Array) -> Array:
    """Return angles in [-pi, pi)."""
    return wrap_angle(angles)  # type: ignore[arg-type, return-value]


class Plane:
    """Metres east and north of an origin, for the kilometre around it."""

    def __init__(self, lon: float, lat: float) -> None:
        meridian, prime_vertical = radii(lat, 0.0)
        self.origin, self.scales = (lon, lat), (prime_vertical * cos(lat), meridian)

    def place(self, lon: Any, lat: Any) -> Any:
        """Return a point, or an array of them, as east + i north."""
        east = wrap_angle(lon - self.origin[0]) * self.scales[0]
        return east + 1j * (lat - self.origin[1]) * self.scales[1]


class Surroundings:
    """Pieces joined into one table. Each row is point `numbers[row]` of road `roads[row]`."""

    def __init__(self, plane: Plane, pieces: Iterable[Piece]) -> None:
        self.plane, self.pieces = plane, sorted(pieces, key=lambda piece: piece[:2])
        sizes = [len(piece.points) for piece in self.pieces]
        self.starts = np.cumsum([0, *sizes])
        self.points: Array = np.vstack([np.empty((0, COLUMNS)), *(p.points for p in self.pieces)])
        self.places = plane.place(self.points[:, LON], self.points[:, LAT])
        self.roads = np.repeat([piece.road for piece in self.pieces], sizes)
        firsts = np.array([piece.first for piece in self.pieces], int) - self.starts[:-1]
        self.numbers = np.repeat(firsts, sizes) + np.arange(len(self.points))


def runs_of(mask: NDArray[Any]) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask, [0]]))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
