"""Finds the stretches of remembered road that the vehicle may be on, and where on each.

The filter's place may be uncertain by more than a bend or a hill is long. So every point within
reach is weighed by how well it fits, and the road is linearised over those weights.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from math import cos, hypot, log, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from ...ekf.fitted import Fitted, fitted
from ...estimate import Array
from .. import roads
from ..roads import SPACING, Surroundings

SIZE = 9
AHEAD, LEFT, TURN, GRADE, HEIGHT, ERROR_EAST, ERROR_NORTH, LANE, ERROR_GRADE = range(SIZE)
"""What is compared: the vehicle in its own level frame, and the errors of the memory."""

REACH, JUNCTION_CURVATURE = 200.0, 0.02  # m, 1/m
_REACH_SIGMAS, _WIDEST_ROAD, _MOST_TURN = 3.5, 10.0, 0.6  # 1, m, rad
_MOST_CANDIDATES = 6


class MemoryFit(Fitted, group="terrain_memory"):
    """How far one pass over a road differs from another."""

    place_sd = fitted(2.0, "m")  # beyond what the memory admits
    height_sd = fitted(1.5, "m")
    lane_sd = fitted(1.8, "m")
    opposite_lane_sd = fitted(3.5, "m")
    weave_sd = fitted(0.4, "m")
    heading_sd = fitted(0.02, "rad")
    corner_sd = fitted(1.5, "m")  # drivers turn in earlier or later
    grade_sd = fitted(0.0015, "1")
    grade_per_curvature = fitted(0.1, "m")  # another line through a bend has another grade
    lasting_grade_share = fitted(0.3, "1")  # of the memory's own sigma
    lasting_grade_sd = fitted(0.0005, "1")
    opposite_grade_sd = fitted(0.002, "1")


class View(NamedTuple):
    """The vehicle as the filter has it. `mean` and `covariance` are of the SIZE quantities."""

    place: complex
    heading: float
    curvature: float
    mean: Array
    covariance: Array
    place_doubt: float  # m along the road
    grade_doubt: float
    grade_lag: float  # m by which its own guess at the grade may trail the road

    @property
    def is_turning(self) -> bool:
        """Whether this is a junction or the like, where each pass has a grade of its own."""
        return self.curvature > JUNCTION_CURVATURE


class Label(NamedTuple):
    """Tells a candidate from the others: a road, the way along it, and a point's number."""

    road: int
    direction: int
    number: int

    def continues(self, earlier: Label | None, metres: float = 60.0) -> bool:
        """Say whether both are on the same stretch, at most so far apart."""
        if earlier is None or self[:2] != earlier[:2]:
            return False
        return abs(self.number - earlier.number) * SPACING < metres


class Candidate(NamedTuple):
    """A stretch as three measurements, LEFT, TURN and GRADE: `rows` · quantities = `targets`.

    Attributes
    ----------
    number, along
        Where the filter has the vehicle among the road's points, and the row for that in metres.
    misfit
        The squared sigmas by which the path is off.
    vagueness
        The log determinant of the path's and the grade's misses.
    """

    label: Label
    number: float
    along: Array
    rows: Array
    targets: Array
    noises: tuple[float, float, float]
    misfit: float
    grade_miss: float
    grade_variance: float
    lasting_variance: float
    vagueness: float
    height: float
    height_variance: float
    place_sd: float


def candidates_in(known: Surroundings, view: View, followed: Label | None) -> Iterator[Candidate]:
    """Yield the nearest stretches that run the vehicle's way. The error states are `followed`'s."""
    own = sqrt(view.covariance.item(AHEAD, AHEAD) + view.covariance.item(LEFT, LEFT))
    distance = np.abs(known.places - view.place)
    doubt = np.maximum(known.points[:, roads.ALONG_SD], hypot(own, view.place_doubt))
    near = np.flatnonzero(distance < np.minimum(REACH, _WIDEST_ROAD + _REACH_SIGMAS * doubt))
    if not len(near):
        return
    breaks = np.flatnonzero(np.diff(known.numbers[near]) - 1 | np.diff(known.roads[near])) + 1
    edges = [0, *breaks.tolist(), len(near)]
    runs = [slice(near[a], near[b - 1] + 1) for a, b in pairwise(edges)]
    if len(runs) > _MOST_CANDIDATES:
        runs = sorted(runs, key=lambda run: distance[run].min())[:_MOST_CANDIDATES]
    for run in runs:
        turn = known.points[run, roads.HEADING] - view.heading
        cosine = np.cos(turn)
        for direction, best in ((1, cosine.max()), (-1, -cosine.min())):
            if best > cos(_MOST_TURN) and len(turn) > 2:
                turns = roads.wrapped(turn if direction > 0 else turn + pi)
                nearest = run.start + int(np.argmin(distance[run] + 50.0 * np.abs(turns)))
                label = Label(known.roads.item(nearest), direction, known.numbers.item(nearest))
                is_followed = label.continues(followed)
                view_of_it = view if is_followed else _with_unknown_errors(view, direction)
                if road := _linearised(known, run, nearest, turns, label, view_of_it):
                    yield road


