"""Finds the heading: the track gives the vehicle's axis, and two trial filters find its front."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from math import exp, hypot, inf, pi, radians, sqrt

from ..aids.gnss_velocity import FIX_VELOCITY
from ..ekf.filter_state import FIX, FilterState
from ..ekf.states import EAST, NORTH, UP, VEL_E, VEL_N, YAW, difference
from ..filter_builder import FilterBuilder
from ..history import RewindBuffer
from ..integrity.position_reset import Resets
from ..models.fix_error import FixQuality
from .initial_state import pose_in, with_heading

HISTORY_STEPS, _TRIAL_STEPS, _RESTING_STEPS = 400, 160, 40
_LEAST_TRAVEL, _TRAVEL_SIGMAS = 1.0, 6.0
_LEAST_SPEED, _SPEED_SIGMAS = 0.1, 8.0
_COURSE_MEMORY_S = 90.0
_KNOWN_SPEED_SD = 5.0
_STRAY_METRES, _STRAY_SIGMAS = 5.0, 3.0
_TRIAL_YAW_SD, _ALIGNED_YAW_SD = 0.25, radians(3.0)
# Log odds against reversing: at all, for each metre of it (up to a limit), and at speed.
# Drivers do not reverse for long either, so a crawl counts as if it were at least slow.
_REVERSE_ODDS, _ODDS_PER_METRE, _MOST_DISTANCE_ODDS = 1.5, 0.1, 7.0
_SLOW_REVERSE, _BRISK_REVERSE = 0.5, 4.5
_DECIDED_ODDS, _CERTAIN_ODDS = 6.0, 30.0
_LONGEST_DOUBT_S, _LONGEST_RIVALRY_S = 60.0, 300.0
_EVIDENT_SPEED, _EVIDENT_ACCEL, _FORCE_S, _MANOEUVRE_MEMORY_S = 2.0, 0.15, 0.7, 10.0


def _speed(state: FilterState) -> float:
    return hypot(state.x[VEL_E], state.x[VEL_N])


def _speed_sd(state: FilterState) -> float:
    return sqrt(abs(state.covariance.item(VEL_E, VEL_E)))


class Course:
    """The coarse filter's travel since it last stood, in axes that turn with the gyro.

    `moved_for` counts all seconds of motion.
    """

    def __init__(self) -> None:
        self._last: FilterState | None = None
        self._track, self.moved_for = 0j, 0.0

    def follow(self, latest: FilterState) -> None:
        """Add the travel up to the coarse filter's newest belief."""
        last, self._last = self._last, latest
        if last is None or latest.shared.is_standing or not _leads_to(last, latest):
            self._track = 0j
            return
        moved = difference(latest.x, last.x)
        self.moved_for += latest.increment.dt * (abs(self._track) > _LEAST_TRAVEL)
        self._track *= exp((last.shared.time - latest.shared.time) / _COURSE_MEMORY_S)
        self._track += complex(moved[EAST], moved[NORTH]) * cmath.exp(-1j * latest.x[YAW])

    def yaw_offset(self, latest: FilterState) -> float | None:
        """Return what to add to the gyro's yaw to point along the track, once that shows it."""
        speed, travel = _speed(latest), abs(self._track)
        if speed < _LEAST_SPEED or travel < _LEAST_TRAVEL or not latest.shared.aid(FIX).agreed_for:
            return None
        if speed > _SPEED_SIGMAS * _speed_sd(latest):
            return cmath.phase(complex(latest.x[VEL_E], latest.x[VEL_N])) - latest.x[YAW]
        is_long = travel > _TRAVEL_SIGMAS * latest.recall(FixQuality).sd[EAST]
        return cmath.phase(self._track) if is_long else None


class Trial:
    """One guess at the heading."""

    def __init__(self, builder: FilterBuilder, first: FilterState, offset: float) -> None:
        origin = with_heading(builder, first, first.x[YAW] + offset, _TRIAL_YAW_SD)
        self.buffer = RewindBuffer(builder.trial, [origin], _TRIAL_STEPS)
        self._reversed_metres = self._speed_odds = self._misfit = self._weighed = 0.0

    def weigh(self, weight: float) -> None:
        """Count the newest step's misfit at `weight`, and any reversing, against this guess."""
        latest = self.buffer.latest
        self._misfit += weight * (latest.shared.neg_log_likelihood - self._weighed)
        self._weighed = latest.shared.neg_log_likelihood
        backwards, dt = max(0.0, -latest.shared.speed), latest.increment.dt
        if backwards > _LEAST_SPEED:
            self._reversed_metres += max(backwards, _SLOW_REVERSE) * dt
        self._speed_odds += max(0.0, backwards - _BRISK_REVERSE) ** 2 * dt

    @property
    def odds_against(self) -> float:
        """The negative log probability of this guess, but for a constant."""
        metres = self._reversed_metres
        distance = min(_MOST_DISTANCE_ODDS, _ODDS_PER_METRE * metres)
        prior = _REVERSE_ODDS * min(1.0, metres) + distance + self._speed_odds
        return inf if self.buffer.latest.shared.is_lost else self._misfit + prior


