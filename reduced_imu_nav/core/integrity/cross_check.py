"""Notices that the sources disagree, without knowing why, and says how far that reaches.

The witness is the track of the fixes alone, gated or not, so it cannot share a fault of the filter.
"""

from __future__ import annotations

from cmath import phase
from dataclasses import dataclass
from math import exp, hypot, inf, pi, radians, sqrt

from ..aids.gnss_sources import FIX, FIX_VELOCITY
from ..aids.non_holonomic import LATERAL, VERTICAL
from ..ekf.component import Monitor, Setup, Stage
from ..ekf.filter_state import Shared
from ..ekf.source import Source
from ..ekf.states import YAW, Layout
from ..ekf.update import Update
from ..geometry.geodesy import east_north
from ..models.fix_error import FixQuality
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET
from ..samples import Fix
from .axes import AxisHealth
from .mixture_prior import MixturePrior, Tails
from .pivot import PIVOT, pivoted
from .position_reset import Resets

TRACK, YAW_DRIFT, CALIBRATION = Source("track"), Source("yaw drift"), Source("calibration")
WATCHED = FIX, FIX_VELOCITY, LATERAL, VERTICAL

_LASTING_BIAS = 0.3  # of the filtered test ratio: an innovation of about 2.7 sigmas that stays
_SPIKE_S, _SILENCE_S, _HOLD_S = 0.3, 3.0, 4.0
_TRACK_SIGMAS, _TRACK_S, _TRACK_M, _LONGEST_TRACK_S = 5.0, 1.0, 5.0, 10.0
_SHARE_S, _NO_SHARE = 60.0, 0.01
_DRIFT_S, _DRIFT_SIGMAS, _LEAST_DRIFT = 10.0, 3.5, radians(0.7)
_TRACK_SHARE, _TRACK_FLOOR = 0.03, 0.05  # of the distance, and m: scale and lever errors
# While the cause is open, it may be a delay, or a heading error too small for the track to show.
_POSSIBLE_DELAY_S, _POSSIBLE_YAW, _LEAST_SPEED = 0.25, radians(2.0), 1.0
_UNPROVEN_M = 600.0  # at first it may be twice that delay, which no jump of the fixes has shown


@dataclass(slots=True)
class Doubt:
    """Sigmas to add to the published ones, and the aid that raised the alarm last."""

    position: float = 0.0
    velocity: float = 0.0
    yaw: float = 0.0
    since: float = inf
    until: float = -inf
    aid: Source | None = None

    @property
    def last_alarm(self) -> float:
        """When the sources last disagreed."""
        return self.until - _HOLD_S


@dataclass(slots=True)
class DoubtShare:
    """The share of the last minute or so with GNSS in which the sources disagreed."""

    share: float = 0.0


@dataclass(slots=True)
class _Track:
    """Recent travel as east + i north: by the fixes, and by the filter's speed and heading."""

    fix: Fix | None = None
    seen: complex = 0j
    reckoned: complex = 0j
    metres: float = 0.0  # in all


@dataclass(slots=True)
class _Sums:
    """The travel reckoned since that fix; recent corrections of yaw, and their due variance."""

    travel: complex = 0j
    turned: float = 0.0
    variance: float = 0.0


