"""A piece of road as a row of the terrain file: its bytes, their checksum, and its cell."""

from __future__ import annotations

import struct
import zlib
from itertools import product
from math import cos, floor, radians, sin

import numpy as np

from ..core.geometry.geodesy import SEMI_MAJOR_AXIS
from ..core.terrain_memory.roads import GRADE, HEIGHT, LAT, LON, PIECE_POINTS, SPACING, Piece, Plane

_POINT = np.dtype([("place", "<i4", 2), ("pose", "<f4", 2), ("rest", "<f2", 6)])
_PLACE_UNIT = radians(1e-7)
_LARGEST_SD = 6e4  # that half precision holds
_CELL = 512.0  # m
# A piece's cell is that of its first point, and merging moves points a little.
_PIECE_REACH = PIECE_POINTS * SPACING + 50.0


def encode(piece: Piece) -> tuple[bytes, int]:
    """Return the points as bytes, and the checksum."""
    records = np.empty(len(piece.points), _POINT)
    records["place"] = np.round(piece.points[:, :HEIGHT] / _PLACE_UNIT)
    records["pose"] = piece.points[:, HEIGHT:GRADE]
    records["rest"] = np.minimum(piece.points[:, GRADE:], _LARGEST_SD)
    data = records.tobytes()
    return data, _checksum(piece.road, piece.first, data)


def check(road: int, first: int, data: object, checksum: object) -> None:
    """Raise a ValueError unless a row is as it was written."""
    if not isinstance(data, bytes) or checksum != _checksum(road, first, data):
        raise ValueError("a piece of road fails its checksum")
    if not data or len(data) % _POINT.itemsize:
        raise ValueError("a piece of road is cut short")


def decode(road: int, first: int, data: bytes) -> Piece:
    """Return a checked row's piece."""
    records = np.frombuffer(data, _POINT)
    points = np.hstack([records["place"] * _PLACE_UNIT, records["pose"], records["rest"]])
    return Piece(road, first, points)


def _checksum(road: int, first: int, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(f"{road} {first}".encode()))


def comes_near(data: bytes, plane: Plane, radius: float) -> bool:
    """Say, without decoding it, whether a piece may come within `radius` of the origin."""
    lon, lat = struct.unpack_from("<2i", data)
    return bool(abs(plane.place(lon * _PLACE_UNIT, lat * _PLACE_UNIT)) < radius + _PIECE_REACH)


def cell_of(piece: Piece) -> int:
    """Return the cell in which a piece is found."""
    return _cells(piece.points.item(0, LON), piece.points.item(0, LAT), 0.0)[0]


def cells_near(lon: float, lat: float, radius: float) -> list[int]:
    """Return the cells of all pieces that come within `radius` of a place."""
    return _cells(lon, lat, radius + _PIECE_REACH)


def _cells(lon: float, lat: float, radius: float) -> list[int]:
    """Cells are cubes through a sphere, so the poles and the antimeridian are like any place."""
    unit = cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)
    centres = [(1.0 + axis) * SEMI_MAJOR_AXIS for axis in unit]
    spans = [range(floor((c - radius) / _CELL), floor((c + radius) / _CELL) + 1) for c in centres]
    return [(x << 32) + (y << 16) + z for x, y, z in product(*spans)]
