"""Holds the vehicle to a remembered road's grade and path in an outage.

With fixes the road is only matched and checked, so that a wrong memory shows before it is needed.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, exp, inf, sin

import numpy as np

from ....estimate import Array
from ....terrain.roads import Plane, Surroundings
from ...fitted import Fitted, fitted
from ...model.imu import ACCEL_BIAS
from ...motion import FORWARD, MOUNT_YAW
from ...part import Part, Setup, Stage
from ...prediction import Prediction
from ...states import ABSENT, EAST, NORTH, PITCH, UP, VEL_U, YAW, Layout, Prior, State
from ...update import Observation, Update
from . import candidates as c
from .candidates import Candidate, Label, View, candidates_in
from .evidence import Score, chosen, rival_spread, scored
from .footing import Footing

ERRORS = tuple(State(f"road_error_{name}") for name in ("east", "north", "lane", "grade"))
"""How the matched road is off, in its own sigmas."""

_AIDS = "terrain_path", "terrain_heading", "terrain_grade"
_AIDED_S = 1.5
_AIDED_LOOK_S, _AIDED_LOOK_M, _LOOK_S, _LOOK_M = 0.9, 5.0, 0.25, 2.0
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
    doubt_length = fitted(300.0, "m")
    doubt_margin = fitted(1.3, "1")
    height_length = fitted(100.0, "m")
    always = fitted(0.0, "1")


@dataclass(slots=True)
class Match:
    """The road that is followed, if any, and the state of the search.

    Attributes
    ----------
    is_used
        Whether the last look corrected the filter.
    is_new
        Whether the error states are still those of another road.
    sure_at, refuted_at
        When nothing last spoke against the road, and when one in use was last found wrong.
    barred_until
        No road is used before then.
    excess
        The mean square by which remembered grades have lately been further off than they admit.
    """

    known: Surroundings | None = None
    scores: tuple[Score, ...] = ()
    followed: Label | None = None
    is_used: bool = False
    is_new: bool = False
    place_sd: float = 0.0
    looked_at: float = -inf
    metres: float = 0.0
    sure_at: float = -inf
    refuted_at: float = -inf
    barred_until: float = -inf
    excess: float = 0.0
    height_offset: float = 0.0


class TerrainMemory(Part):
    """Looks at the roads around every few metres."""

    @staticmethod
    def states(setup: Setup) -> dict[State, Prior]:
        """The errors of the memory."""
        return dict.fromkeys(ERRORS, Prior(1.0, is_calibration=False))

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once the heading is settled."""
        return stage is Stage.FINE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        assert setup.roads is not None
        self._roads, self._footing = setup.roads, Footing(setup, layout)
        self._errors = layout.slots_of(*ERRORS)
        self._jacobian = jacobian = np.zeros((c.SIZE, layout.size))
        jacobian[c.TURN, (YAW, layout.slot(MOUNT_YAW))] = 1.0, -1.0
        jacobian[c.HEIGHT, UP] = 1.0
        jacobian[range(c.ERROR_EAST, c.SIZE), self._errors] = 1.0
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
        is_aided = shared.seconds_since_fix < _AIDED_S
        seconds, metres = (_AIDED_LOOK_S, _AIDED_LOOK_M) if is_aided else (_LOOK_S, _LOOK_M)
        if is_aided and not _Fit.always:
            match.is_used = False
        if match.metres >= metres and shared.time - match.looked_at >= seconds:
            self._look(update, match, is_aided)
            match.metres, match.looked_at = 0.0, shared.time

    def _look(self, update: Update, match: Match, is_aided: bool) -> None:
        known, time = self._surroundings(update.step, match), update.shared.time
        if known is None or not len(known.points):
            match.scores, match.followed, match.is_used = (), None, False
            return
        view, jacobian = self._view(update, known.plane, match)
        in_use = match.followed if match.is_used else None
        found = [one for one in candidates_in(known, view, in_use) if not one.is_at_end]
        labels = enumerate(one.label for one in found)
        old = next(
            (i for i, new in labels if match.followed and new.continues(match.followed)), None
        )
        height = view.mean.item(c.HEIGHT) - match.height_offset
        scores = [
            scored(
                one,
                view,
                match.scores,
                match.metres,
                height_miss=height - one.height,
                is_aided=is_aided,
                is_followed=match.is_used and i == old,
            )
            for i, one in enumerate(found)
        ]
        best = chosen(scores, old)
        if match.is_used and old is not None and scores[old].evidence <= 0.0:
            match.refuted_at = time
        elif best is not None and (
            best != old or scores[best].is_beyond_doubt or not match.is_used
        ):
            match.sure_at = time
        if is_aided and found:
            _check(match, found, height)
        match.scores, match.followed = tuple(scores), None if best is None else found[best].label
        was_used = match.is_used and best == old
        match.is_used = (
            best is not None and (not is_aided or bool(_Fit.always)) and time > match.barred_until
        )
        if best is None or not match.is_used:
            return
        match.place_sd, match.is_new = found[best].place_sd, not was_used
        if was_used:
            spread = rival_spread(found, scores, best)
            _fuse(update, view, jacobian, found[best], spread, match.metres)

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
        (east, north, up), heading, grade = self._footing.read(x, update.motion, step.increment)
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
            max(0.0, match.excess),
        )
        return view, jacobian


def _check(match: Match, found: list[Candidate], height: float) -> None:
    """Learn, from the candidate that fits best, how far this memory can be believed."""
    on_path = [one for one in found if one.misfit < 4.0]
    if on_path:
        best = min(on_path, key=lambda one: abs(one.grade_miss))
        admitted = best.grade_variance - max(0.0, match.excess)
        excess = best.grade_miss**2 - _Fit.doubt_margin * admitted
        match.excess += min(1.0, match.metres / _Fit.doubt_length) * (excess - match.excess)
        share = min(1.0, match.metres / _Fit.height_length)
        match.height_offset += share * (height - best.height)


def _fuse(
    update: Update, view: View, jacobian: Array, road: Candidate, spread: float, metres: float
) -> None:
    # Looks that are close together share their noise.
    repeats = max(1.0, _Fit.noise_length / metres)
    noises = road.noises[0], road.noises[1], road.noises[2] + 4.0 * spread
    rows = road.rows.dot(jacobian)
    residuals = (road.targets - road.rows.dot(view.mean) + rows.dot(update.error)).tolist()
    for aid, residual, row, noise in zip(_AIDS, residuals, rows, noises, strict=True):
        update.fuse(aid, Observation(residual, row, noise * repeats))
