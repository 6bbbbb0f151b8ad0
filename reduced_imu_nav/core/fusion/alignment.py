"""Finds the heading: the track gives the vehicle's axis, and two trial filters find its front."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from itertools import pairwise
from math import hypot, inf, pi, radians, sqrt

from ..filter.assembly import Assembly
from ..filter.belief import FIX, Belief
from ..filter.model.fix_error import FixQuality
from ..filter.model.position_reset import Resets
from ..filter.start import pose_in, with_heading
from ..filter.states import EAST, NORTH, UP, VEL_E, VEL_N, YAW, difference
from .rewind import RewindBuffer

HISTORY_STEPS = 160
_LEAST_TRAVEL, _TRAVEL_SIGMAS = 1.0, 6.0
_LEAST_SPEED, _SPEED_SIGMAS = 0.2, 8.0
_KNOWN_SPEED_SD = 5.0
_STRAY_METRES, _STRAY_SIGMAS = 5.0, 3.0
_TRIAL_YAW_SD, _ALIGNED_YAW_SD = 0.25, radians(3.0)
# Log odds against reversing: at all, for each metre of it (up to a limit), and at speed.
_REVERSE_ODDS, _ODDS_PER_METRE, _MOST_DISTANCE_ODDS = 1.5, 0.1, 7.0
_BRISK_REVERSE = 4.5
_DECIDED_ODDS, _CERTAIN_ODDS = 6.0, 30.0
_LONGEST_DOUBT_S, _LONGEST_RIVALRY_S = 60.0, 300.0


def _speed(belief: Belief) -> float:
    return hypot(belief.x[VEL_E], belief.x[VEL_N])


def _speed_sd(belief: Belief) -> float:
    return sqrt(abs(belief.covariance.item(VEL_E, VEL_E)))


def yaw_offset(coarse: Sequence[Belief]) -> float | None:
    """Return what to add to the gyro's yaw to point along the track, once the track shows it."""
    latest = coarse[-1]
    speed = _speed(latest)
    if speed < _LEAST_SPEED or latest.shared.aid(FIX).agreed_for == 0.0:
        return None
    track = 0j
    for before, after in reversed(list(pairwise(_usable_past(coarse)))):
        if after.shared.is_standing:
            break
        moved = difference(after.x, before.x)
        track += complex(moved[EAST], moved[NORTH]) * cmath.exp(-1j * after.x[YAW])
    if abs(track) < _LEAST_TRAVEL:
        return None
    if speed > _SPEED_SIGMAS * _speed_sd(latest):
        return cmath.phase(complex(latest.x[VEL_E], latest.x[VEL_N])) - latest.x[YAW]
    is_long = abs(track) > _TRAVEL_SIGMAS * latest.recall(FixQuality).sd[EAST]
    return cmath.phase(track) if is_long else None


class Trial:
    """One guess at the heading, run from before the pull-away, where the best evidence lies."""

    def __init__(self, assembly: Assembly, coarse: Sequence[Belief], offset: float) -> None:
        first, *rest = _usable_past(coarse)
        origin = with_heading(assembly, first, first.x[YAW] + offset, _TRIAL_YAW_SD)
        self.buffer = RewindBuffer(assembly.trial, [origin], HISTORY_STEPS)
        self._reversed_metres = self._speed_odds = 0.0
        for belief in rest:
            self.buffer.advance(belief.increment, belief.measurements)
            self.weigh_reversing()

    def weigh_reversing(self) -> None:
        """Count the newest step against this guess, if it has the vehicle in reverse."""
        latest = self.buffer.latest
        backwards, dt = max(0.0, -latest.shared.speed), latest.increment.dt
        self._reversed_metres += backwards * dt
        self._speed_odds += max(0.0, backwards - _BRISK_REVERSE) ** 2 * dt

    @property
    def odds_against(self) -> float:
        """The negative log probability of this guess, but for a constant."""
        shared, metres = self.buffer.latest.shared, self._reversed_metres
        distance = min(_MOST_DISTANCE_ODDS, _ODDS_PER_METRE * metres)
        prior = _REVERSE_ODDS * min(1.0, metres) + distance + self._speed_odds
        return inf if shared.is_lost else shared.neg_log_likelihood + prior


def _usable_past(coarse: Sequence[Belief]) -> list[Belief]:
    """Return the latest beliefs, back to where the fixes jumped or the speed was still unknown."""
    past = [coarse[-1]]
    for belief in list(coarse)[-2::-1]:
        if belief.recall(Resets) != past[-1].recall(Resets):
            break
        if _speed_sd(belief) > _KNOWN_SPEED_SD:
            break
        past.append(belief)
    return past[::-1]


def _has_strayed(trial: Belief, coarse: Belief) -> bool:
    east, north = difference(trial.x, coarse.x)[:UP].tolist()
    doubt = sqrt(abs(coarse.covariance.item(EAST, EAST)))
    return hypot(east, north) > _STRAY_METRES + _STRAY_SIGMAS * doubt


class Contest:
    """Forwards against reverse. The loser runs on for a while, in case the evidence turns."""

    def __init__(self, assembly: Assembly, coarse: Sequence[Belief], offset: float) -> None:
        self._assembly = assembly
        self._trials = [Trial(assembly, coarse, offset + turn) for turn in (0.0, pi)]
        self._trials.sort(key=lambda trial: trial.odds_against)
        self._age = 0.0
        self.is_decided = self.is_over = False

    @property
    def buffers(self) -> list[RewindBuffer]:
        """The trials' buffers, the likelier first."""
        return [trial.buffer for trial in self._trials]

    def judge(self, coarse: RewindBuffer | None) -> None:
        """Weigh the trials after a step. The coarse filter, while it runs, keeps them honest."""
        for trial in self._trials:
            trial.weigh_reversing()
        leader, rival = self._trials
        if leader.odds_against > rival.odds_against + (_DECIDED_ODDS if self.is_decided else 0.0):
            self._trials.reverse()
            leader, rival = self._trials
        latest = leader.buffer.latest
        self._age += latest.increment.dt
        margin = rival.odds_against - leader.odds_against
        if coarse is not None and _has_strayed(latest, coarse.latest):
            self.is_over = True
            return
        if margin > _DECIDED_ODDS and pose_in(self._assembly, latest).yaw_sd < _ALIGNED_YAW_SD:
            self.is_decided = True
        if self.is_decided:
            self.is_over = margin > _CERTAIN_ODDS or self._age > _LONGEST_RIVALRY_S
        else:
            self.is_over = latest.shared.is_lost or self._age > _LONGEST_DOUBT_S