def lane_sd(direction: int) -> float:
    """Return how far to the side of a remembered path a vehicle may drive."""
    return MemoryFit.lane_sd if direction > 0 else MemoryFit.opposite_lane_sd


def _with_unknown_errors(view: View, direction: int) -> View:
    mean, covariance = view.mean.copy(), np.eye(SIZE)
    mean[ERROR_EAST:] = 0.0
    covariance[:ERROR_EAST, :ERROR_EAST] = view.covariance[:ERROR_EAST, :ERROR_EAST]
    return view._replace(mean=mean, covariance=covariance)


def _linearised(
    known: Surroundings, run: slice, nearest: int, turns: Array, label: Label, view: View
) -> Candidate | None:
    fit, c, s = MemoryFit, cos(view.heading), sin(view.heading)
    along_sd, across_sd, height_sd, grade_sd = known.points[nearest, roads.ALONG_SD :].tolist()
    along_sd, across_sd = (
        hypot(along_sd, fit.place_sd, view.place_doubt),
        hypot(across_sd, fit.place_sd),
    )
    lasting = (fit.lasting_grade_share * grade_sd) ** 2 + fit.lasting_grade_sd**2 + view.grade_doubt
    lasting += fit.opposite_grade_sd**2 * (label.direction < 0)
    # The vehicle in the memory's terms: ahead, left, turn and grade.
    seen = np.eye(HEIGHT, SIZE)
    seen[AHEAD, ERROR_EAST:LANE] = along_sd * c, along_sd * s
    seen[LEFT, ERROR_EAST:ERROR_GRADE] = -across_sd * s, across_sd * c, lane_sd(label.direction)
    seen[GRADE, ERROR_GRADE] = sqrt(lasting)
    mean, covariance = seen.dot(view.mean), seen.dot(view.covariance).dot(seen.T)

    offsets = (known.places[run] - view.place) * complex(c, -s)
    grades, heights = known.points[run, roads.GRADE], known.points[run, roads.HEIGHT]
    road = np.array([offsets.real, offsets.imag, turns, label.direction * grades, heights])
    turn_noise = fit.heading_sd**2 + (fit.corner_sd * view.curvature) ** 2
    spread = covariance[:GRADE, :GRADE] + np.diag([0.5 * SPACING**2, fit.weave_sd**2, turn_noise])
    misses = road[:GRADE] - mean[:GRADE, None]
    misfits = (np.linalg.inv(spread).dot(misses) * misses).sum(axis=0)
    best = int(misfits.argmin())
    if best in (0, len(turns) - 1) and abs(misses.item(AHEAD, best)) > SPACING:
        return None  # the vehicle is beyond its end
    weights = np.exp(0.5 * (misfits[best] - misfits))
    weights /= weights.sum()
    centre = road.dot(weights)
    centred = road - centre[:, None]
    moments = (centred * weights).dot(centred.T)
    slopes = moments[AHEAD, LEFT:HEIGHT] / (moments.item(AHEAD, AHEAD) + 0.01)
    rest = (moments.diagonal()[LEFT:HEIGHT] - slopes * moments[AHEAD, LEFT:HEIGHT]).tolist()
    rows = seen[LEFT:] - slopes[:, None] * seen[AHEAD]
    targets = centre[LEFT:HEIGHT] - slopes * centre[AHEAD]
    noises = (
        rest[0] + fit.weave_sd**2,
        rest[1] + turn_noise,
        rest[2] + fit.grade_sd**2 + (fit.grade_per_curvature * view.curvature) ** 2,
    )
    behind = nearest - label.direction * round(view.grade_lag / SPACING)
    if 0 <= behind < len(known.roads) and known.roads[behind] == label.road:
        change = known.points.item(behind, roads.GRADE) - known.points.item(nearest, roads.GRADE)
        noises = noises[0], noises[1], noises[2] + change * change
    grade_variance = float(rows[2].dot(view.covariance).dot(rows[2])) + noises[2]
    return Candidate(
        label,
        label.number - label.direction * misses.item(AHEAD, nearest - run.start) / SPACING,
        seen[AHEAD],
        rows,
        targets,
        noises,
        misfits.item(best),
        float(targets[2] - rows[2].dot(view.mean)),
        grade_variance,
        lasting,
        log(spread.item(LEFT, LEFT) * grade_variance),
        centre.item(HEIGHT),
        height_sd**2 + fit.height_sd**2,
        along_sd,
    )
