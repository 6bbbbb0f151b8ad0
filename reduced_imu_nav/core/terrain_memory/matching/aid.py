"""Fuses a remembered road's path, heading and grade in an outage.

With fixes the road is only matched and checked, so that a wrong memory shows before it is needed.

The road's own errors are four states e of unit variance: its shift east and north, the lane, and a
lasting error of grade. Each is Gauss-Markov in the distance s, with its correlation length L:

    e <- exp(-s / L) e + noise

The measurements are given in candidates.py.
"""

from __future__ import annotations

from math import cos, exp, inf, sin

import numpy as np

from ...aids.vibration_odometry import VibrationOdometry
from ...ekf.component import Aid, Setup, Stage
from ...ekf.fitted import Fitted, fitted
from ...ekf.prediction import Prediction
from ...ekf.states import ABSENT, EAST, NORTH, PITCH, UP, VEL_U, YAW, Layout, Prior, StateName
from ...ekf.update import Observation, Update
from ...ekf.vehicle_motion import FORWARD, MOUNT_YAW
from ...estimate import Array
from ...models.imu import ACCEL_BIAS
from ...models.installation import ANTENNA_DISTANCE
from ..road_contact import RoadContactPose
from ..roads import Plane, Surroundings
from . import candidates as c
from .camber_match import Misplacement, check_camber, forget_camber, match_camber, record_camber
from .candidates import Candidate, LocalPose, candidates_in
from .match import Match
from .sources import OPPOSITE_GRADE, TERRAIN_GRADE, TERRAIN_HEADING, TERRAIN_PATH

ERRORS = tuple(StateName(f"road_error_{name}") for name in ("east", "north", "lane", "grade"))
"""The errors of the matched road, in units of its sigmas."""

_SOURCES = {
    1: (TERRAIN_PATH, TERRAIN_HEADING, TERRAIN_GRADE),
    -1: (TERRAIN_PATH, TERRAIN_HEADING, OPPOSITE_GRADE),
}
# The least time and distance between two searches for candidates.
_AIDED_SEARCH_S, _AIDED_SEARCH_M, _SEARCH_S, _SEARCH_M = 1.2, 5.0, 0.5, 2.0
_LOOKUP_M = 150.0  # driven between look-ups
_LEAST_SPEED = 1.0  # m/s


class _Fit(Fitted, group="terrain_aid"):
    # Correlation lengths of the memory's errors. They grow with its sigma, as in a long tunnel.
    # Its shift is that of the fixes that it was learnt from, which lasts for minutes.
    place_length = fitted(4000.0, "m")
    place_length_per_sd = fitted(40.0, "1")
    lane_length = fitted(150.0, "m")
    grade_length = fitted(100.0, "m")
    grade_length_per_sd = fitted(10.0, "1")
    noise_length = fitted(12.0, "m")  # of the measurements' own noise
    grade_noise = fitted(0.01, "rad/√m")  # added to the terrain predictor's
    grade_lag = fitted(2.5, "s")  # of 2A1G, which learns the grade only from the fixes
    heading_repeats = fitted(3.0, "1")  # on its variance, as the path measures the heading too


