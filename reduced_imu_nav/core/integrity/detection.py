"""Raises an alarm when the sources disagree, without knowing why, and covers the disagreement.

Besides each source's own innovations it watches two things that the filter could hide.

The track of the fixes, gated or not, is compared with the travel by the filter's speed and heading.
Both are sums of displacements that fade with a memory T of a second or a few metres:

    seen <- exp(-dt / T) seen + displacement of the fixes,    and likewise for reckoned

The corrections of the yaw are summed too. If the gyro is right they cancel, and their sum has the
variance that the updates have removed from the yaw.
"""

from __future__ import annotations

from cmath import phase
from dataclasses import dataclass
from math import exp, hypot, inf, pi, radians, sqrt

from ..aids.gnss_sources import FIX, FIX_VELOCITY, TRACK
from ..aids.non_holonomic import LATERAL
from ..ekf.component import Monitor, Setup, Stage
from ..ekf.filter_state import FRESH_S, Shared
from ..ekf.source import Source
from ..ekf.states import YAW, Layout
from ..ekf.update import Update
from ..geometry.track import offset
from ..models.fix_error import FixQuality
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET
from ..samples import Fix
from .axes import AxisHealth
from .mixture_prior import MixturePrior, Outliers
from .pivot import PIVOT, pivoted
from .position_reset import PositionReset
from .separation import LAST_FIXES, Separation, post_separation, separation_of

YAW_DRIFT, CALIBRATION = Source("yaw drift"), Source("calibration")
YAW_MONITORS = YAW_DRIFT, PIVOT

_SPIKE_S, _HOLD_S = 0.3, 4.0  # rejections that raise no alarm yet; how long an alarm stands
_TRACK_S, _TRACK_M, _LONGEST_TRACK_S = 1.0, 5.0, 10.0
_TRACK_SHARE, _TRACK_FLOOR = 0.03, 0.05  # of the distance, and m: errors of scale and lever arm
_DRIFT_S, _DRIFT_SIGMAS, _LEAST_DRIFT = 10.0, 3.5, radians(0.7)
# Until the cause is known, it may be a delay, or a heading error too small for the track to show.
_POSSIBLE_DELAY_S, _POSSIBLE_YAW, _LEAST_SPEED = 0.25, radians(2.0), 1.0
_UNPROVEN_M = 600.0  # so early in a run the delay may be twice that, since none has been measured
_FADING = 0.8  # of the separations in velocity and yaw, from one fix to the next


@dataclass(slots=True)
class Alarm:
    """When the present alarm began, and when and by which source it was last raised."""

    since: float = inf
    raised_at: float = -inf
    source: Source | None = None

    @property
    def until(self) -> float:
        """When it ends, unless it is raised again."""
        return self.raised_at + _HOLD_S


@dataclass(slots=True)
class _Track:
    """Recent travel as east + i north, by the fixes and by the filter, and the metres in all."""

    fix: Fix | None = None
    seen: complex = 0j
    reckoned: complex = 0j
    metres: float = 0.0


@dataclass(slots=True)
class _Sums:
    """The travel reckoned since the last fix; the recent corrections of yaw, and their variance."""

    travel: complex = 0j
    turned: float = 0.0
    variance: float = 0.0


