"""Remembered roads as GeoJSON (RFC 7946): a line for each piece, with heights."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, TextIO

import numpy as np

from ..core.estimate import Array
from ..core.terrain_memory.roads import ALONG_SD, GRADE, GRADE_SD, HEIGHT, LON, Piece


def write_roads(file: TextIO, pieces: Iterable[Piece]) -> None:
    """Stream a FeatureCollection of pieces that come road by road."""
    file.write('{"type":"FeatureCollection","features":[')
    for count, feature in enumerate(_features(pieces)):
        file.write(f"{',' * bool(count)}\n{json.dumps(feature, separators=(',', ':'))}")
    file.write("\n]}\n")


def _features(pieces: Iterable[Piece]) -> Iterator[dict[str, Any]]:
    for piece, following in pairwise(chain(pieces, [None])):
        assert piece is not None
        points = piece.points
        if following is not None and following[:2] == (piece.road, piece.first + len(points)):
            points = np.vstack([points, following.points[:1]])
        crossings = np.flatnonzero(np.abs(np.diff(points[:, LON])) > np.pi) + 1
        yield from (
            _line(piece.road, part) for part in np.split(points, crossings) if len(part) > 1
        )


def _line(road: int, points: Array) -> dict[str, Any]:
    places = np.column_stack([np.degrees(points[:, :HEIGHT]).round(7), points[:, HEIGHT].round(2)])
    return {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": places.tolist()},
        "properties": {
            "road": road,
            "grade": round(float(points[:, GRADE].mean()), 4),
            "grade_sd": round(float(points[:, GRADE_SD].max()), 4),
            "position_sd": round(float(points[:, ALONG_SD : ALONG_SD + 2].max()), 2),
        },
    }