class TerrainMemory(Aid):
    """Searches the nearby roads every few metres, and fuses the one that is matched."""

    sources = *_SOURCES[1], OPPOSITE_GRADE
    follows = (VibrationOdometry,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The errors of the memory."""
        return dict.fromkeys(ERRORS, Prior(1.0, is_calibration=False))

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once the heading is settled."""
        return stage is Stage.FINE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        assert setup.roads is not None
        self._roads, self._contact = setup.roads, RoadContactPose(setup, layout)
        self._errors = layout.slots_of(*ERRORS)
        self._jacobian = jacobian = np.zeros((c.SIZE, layout.size))
        jacobian[c.TURN, (YAW, layout.slot(MOUNT_YAW))] = 1.0, -1.0
        jacobian[c.AHEAD, layout.slot(ANTENNA_DISTANCE)] = jacobian[c.HEIGHT, UP] = 1.0
        jacobian[range(c.ERROR_EAST, c.SIZE), self._errors] = 1.0
        self._grade_lag = 0.0 if setup.has_vertical_accel else _Fit.grade_lag
        self._is_full, self._heave_bias = setup.is_full, layout.slot(ACCEL_BIAS[2])

    def predict(self, step: Prediction) -> None:
        """Let the memory's errors change along the road."""
        match = step.recall(Match)
        if match.is_new:
            step.memory(Match).is_new = False
            lengths = [inf] * len(ERRORS)
        elif match.is_used:
            fit, metres = _Fit, abs(step.shared.speed) * step.dt
            place = metres / (fit.place_length + fit.place_length_per_sd * match.place_sd)
            grade = metres / (fit.grade_length + fit.grade_length_per_sd * match.place_sd)
            lengths = [place, place, metres / fit.lane_length, grade]
            if match.holds_grade:
                self._loosen_grade(step, metres)
        else:
            return
        for slot, passed in zip(self._errors, lengths, strict=True):
            step.transition[slot, slot] = kept = exp(-passed)
            step.x[slot] *= kept
            step.noise[slot] = 1.0 - kept * kept

    def _loosen_grade(self, step: Prediction, metres: float) -> None:
        """Add noise, or the terrain predictor would resist the remembered changes of grade."""
        if self._is_full:
            return
        noise, bias = _Fit.grade_noise**2 * metres, self._heave_bias
        unmeasured = 1.0 if bias == ABSENT else 1.0 + step.force_jacobian.item(2, bias)
        step.noise[PITCH] += noise
        step.noise[VEL_U] += noise * (unmeasured * step.shared.speed) ** 2

    def correct(self, update: Update) -> None:
        """Match the pose against nearby roads, once enough time and distance have passed."""
        shared, match = update.shared, update.step.memory(Match)
        match.metres += abs(shared.speed) * update.step.dt
        is_aided = shared.is_aided
        seconds, metres = (_AIDED_SEARCH_S, _AIDED_SEARCH_M) if is_aided else (_SEARCH_S, _SEARCH_M)
        match.is_used &= not is_aided
        match.holds_grade &= match.is_used
        (forget_camber if match.followed is None else record_camber)(update)
        if match.metres >= metres and shared.time - match.searched_at >= seconds:
            self._search(update, match, is_aided)
            match.metres, match.searched_at = 0.0, shared.time

    def _search(self, update: Update, match: Match, is_aided: bool) -> None:
        known = self._surroundings(update.step, match)
        if known is None or not len(known.points):
            match.scores, match.followed, match.is_used = (), None, False
            return
        pose, jacobian = self._local_pose(update, known.plane, match)
        found = candidates_in(known, pose, match.followed if match.is_used else None)
        road = match.judge(pose, list(found), update.shared.time, is_aided)
        if road is None:
            return
        if is_aided:
            check_camber(update, known, road)
        elif not match.is_new:  # else the next time update must first reset the error states
            observations = _observations(update, pose, jacobian, road, match.metres)
            match_camber(update, known, road, road.along.dot(jacobian))
            for aid, observation in zip(_SOURCES[road.label.direction], observations, strict=True):
                update.fuse(aid, observation)
            match.holds_grade = True

    def _surroundings(self, step: Prediction, match: Match) -> Surroundings | None:
        lon, lat = step.x[EAST], step.x[NORTH]
        if match.known is None or abs(match.known.plane.place(lon, lat)) > _LOOKUP_M:
            pieces = self._roads.near(lon, lat, _LOOKUP_M + c.REACH)
            if pieces is not None:
                match.known = Surroundings(Plane(lon, lat), pieces)
        return match.known

    def _local_pose(self, update: Update, plane: Plane, match: Match) -> tuple[LocalPose, Array]:
        """Return the vehicle as corrected so far, and the Jacobian of its quantities."""
        step, x = update.step, update.step.x
        (east, north, up), heading, grade = self._contact.read(x, update.motion, step.increment)
        jacobian = self._jacobian.copy()
        jacobian[c.AHEAD, EAST] = jacobian[c.LEFT, NORTH] = cos(heading)
        jacobian[c.AHEAD, NORTH], jacobian[c.LEFT, EAST] = sin(heading), -sin(heading)
        jacobian[c.GRADE] = update.dense(update.motion.lever_jacobian(FORWARD, UP))
        mean = jacobian.dot(update.error)
        mean[c.GRADE :] += [grade, x[UP] + up, *(x[slot] for slot in self._errors)]
        pose = LocalPose(
            plane.place(x[EAST], x[NORTH]) + complex(east, north),
            heading,
            abs(update.rate[2]) / max(_LEAST_SPEED, abs(update.shared.speed)),
            mean,
            jacobian.dot(update.covariance).dot(jacobian.T),
            step.recall(Misplacement).metres if match.is_used else 0.0,
            match.trust.added_variance,
            0.0 if match.holds_grade else self._grade_lag * update.shared.speed,
        )
        return pose, jacobian


def _observations(
    update: Update, pose: LocalPose, jacobian: Array, road: Candidate, metres: float
) -> list[Observation]:
    """Return the path, the heading and the grade."""
    repeats = max(1.0, _Fit.noise_length / metres)  # measurements this close have correlated noise
    rows = road.rows.dot(jacobian)
    residuals = (road.targets - road.rows.dot(pose.mean) + rows.dot(update.error)).tolist()
    noises = road.noises[0], road.noises[1] * _Fit.heading_repeats, road.noises[2]
    return list(map(Observation, residuals, rows, (noise * repeats for noise in noises)))
