"""Adds a pass to the known roads. It refines those that it follows, and the rest becomes new road.

A point of the pass refines a known point if it is abreast of it and agrees in heading, height and
grade. Each quantity is then averaged by its variances P, of the known point, and R, of the new one:

    value <- value + P / (P + R) (new value - value)        P <- P R / (P + R)
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array
from .roads import (
    ACROSS_SD,
    ALONG_SD,
    CAMBER,
    GRADE,
    GRADE_SD,
    HEADING,
    HEIGHT,
    HEIGHT_SD,
    LAT,
    LON,
    PIECE_POINTS,
    SPACING,
    Mask,
    Piece,
    Plane,
    RoadStore,
    Surroundings,
    runs_of,
    wrapped,
)

_OVERLAP = 15  # points by which a new road runs along the known ones at its ends
_FEWEST_NEW = 8  # points
# Two passes are of one road if they differ by less than these plus _SIGMAS of their sigmas.
_ACROSS, _TURN, _GRADE, _HEIGHT, _SIGMAS = 3.0, 0.3, 0.006, 2.5, 2.5  # m, rad, 1, m
_GRADE_PER_METRE = 2e-4  # the error of grade for each metre of error along the road
_FURTHEST_ACROSS = 150.0  # m
# Passes share some errors, which do not average out. These floors also keep a new pass counting.
_LEAST_SD = {ALONG_SD: 0.5, ACROSS_SD: 0.5, HEIGHT_SD: 0.5, GRADE_SD: 5e-4}

_Rows = NDArray[np.intp]


def merge(store: RoadStore, points: Array) -> float:
    """Add one pass, and return the metres of it that were new.

    The pass is merged a piece at a time, so that a later lap can refine an earlier one.
    """
    is_new = np.zeros(len(points), bool)
    roads: dict[int, int] = {}  # by the pass's point at which each begins
    height_offset, settled, new = None, 0, 0
    for start in range(0, len(points), PIECE_POINTS):
        stop = min(len(points), start + PIECE_POINTS)
        is_known, height_offset = _refine(store, points[start:stop], height_offset)
        is_new[start:stop] = ~is_known
        for first, last in _new_runs(is_new[settled:stop], settled):
            is_open = stop < len(points) and stop - last < 2 * _OVERLAP
            if last - first >= _FEWEST_NEW:
                begin, end = max(0, first - _OVERLAP), min(len(points), last + _OVERLAP)
                if begin not in roads:
                    roads[begin] = store.new_road()
                # A road that may go on ends early, or the next batch would match its last points.
                end = max(begin, stop - 2 * _OVERLAP) if is_open else end
                _lay(store, roads[begin], points[begin:end], start - begin - 2 * _OVERLAP)
                new += 0 if is_open else int(is_new[first:last].sum())
            if not is_open:
                settled = last
    return SPACING * new


def _new_runs(is_new: Mask, offset: int) -> list[tuple[int, int]]:
    """Return the runs of new points, joining those whose overlaps would meet."""
    runs: list[tuple[int, int]] = []
    for first, last in runs_of(is_new):
        if runs and offset + first - runs[-1][1] < 2 * _OVERLAP:
            runs[-1] = runs[-1][0], offset + last
        else:
            runs.append((offset + first, offset + last))
    return runs


def _lay(store: RoadStore, road: int, points: Array, laid: int) -> None:
    """Store a road, skipping the whole pieces among its first `laid` points."""
    for first in range(max(0, laid) // PIECE_POINTS * PIECE_POINTS, len(points), PIECE_POINTS):
        store.put(Piece(road, first, points[first : first + PIECE_POINTS]))


def _refine(
    store: RoadStore, batch: Array, height_offset: float | None
) -> tuple[Mask, float | None]:
    """Average a batch into the roads that it follows.

    Return which of its points did, and how far the pass lies above the known roads.
    """
    plane = Plane(*batch[len(batch) // 2, :HEIGHT])
    radius = 0.5 * SPACING * PIECE_POINTS + _FURTHEST_ACROSS
    known = Surroundings(plane, store.near(*plane.origin, radius) or [])
    rows, own, ahead, aside = _pairs(known, batch)
    is_known = np.zeros(len(batch), bool)
    if not len(rows):
        return is_known, height_offset
    old, new = known.points[rows], batch[own]
    for column in (HEADING, GRADE, CAMBER):
        angles = np.unwrap(batch[:, column])
        new[:, column] = np.interp(own - ahead / SPACING, np.arange(len(batch)), angles)
    # Receivers differ in height by metres from day to day, and by the geoid from make to make.
    above = new[:, HEIGHT] - old[:, HEIGHT]
    if height_offset is None:
        height_offset = float(above[np.argmin(np.abs(above))])
    sd = np.hypot(old, new)
    same = np.abs(above - height_offset) < _HEIGHT + _SIGMAS * sd[:, HEIGHT_SD]
    tolerance = _GRADE + _SIGMAS * (sd[:, GRADE_SD] + _GRADE_PER_METRE * sd[:, ALONG_SD])
    same &= np.abs(new[:, GRADE] - old[:, GRADE]) < tolerance
    if not same.any():
        return is_known, height_offset
    is_known[own[same]] = True
    height_offset = float(np.median(above[same]))
    new[:, HEIGHT] -= height_offset
    known.points[rows[same]] = _averaged(plane, old, new, aside)[same]
    for index in np.unique(np.searchsorted(known.starts, rows[same], "right") - 1):
        changed = known.points[known.starts[index] : known.starts[index + 1]]
        store.put(known.pieces[index]._replace(points=changed))
    return is_known, height_offset


def _pairs(known: Surroundings, batch: Array) -> tuple[_Rows, _Rows, Array, Array]:
    """Return the pairs of known and new rows that are abreast, and their offsets ahead and left."""
    old, places = known.points[:, None], known.plane.place(batch[:, LON], batch[:, LAT])
    apart = (places - known.places[:, None]) * np.exp(-1j * old[..., HEADING])
    reach = _ACROSS + _SIGMAS * np.hypot(old[..., ACROSS_SD], batch[:, ACROSS_SD])
    abreast = np.abs(apart.real) < 0.75 * SPACING
    abreast &= np.abs(apart.imag) < np.minimum(reach, _FURTHEST_ACROSS)
    rows, own = np.nonzero(abreast)
    aligned = np.abs(wrapped(batch[own, HEADING] - known.points[rows, HEADING])) < _TURN
    rows, own = rows[aligned], own[aligned]
    return rows, own, apart.real[rows, own], apart.imag[rows, own]


def _averaged(plane: Plane, old: Array, new: Array, aside: Array) -> Array:
    """Return the weighted means. A point moves only sideways, so that the spacing stays."""
    merged, share = old.copy(), {}
    for column, least in _LEAST_SD.items():
        before, added = (np.maximum(points[:, column], least) ** 2 for points in (old, new))
        share[column] = before / (before + added)
        merged[:, column] = np.maximum(least, np.sqrt(share[column] * added))
    shift = 1j * share[ACROSS_SD] * aside * np.exp(1j * old[:, HEADING])
    merged[:, LON] = wrapped(old[:, LON] + shift.real / plane.scales[0])
    merged[:, LAT] += shift.imag / plane.scales[1]
    turn = wrapped(new[:, HEADING] - old[:, HEADING])
    merged[:, HEADING] = wrapped(old[:, HEADING] + share[ALONG_SD] * turn)
    merged[:, HEIGHT] += share[HEIGHT_SD] * (new[:, HEIGHT] - old[:, HEIGHT])
    merged[:, GRADE] += share[GRADE_SD] * (new[:, GRADE] - old[:, GRADE])
    # Only the camber's changes are of use: a rolled mounting adds to all of it.
    leaning = new[:, CAMBER] - old[:, CAMBER]
    merged[:, CAMBER] += share[ALONG_SD] * (leaning - np.median(leaning))
    return merged
