"""Finds the stretches of remembered road that the vehicle may be on, and where on each.

In the vehicle's level frame, each point of a road has an offset ahead, a, and three quantities y:
its offset to the left, its relative heading and its grade. The filter's position may be uncertain
by more than a bend or a hill is long, so the road is linearized statistically:

    weight of a point = exp(-NIS / 2), of its offsets and its heading
    slope = cov(a, y) / var(a), over those weights
    mean(y) - slope mean(a) = y of the vehicle - slope (a of the vehicle) + noise

NIS is the normalized innovation squared. The vehicle's y and a include the memory's error states,
and the noise includes the variance of y that the slope leaves unexplained.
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

    place_sd = fitted(2.0, "m")  # beyond the sigma that the memory states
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


class LocalPose(NamedTuple):
    """The vehicle's estimated pose. `mean` and `covariance` are of the SIZE quantities."""

    place: complex
    heading: float
    curvature: float
    mean: Array
    covariance: Array
    shift_sd: float  # m by which the memory may be misplaced along the road
    added_grade_variance: float  # beyond what the memory states
    grade_lag: float  # m by which the estimated grade may trail the road's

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
    path_nis
        The normalized innovation squared of the point that fits best in position and heading.
    grade_innovation, grade_variance
        Remembered less estimated grade, and its variance.
    log_determinant
        Of the variances of path and grade, so that a candidate cannot win by being less certain.
    """

    label: Label
    number: float
    along: Array
    rows: Array
    targets: Array
    noises: tuple[float, float, float]
    path_nis: float
    grade_innovation: float
    grade_variance: float
    log_determinant: float
    height: float
    height_variance: float
    place_sd: float


def candidates_in(
    known: Surroundings, pose: LocalPose, followed: Label | None
) -> Iterator[Candidate]:
    """Yield the nearest stretches that run the vehicle's way. The error states are `followed`'s."""
    own = sqrt(pose.covariance.item(AHEAD, AHEAD) + pose.covariance.item(LEFT, LEFT))
    distance = np.abs(known.places - pose.place)
    sd = np.maximum(known.points[:, roads.ALONG_SD], hypot(own, pose.shift_sd))
    near = np.flatnonzero(distance < np.minimum(REACH, _WIDEST_ROAD + _REACH_SIGMAS * sd))
    if not len(near):
        return
    breaks = np.flatnonzero(np.diff(known.numbers[near]) - 1 | np.diff(known.roads[near])) + 1
    edges = [0, *breaks.tolist(), len(near)]
    runs = [slice(near[a], near[b - 1] + 1) for a, b in pairwise(edges)]
    if len(runs) > _MOST_CANDIDATES:
        runs = sorted(runs, key=lambda run: distance[run].min())[:_MOST_CANDIDATES]
    for run in runs:
        turn = known.points[run, roads.HEADING] - pose.heading
        cosine = np.cos(turn)
        for direction, best in ((1, cosine.max()), (-1, -cosine.min())):
            if best > cos(_MOST_TURN) and len(turn) > 2:
                turns = roads.wrapped(turn if direction > 0 else turn + pi)
                nearest = run.start + int(np.argmin(distance[run] + 50.0 * np.abs(turns)))
                label = Label(known.roads.item(nearest), direction, known.numbers.item(nearest))
                is_followed = label.continues(followed)
                relative = pose if is_followed else _with_unknown_errors(pose)
                if road := _linearized(known, run, nearest, turns, label, relative):
                    yield road


def lane_sd(direction: int) -> float:
    """Return how far to the side of a remembered path a vehicle may drive."""
    return MemoryFit.lane_sd if direction > 0 else MemoryFit.opposite_lane_sd


def _with_unknown_errors(pose: LocalPose) -> LocalPose:
    """Return the pose with the error states at their prior, for a road that is not followed."""
    mean, covariance = pose.mean.copy(), np.eye(SIZE)
    mean[ERROR_EAST:] = 0.0
    covariance[:ERROR_EAST, :ERROR_EAST] = pose.covariance[:ERROR_EAST, :ERROR_EAST]
    return pose._replace(mean=mean, covariance=covariance)


def _linearized(
    known: Surroundings, run: slice, nearest: int, turns: Array, label: Label, pose: LocalPose
) -> Candidate | None:
    fit, c, s = MemoryFit, cos(pose.heading), sin(pose.heading)
    along_sd, across_sd, height_sd, grade_sd = known.points[nearest, roads.ALONG_SD :].tolist()
    along_sd, across_sd = (
        hypot(along_sd, fit.place_sd, pose.shift_sd),
        hypot(across_sd, fit.place_sd),
    )
    lasting = (
        (fit.lasting_grade_share * grade_sd) ** 2
        + fit.lasting_grade_sd**2
        + pose.added_grade_variance
    )
    lasting += fit.opposite_grade_sd**2 * (label.direction < 0)
    # The vehicle in the memory's terms: ahead, left, turn and grade.
    seen = np.eye(HEIGHT, SIZE)
    seen[AHEAD, ERROR_EAST:LANE] = along_sd * c, along_sd * s
    seen[LEFT, ERROR_EAST:ERROR_GRADE] = -across_sd * s, across_sd * c, lane_sd(label.direction)
    seen[GRADE, ERROR_GRADE] = sqrt(lasting)
    mean, covariance = seen.dot(pose.mean), seen.dot(pose.covariance).dot(seen.T)

    offsets = (known.places[run] - pose.place) * complex(c, -s)
    grades, heights = known.points[run, roads.GRADE], known.points[run, roads.HEIGHT]
    road = np.array([offsets.real, offsets.imag, turns, label.direction * grades, heights])
    turn_noise = fit.heading_sd**2 + (fit.corner_sd * pose.curvature) ** 2
    spread = covariance[:GRADE, :GRADE] + np.diag([0.5 * SPACING**2, fit.weave_sd**2, turn_noise])
    residuals = road[:GRADE] - mean[:GRADE, None]
    nis = (np.linalg.inv(spread).dot(residuals) * residuals).sum(axis=0)
    best = int(nis.argmin())
    if best in (0, len(turns) - 1) and abs(residuals.item(AHEAD, best)) > SPACING:
        return None  # the vehicle is beyond its end
    weights = np.exp(0.5 * (nis[best] - nis))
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
        rest[2] + fit.grade_sd**2 + (fit.grade_per_curvature * pose.curvature) ** 2,
    )
    behind = nearest - label.direction * round(pose.grade_lag / SPACING)
    if 0 <= behind < len(known.roads) and known.roads[behind] == label.road:
        change = known.points.item(behind, roads.GRADE) - known.points.item(nearest, roads.GRADE)
        noises = noises[0], noises[1], noises[2] + change * change
    grade_variance = float(rows[2].dot(pose.covariance).dot(rows[2])) + noises[2]
    return Candidate(
        label,
        label.number - label.direction * residuals.item(AHEAD, nearest - run.start) / SPACING,
        seen[AHEAD],
        rows,
        targets,
        noises,
        nis.item(best),
        float(targets[2] - rows[2].dot(pose.mean)),
        grade_variance,
        log(spread.item(LEFT, LEFT) * grade_variance),
        centre.item(HEIGHT),
        height_sd**2 + fit.height_sd**2,
        along_sd,
    )