class FaultDetection(Monitor):
    """Reads the records of all sources."""

    follows = (MixturePrior,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road, wherever a heading is assumed."""
        return setup.on_road and stage in (Stage.TRIAL, Stage.FINE)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._lever = setup.antenna_lever
        self._slots = layout.slots_of(ANTENNA_DISTANCE, GNSS_TIME_OFFSET)
        self._checks_heading = setup.parameters.lateral_constraint

    def correct(self, update: Update) -> None:
        """Reckon the step, and judge it if it has a measurement of any input."""
        step, shared = update.step, update.shared
        sums = self._reckon(update)
        if not step.measurements:
            return
        is_precise = step.recall(FixQuality).is_precise
        source, yaw = _disagreeing(shared, step.before.shared, 0.0 if is_precise else _SPIKE_S), 0.0
        judges_fix = step.fix is not None and not shared.is_excluded(FIX)
        if step.fix is not None:
            self._compare_track(update)
        if judges_fix:
            if shared.aid(TRACK).test_ratio > 1.0:
                source = source or TRACK
            if abs(sums.turned) > max(_LEAST_DRIFT, _DRIFT_SIGMAS * sqrt(max(0.0, sums.variance))):
                source, yaw = source or YAW_DRIFT, abs(sums.turned)
            if pivot := pivoted(update):
                source, yaw = source or PIVOT, max(yaw, pivot)
            if step.recall(Outliers).implicated:
                source = source or CALIBRATION
        alarm = step.recall(Alarm)
        if source is not None:
            since = alarm.since if shared.time < alarm.until else shared.time
            alarm = step.memories[Alarm] = Alarm(since, shared.time, source)
        if judges_fix:
            _cover(update, alarm, yaw)
            post_separation(step, LAST_FIXES, None)
        health = step.recall(AxisHealth)
        is_displaced = separation_of(step, PositionReset) is not None
        shared.is_suspect = (
            shared.time < alarm.until or is_displaced or bool(health.stuck | health.excluded)
        )

    def _reckon(self, update: Update) -> _Sums:
        step, speed, mat_nv = update.step, update.shared.speed, update.motion.mat_nv
        forwards, sums = complex(mat_nv[0][0], mat_nv[1][0]), step.recall(_Sums)
        lever = complex(self._lever[0] + step.x[self._slots[0]], self._lever[1])
        body = speed if self._checks_heading else complex(*update.motion.velocity[:2])
        turn = 1j * update.rate[2]
        velocity = forwards * (body + turn * lever)
        # The heading is that of the step's end, so the mean velocity lags it by half the turn.
        travel = sums.travel + velocity * step.dt * (1.0 - 0.5 * turn * step.dt)
        if step.fix is not None:
            since_fix = velocity * (step.age_of(step.fix) + step.x[self._slots[1]])
            track = step.recall(_Track)
            if step.before.shared.is_excluded(FIX) and not step.shared.is_excluded(FIX):
                track = _Track(metres=track.metres)  # This fix corrects what the track has shown.
            step.memories[_Track] = _extended(track, step.fix, travel - since_fix, speed)
            travel = since_fix
        kept = _DRIFT_S / (_DRIFT_S + step.dt)
        removed = update.predicted_covariance.item(YAW, YAW) - update.covariance.item(YAW, YAW)
        turned = kept * sums.turned + update.error.item(YAW)
        sums = step.memories[_Sums] = _Sums(travel, turned, kept * kept * sums.variance + removed)
        return sums

    def _compare_track(self, update: Update) -> None:
        quality, track = update.step.recall(FixQuality), update.step.recall(_Track)
        sd, apart = quality.sd[0], track.seen - track.reckoned
        noise = hypot(
            1.5 * quality.white_sd(sd), 0.2 * sd, _TRACK_SHARE * abs(track.seen), _TRACK_FLOOR
        )
        update.record(TRACK, apart, noise * noise, (abs(apart) / (TRACK.gate_sigmas * noise)) ** 2)


def _extended(track: _Track, fix: Fix, reckoned: complex, speed: float) -> _Track:
    last = track.fix
    seconds = inf if last is None else (fix.stamp - last.stamp) * 1e-9
    if last is None or seconds > FRESH_S:
        return _Track(fix, metres=track.metres)
    kept = exp(-seconds / min(_LONGEST_TRACK_S, max(_TRACK_S, _TRACK_M / (abs(speed) + 1e-3))))
    seen = kept * track.seen + offset(fix, last)
    return _Track(fix, seen, kept * track.reckoned + reckoned, track.metres + abs(reckoned))


def _disagreeing(shared: Shared, before: Shared, spike: float) -> Source | None:
    """Return a source that keeps disagreeing with the filter, if there is one.

    Fixes may be rejected for `spike` seconds before that counts.
    """
    fix = shared.aid(FIX)
    is_lasting = not before.is_arriving(FIX) or shared.time - fix.rejected_since >= spike
    is_rejected_now = fix.is_rejected and fix.last_seen == shared.time
    if is_rejected_now and is_lasting and not shared.is_excluded(FIX):
        return FIX
    for source, status in shared.aids.items():
        is_biased = abs(status.filtered_test_ratio) > source.alarm_ratio
        if is_biased and shared.is_arriving(source) and not shared.is_excluded(source):
            return source
    return None


def _cover(update: Update, alarm: Alarm, yaw_error: float) -> None:
    """Post the separation that puts both the fixes and the filter well inside the ellipse.

    Only a fix can withdraw it, so it goes on growing if an outage cuts the alarm short.
    """
    step, shared = update.step, update.shared
    if shared.time >= alarm.until:
        post_separation(step, FaultDetection, None)
        return
    track, speed = step.recall(_Track), abs(shared.speed)
    delay = _POSSIBLE_DELAY_S * (1.0 + (track.metres < _UNPROVEN_M))
    position = hypot(0.5 * abs(shared.aid(FIX).innovation), delay * speed, _TRACK_FLOOR)
    _, _, velocity, yaw, *_ = separation_of(step, FaultDetection) or Separation()
    if alarm.raised_at == shared.time:
        apart = sum(
            abs(shared.aid(s).innovation) for s in (FIX_VELOCITY, LATERAL) if shared.is_arriving(s)
        )
        has_course = abs(track.seen) ** 2 > 9.0 * shared.aid(TRACK).variance
        turn = abs(phase(track.seen * track.reckoned.conjugate())) if has_course else 0.0
        turn = min(pi / sqrt(3.0), 0.5 * max(turn, apart / max(speed, _LEAST_SPEED)))
        yaw = max(turn, _POSSIBLE_YAW, yaw_error, _FADING * yaw)
        velocity = max(
            0.5 * apart, 0.5 * abs(track.seen - track.reckoned) / _TRACK_S, _FADING * velocity
        )
    post_separation(step, FaultDetection, Separation(position, position, velocity, yaw))
