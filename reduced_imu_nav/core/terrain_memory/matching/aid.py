"""Holds the vehicle to a remembered road's grade and path in an outage.

With fixes the road is only matched and checked, so that a wrong memory shows before it is needed.
"""

from __future__ import annotations

from math import cos, exp, inf, sin

import numpy as np

from ...aids.vibration_odometry import TERRAIN_GRADE, VibrationOdometry
from ...ekf.component import Aid, Setup, Stage
from ...ekf.fitted import Fitted, fitted
from ...ekf.prediction import Prediction
from ...ekf.source import Source
from ...ekf.states import ABSENT, EAST, NORTH, PITCH, UP, VEL_U, YAW, Layout, Prior, StateName
from ...ekf.update import Observation, Update
from ...ekf.vehicle_motion import FORWARD, MOUNT_YAW
from ...estimate import Array
from ...models.imu import ACCEL_BIAS
from ..road_contact import RoadContactPose
from ..roads import Plane, Surroundings
from . import candidates as c
from .camber_match import Misplacement, check_camber, feel_camber, forget_camber, match_camber
from .candidates import Candidate, View, candidates_in
from .level_offset import LevelOffset
from .match import Match

ERRORS = tuple(StateName(f"road_error_{name}") for name in ("east", "north", "lane", "grade"))
"""How the matched road is off, in its own sigmas."""

_PATH, _HEADING = Source("terrain_path"), Source("terrain_heading")
# Vibration gives way to TERRAIN_GRADE. It must not in the opposite direction, which has no camber.
_AIDS = {
    1: (_PATH, _HEADING, TERRAIN_GRADE),
    -1: (_PATH, _HEADING, Source("terrain_opposite_grade")),
}
_AIDED_LOOK_S, _AIDED_LOOK_M, _LOOK_S, _LOOK_M = 1.2, 5.0, 0.5, 2.0
_LOOKUP_M = 150.0  # driven between look-ups
_LEAST_SPEED = 1.0  # m/s


class _Fit(Fitted, group="terrain_aid"):
    # Over these the memory's errors stay alike. Those of a long tunnel are as long as it is.
    place_length = fitted(600.0, "m")
    place_length_per_sd = fitted(40.0, "1")
    lane_length = fitted(150.0, "m")
    turn_length = fitted(60.0, "m/rad")  # a turn leads to a new lane and a new slope
    grade_length = fitted(100.0, "m")
    grade_length_per_sd = fitted(10.0, "1")
    noise_length = fitted(12.0, "m")
    grade_noise = fitted(0.01, "rad/√m")
    grade_lag = fitted(2.5, "s")  # of a filter that has only the fixes to tell it the grade
    heading_repeats = fitted(3.0, "1")  # the path has told of the heading too