class CrossCheck(Monitor):
    """Follows every aid, since it reads their records."""

    follows = (MixturePrior,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road, wherever a heading is assumed."""
        return setup.on_road and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._lever = setup.antenna_lever
        self._slots = layout.slots_of(ANTENNA_DISTANCE, GNSS_TIME_OFFSET)
        self._checks_heading = setup.parameters.lateral_constraint

    def correct(self, update: Update) -> None:
        """Reckon the step, and at each fix compare."""
        step, shared, mat_nv = update.step, update.shared, update.motion.mat_nv
        forwards, sums = complex(mat_nv[0][0], mat_nv[1][0]), step.recall(_Sums)
        lever = complex(self._lever[0] + step.x[self._slots[0]], self._lever[1])
        body = shared.speed if self._checks_heading else complex(*update.motion.velocity[:2])
        # The heading is that of the step's end.
        turn = 1j * update.rate[2]
        velocity = forwards * (body + turn * lever)
        travel = sums.travel + velocity * step.dt * (1.0 - 0.5 * turn * step.dt)
        kept = _DRIFT_S / (_DRIFT_S + step.dt)
        removed = update.predicted_covariance.item(YAW, YAW) - update.covariance.item(YAW, YAW)
        turned = kept * sums.turned + update.error.item(YAW)
        sums = step.memories[_Sums] = _Sums(travel, turned, kept * kept * sums.variance + removed)
        fix = step.fix
        if fix is not None:
            sums.travel = velocity * (step.age_of(fix) + step.x[self._slots[1]])
            track = _extended(step.recall(_Track), fix, travel - sums.travel, shared.speed)
            step.memories[_Track] = track
            self._judge(update, track, sums)

    def _judge(self, update: Update, track: _Track, sums: _Sums) -> None:
        step, shared = update.step, update.shared
        quality, before = step.recall(FixQuality), step.recall(Doubt)
        sd = quality.sd[0]
        noise = hypot(
            1.5 * quality.white_sd(sd), 0.2 * sd, _TRACK_SHARE * abs(track.seen), _TRACK_FLOOR
        )
        miss = track.seen - track.reckoned
        ratio = (abs(miss) / (_TRACK_SIGMAS * noise)) ** 2
        update.record(TRACK, miss, noise * noise, ratio)
        aid = _alarm(shared, step.before.shared) or (TRACK if ratio > 1.0 else None)
        if abs(sums.turned) > max(_LEAST_DRIFT, _DRIFT_SIGMAS * sqrt(max(0.0, sums.variance))):
            aid = aid or YAW_DRIFT
        if pivot := pivoted(update):
            aid = aid or PIVOT
        if step.recall(Tails).implicated:
            aid = aid or CALIBRATION
        doubt = before
        if aid:
            since = before.since if shared.time < before.until else shared.time
            position, velocity, yaw = _reach(shared, track, noise)
            kept = 0.8 if shared.time < before.until else 0.0
            doubt = step.memories[Doubt] = Doubt(
                position,
                max(velocity, kept * before.velocity),
                max(yaw, kept * before.yaw, pivot, abs(sums.turned) if aid == YAW_DRIFT else 0.0),
                since,
                shared.time + _HOLD_S,
                aid,
            )
        elif before.position and shared.time >= before.until:
            doubt = step.memories[Doubt] = Doubt(until=before.until)
        elif before.position:
            position, _, _ = _reach(shared, track, noise)
            step.memory(Doubt).position = position
        share, seconds = (
            step.recall(DoubtShare).share,
            (step.before.shared.time - step.before.shared.aid(FIX).last_seen),
        )
        if doubt.position or share > _NO_SHARE:
            share += min(1.0, seconds + step.dt) / _SHARE_S * (bool(doubt.position) - share)
            step.memories[DoubtShare] = DoubtShare(
                share * (share > _NO_SHARE or bool(doubt.position))
            )
        health, is_displaced = step.recall(AxisHealth), step.recall(Resets).left_behind(shared.time)
        shared.is_suspect = bool(doubt.position or is_displaced or health.stuck or health.excluded)


def _extended(track: _Track, fix: Fix, reckoned: complex, speed: float) -> _Track:
    last = track.fix
    seconds = inf if last is None else (fix.stamp - last.stamp) * 1e-9
    if last is None or seconds > _SILENCE_S:
        return _Track(fix, metres=track.metres)
    memory = min(_LONGEST_TRACK_S, max(_TRACK_S, _TRACK_M / (abs(speed) + 1e-3)))
    kept = exp(-seconds / memory)
    seen = complex(*east_north(fix.lat_deg, fix.lon_deg, last.lat_deg, last.lon_deg))
    return _Track(
        fix,
        kept * track.seen + seen,
        kept * track.reckoned + reckoned,
        track.metres + abs(reckoned),
    )


def _alarm(shared: Shared, before: Shared) -> Source | None:
    """Return the aid that keeps disagreeing with the filter, if any."""
    fix = shared.aid(FIX)
    is_first = shared.time - before.aid(FIX).last_seen > _SILENCE_S
    if fix.is_rejected and (is_first or shared.time - fix.rejected_since > _SPIKE_S):
        return FIX
    for name in WATCHED[1:]:
        status = shared.aid(name)
        is_fresh = shared.time - status.last_seen < _SILENCE_S
        if is_fresh and abs(status.filtered_test_ratio) > _LASTING_BIAS:
            return name
    return None


def _reach(shared: Shared, track: _Track, noise: float) -> tuple[float, float, float]:
    """Return sigmas of position, velocity and yaw that put both sources well inside the ellipse."""
    speed, fix = abs(shared.speed), shared.aid(FIX)
    apart = sum(
        abs(status.innovation)
        for status in (shared.aid(FIX_VELOCITY), shared.aid(LATERAL))
        if shared.time - status.last_seen < _SILENCE_S
    )
    turn = (
        abs(phase(track.seen * track.reckoned.conjugate()))
        if abs(track.seen) > 3.0 * noise
        else 0.0
    )
    yaw = min(pi / sqrt(3.0), 0.5 * max(turn, apart / max(speed, _LEAST_SPEED)))
    velocity = 0.5 * max(apart, abs(track.seen - track.reckoned) / _TRACK_S)
    delay = _POSSIBLE_DELAY_S * (1.0 + (track.metres < _UNPROVEN_M))
    position = hypot(0.5 * abs(fix.innovation), delay * speed, _TRACK_FLOOR)
    return position, velocity, max(_POSSIBLE_YAW, yaw)