class _Manoeuvring:
    """Only acceleration tells front from back. At a steady crawl, the misfits differ by chance."""

    def __init__(self, first: FilterState) -> None:
        self._force = self._usual_force = first.increment.accel[0]
        self._recent = 0.0

    def weight(self, latest: FilterState) -> float:
        """Take a step, and return how far its misfit counts, from 0 to 1."""
        dt, speed = latest.increment.dt, _speed(latest)
        self._force += (latest.increment.accel[0] - self._force) * dt / (_FORCE_S + dt)
        self._usual_force += (self._force - self._usual_force) * dt / _MANOEUVRE_MEMORY_S
        accel = hypot(self._force - self._usual_force, speed * latest.rate[2])
        self._recent = max(accel, self._recent * (1.0 - dt / _MANOEUVRE_MEMORY_S))
        return min(1.0, (self._recent / _EVIDENT_ACCEL) ** 2 + (speed / _EVIDENT_SPEED) ** 2)


def _leads_to(earlier: FilterState, later: FilterState) -> bool:
    return earlier.recall(Resets) == later.recall(Resets) and _speed_sd(earlier) < _KNOWN_SPEED_SD


def _usable_past(coarse: Sequence[FilterState]) -> list[FilterState]:
    """Return the latest beliefs, which reach back past the pull-away if that is still known.

    They never cross a jump of the fixes, or a time when the speed was unknown.
    """
    past = [coarse[-1]]
    for state in list(coarse)[-2::-1]:
        if not _leads_to(state, past[-1]):
            break
        past.append(state)
    rest = next((back for back, state in enumerate(past) if state.shared.is_standing), 0)
    return past[: max(_TRIAL_STEPS, rest + _RESTING_STEPS)][::-1]


def _has_strayed(trial: FilterState, coarse: FilterState) -> bool:
    east, north = difference(trial.x, coarse.x)[:UP].tolist()
    doubt = sqrt(abs(coarse.covariance.item(EAST, EAST)))
    return hypot(east, north) > _STRAY_METRES + _STRAY_SIGMAS * doubt


class HeadingHypotheses:
    """Forwards against reverse. The loser runs on for a while, in case the evidence turns.

    Both run from before the pull-away, where the best evidence lies.
    """

    def __init__(
        self, builder: FilterBuilder, coarse: Sequence[FilterState], offset: float
    ) -> None:
        self._builder = builder
        first, *rest = _usable_past(coarse)
        self._trials = [Trial(builder, first, offset + turn) for turn in (0.0, pi)]
        self._manoeuvring, self._travel = _Manoeuvring(first), 0.0
        for state in rest:
            for buffer in self.buffers:
                buffer.advance(state.increment, state.measurements)
            self._weigh()
        self._trials.sort(key=lambda trial: trial.odds_against)
        self._age = self._doubt = 0.0
        self.is_decided = self.is_over = False

    @property
    def buffers(self) -> list[RewindBuffer]:
        """The trials' buffers, the likelier first."""
        return [trial.buffer for trial in self._trials]

    def judge(self, coarse: RewindBuffer | None) -> None:
        """Weigh the trials after a step. The coarse filter, while it runs, keeps them honest."""
        self._weigh()
        leader, rival = self._trials
        if leader.odds_against > rival.odds_against + (_DECIDED_ODDS if self.is_decided else 0.0):
            self._trials.reverse()
            leader, rival = self._trials
        latest = leader.buffer.latest
        self._age += latest.increment.dt
        # A crawl gathers its evidence slowly.
        self._doubt += latest.increment.dt * min(1.0, max(0.2, _speed(latest) / _EVIDENT_SPEED))
        margin = rival.odds_against - leader.odds_against
        if coarse is not None and _has_strayed(latest, coarse.latest):
            self.is_over = True
            return
        if margin > _DECIDED_ODDS and self._is_precise(latest):
            self.is_decided = True
        if self.is_decided:
            self.is_over = margin > _CERTAIN_ODDS or self._age > _LONGEST_RIVALRY_S
        else:
            self.is_over = latest.shared.is_lost or self._doubt > _LONGEST_DOUBT_S

    def _is_precise(self, latest: FilterState) -> bool:
        """A young filter may claim a better heading than so short a track of fixes can give."""
        quality = latest.recall(FixQuality)
        is_long = self._travel * _ALIGNED_YAW_SD > quality.white_sd(quality.sd[EAST])
        is_shown = is_long or latest.shared.aid(FIX_VELOCITY).agreed_for > 0.0
        return is_shown and pose_in(self._builder, latest).yaw_sd < _ALIGNED_YAW_SD

    def _weigh(self) -> None:
        latest = self._trials[0].buffer.latest
        self._travel += _speed(latest) * latest.increment.dt
        weight = self._manoeuvring.weight(latest)
        for trial in self._trials:
            trial.weigh(weight)