class TerrainMemory(Aid):
    """Looks at the roads around every few metres."""

    sources = *_AIDS[1], _AIDS[-1][2]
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
        self._errors, self._level = layout.slots_of(*ERRORS), LevelOffset(layout)
        self._jacobian = jacobian = np.zeros((c.SIZE, layout.size))
        jacobian[c.TURN, (YAW, layout.slot(MOUNT_YAW))] = 1.0, -1.0
        jacobian[c.HEIGHT, UP] = 1.0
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
            turned = metres + fit.turn_length * abs(step.rate[2]) * step.dt
            place = metres / (fit.place_length + fit.place_length_per_sd * match.place_sd)
            grade = turned / (fit.grade_length + fit.grade_length_per_sd * match.place_sd)
            lengths = [place, place, turned / fit.lane_length, grade]
            if match.holds_grade:
                self._loosen_grade(step, metres)
        else:
            return
        for slot, passed in zip(self._errors, lengths, strict=True):
            step.transition[slot, slot] = kept = exp(-passed)
            step.x[slot] *= kept
            step.noise[slot] = 1.0 - kept * kept

    def _loosen_grade(self, step: Prediction, metres: float) -> None:
        """The filter's guesses that the grade stays must go, or it would shun the road's hills."""
        if self._is_full:
            return
        noise, bias = _Fit.grade_noise**2 * metres, self._heave_bias
        guessed = 1.0 if bias == ABSENT else 1.0 + step.force_jacobian.item(2, bias)
        step.noise[PITCH] += noise
        step.noise[VEL_U] += noise * (guessed * step.shared.speed) ** 2

    def correct(self, update: Update) -> None:
        """Look, if that is due."""
        shared, match = update.shared, update.step.memory(Match)
        match.metres += abs(shared.speed) * update.step.dt
        is_aided = shared.is_aided
        seconds, metres = (_AIDED_LOOK_S, _AIDED_LOOK_M) if is_aided else (_LOOK_S, _LOOK_M)
        match.is_used &= not is_aided
        match.holds_grade &= match.is_used
        (forget_camber if match.followed is None else feel_camber)(update)
        if match.metres >= metres and shared.time - match.looked_at >= seconds:
            self._look(update, match, is_aided)
            match.metres, match.looked_at = 0.0, shared.time

    def _look(self, update: Update, match: Match, is_aided: bool) -> None:
        known = self._surroundings(update.step, match)
        if known is None or not len(known.points):
            match.scores, match.followed, match.is_used = (), None, False
            return
        view, jacobian = self._view(update, known.plane, match)
        found = candidates_in(known, view, match.followed if match.is_used else None)
        road = match.judge(view, list(found), update.shared.time, is_aided)
        if road is None:
            return
        if is_aided:
            check_camber(update, known, road)
            if not view.is_turning:
                self._level.measure(update, road)
        elif match.is_new:
            self._level.fuse(update)
        else:
            observations = _observations(update, view, jacobian, road, match.metres)
            match_camber(update, known, road, road.along.dot(jacobian))
            for aid, observation in zip(_AIDS[road.label.direction], observations, strict=True):
                update.fuse(aid, observation)
            match.holds_grade = True

    def _surroundings(self, step: Prediction, match: Match) -> Surroundings | None:
        lon, lat = step.x[EAST], step.x[NORTH]
        if match.known is None or abs(match.known.plane.place(lon, lat)) > _LOOKUP_M:
            pieces = self._roads.near(lon, lat, _LOOKUP_M + c.REACH)
            if pieces is not None:
                match.known = Surroundings(Plane(lon, lat), pieces)
        return match.known

    def _view(self, update: Update, plane: Plane, match: Match) -> tuple[View, Array]:
        """Return the vehicle as corrected so far, and the Jacobian of its quantities."""
        step, x = update.step, update.step.x
        (east, north, up), heading, grade = self._contact.read(x, update.motion, step.increment)
        jacobian = self._jacobian.copy()
        jacobian[c.AHEAD, EAST] = jacobian[c.LEFT, NORTH] = cos(heading)
        jacobian[c.AHEAD, NORTH], jacobian[c.LEFT, EAST] = sin(heading), -sin(heading)
        jacobian[c.GRADE] = update.dense(update.motion.lever_jacobian(FORWARD, UP))
        mean = jacobian.dot(update.error)
        mean[c.GRADE :] += [grade, x[UP] + up, *(x[slot] for slot in self._errors)]
        view = View(
            plane.place(x[EAST], x[NORTH]) + complex(east, north),
            heading,
            abs(update.rate[2]) / max(_LEAST_SPEED, abs(update.shared.speed)),
            mean,
            jacobian.dot(update.covariance).dot(jacobian.T),
            step.recall(Misplacement).metres if match.is_used else 0.0,
            match.trust.doubt + match.spread,
            0.0 if match.holds_grade else self._grade_lag * update.shared.speed,
        )
        return view, jacobian


def _observations(
    update: Update, view: View, jacobian: Array, road: Candidate, metres: float
) -> list[Observation]:
    """Return the path, the heading and the grade."""
    repeats = max(1.0, _Fit.noise_length / metres)  # looks that are close share their noise
    rows = road.rows.dot(jacobian)
    residuals = (road.targets - road.rows.dot(view.mean) + rows.dot(update.error)).tolist()
    noises = road.noises[0], road.noises[1] * _Fit.heading_repeats, road.noises[2]
    return list(map(Observation, residuals, rows, (noise * repeats for noise in noises)))
