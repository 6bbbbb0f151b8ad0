"""Holds an inquiry while the sources disagree, and puts what it finds into the filter."""

from __future__ import annotations

from collections import deque
from math import inf

from ...estimate import Calibrated, Calibration
from ...filter.belief import Belief
from ...filter.integrity.axes import AxisHealth
from ...filter.integrity.cross_check import YAW_DRIFT, Doubt
from ...filter.integrity.tails import Tails
from ...filter.learners.levels import NoiseLevels
from ...filter.model.imu import ACCEL_BIAS, GYRO_BIAS
from ...filter.model.installation import GNSS_TIME_OFFSET
from ...filter.model.position_reset import Resets
from ...filter.motion import MOUNT
from ...samples import NS_PER_S, Measurement
from ..bank import REWIND_STEPS, FilterBank
from ..rewind import RewindBuffer
from .causes import DELAY, NAVIGATION, Direction, causes, recoveries
from .inquiry import STEPS_AT_A_TIME, Finding, Inquiry
from .trial import Scene, Trial

_HISTORY_S, _BEFORE_ALARM_S, _AFTER_ALARM_S = 24.0, 3.0, 4.0
_MOST_CREDIT = 10_000  # trial steps: beyond these, inquiries get one for each real step
_BLIP_S = 1.0  # alarms that end sooner are covered, and are worth no inquiry
_SLOW_ALARM_S = 5.0  # a drifting heading shows this much later than other faults
_FIRST_RETRY_S, _LAST_RETRY_S, _EPISODE_S = 4.0, 30.0, 40.0
_DROP_AFTER_S, _RECOVERY_S, _FRESH_FIX_S = 7.0, 15.0, 3.0
_SHAKEN_STATES = dict.fromkeys(ACCEL_BIAS, 0.1) | dict.fromkeys(GYRO_BIAS, 0.001)
_SHAKEN_STATES |= dict.fromkeys(MOUNT, 0.03) | {GNSS_TIME_OFFSET: 0.05}


class Mender:
    """`delay` is taken off GNSS stamps, in ns. `mended` are states to start a new bank from."""

    def __init__(self) -> None:
        self.delay = 0
        self.mended: Calibration = {}
        self.trusted: Belief | None = None
        self._leader: RewindBuffer | None = None
        self._history: deque[Belief] = deque()
        self._inquiry: Inquiry | None = None
        self._credit = _MOST_CREDIT
        self._forget()

    def _forget(self) -> None:
        self._alarm_at, self._doubted_at, self._due = inf, -inf, inf
        self._pause, self.doubted_for = _FIRST_RETRY_S, 0.0

    @property
    def is_alert(self) -> bool:
        """Whether a fault stands, or the sources have disagreed of late."""
        leader = self._leader
        return self.doubted_for > 0.0 or (leader is not None and leader.latest.shared.is_suspect)

    def follow(self, bank: FilterBank) -> tuple[Finding, list[Measurement]] | None:
        """Follow a step. After a mend, return it and the measurements that are still to come."""
        leader = bank.leader
        if not leader.filter.knows_heading:
            return None
        self._remember(leader)
        latest = leader.latest
        self._credit += self._credit < _MOST_CREDIT
        if self._inquiry is not None:
            self._credit -= STEPS_AT_A_TIME
            return self._work(self._inquiry, bank)
        if not latest.shared.is_suspect and self._alarm_at == inf:
            return None
        time, doubt = latest.shared.time, latest.recall(Doubt)
        if doubt.position:
            if self._alarm_at == inf:
                self._alarm_at, self._due = doubt.since, doubt.since + _AFTER_ALARM_S
                self._alarm_at -= _SLOW_ALARM_S * (doubt.aid == YAW_DRIFT)
            self._doubted_at = time
        change = latest.increment.dt if doubt.position else -0.5 * latest.increment.dt
        self.doubted_for = max(0.0, self.doubted_for + change)
        dropped = latest.recall(AxisHealth).senseless
        if time - self._doubted_at > _EPISODE_S and not dropped:
            self._forget()
        elif (
            time >= self._due
            and self._credit > 0
            and latest.shared.seconds_since_fix_seen < _FRESH_FIX_S
        ):
            has_lasted = doubt.last_alarm - doubt.since > _BLIP_S
            self._open(bank, has_lasted)
        return None

    def _remember(self, leader: RewindBuffer) -> None:
        history, beliefs = self._history, leader.beliefs
        if leader is not self._leader:
            if not history or beliefs[-1].shared.time < history[-1].shared.time:
                self._forget()
            self._leader, self._inquiry = leader, None
            history.clear()
        # Only the oldest belief is past changing; the leader itself holds the rest.
        if not history or beliefs[0] is not history[-1]:
            history.append(beliefs[0])
        latest = beliefs[-1].shared
        while latest.time - history[0].shared.time > _HISTORY_S and len(history) > 1:
            oldest = history.popleft()
            if not (self.doubted_for or oldest.shared.is_suspect or latest.is_suspect):
                self.trusted = oldest

    def _past(self, bank: FilterBank, since: int) -> list[Belief]:
        recent = bank.leader.beliefs
        older = [b for b in self._history if b.increment.end < recent[0].increment.end]
        return [belief for belief in (*older, *recent) if belief.increment.end >= since]

    def _open(self, bank: FilterBank, is_doubted: bool) -> None:
        past, latest = self._past(bank, 0), bank.leader.latest
        time, dropped = latest.shared.time, latest.recall(AxisHealth).senseless
        self._due, self._pause = time + self._pause, min(_LAST_RETRY_S, 1.5 * self._pause)
        if not is_doubted:
            if dropped:
                self._due = time + _RECOVERY_S
                recent = [b for b in past if time - b.shared.time < _RECOVERY_S]
                self._inquiry = Inquiry(
                    bank.leader.filter,
                    Scene(recent, 1),
                    recoveries(bank.assembly, dropped, self.delay / NS_PER_S),
                    may_drop=False,
                )
            return
        start = self._alarm_at - _BEFORE_ALARM_S
        is_shaken = past[0].shared.time > start or self.trusted is None
        past = [belief for belief in past if belief.shared.time >= start]
        if len(past) < 3:
            return
        if is_shaken:
            slot, trusted = bank.assembly.layout.slot, self.trusted
            levels = trusted.recall(NoiseLevels) if trusted else bank.assembly.memories[NoiseLevels]
            shaken: list[Direction] = [{slot(state): sd} for state, sd in _SHAKEN_STATES.items()]
            scene = Scene(past, 1, NAVIGATION + shaken, levels)
        else:
            scene = Scene(past, max(1, sum(b.shared.time < self._alarm_at for b in past)))
        has_gap, may_drop = any(b.increment.gap for b in past), self.doubted_for > _DROP_AFTER_S
        tried = causes(bank.assembly, dropped, self.delay / NS_PER_S, has_gap=has_gap)
        self._inquiry = Inquiry(bank.leader.filter, scene, tried, may_drop=may_drop)

    def _work(self, inquiry: Inquiry, bank: FilterBank) -> tuple[Finding, list[Measurement]] | None:
        inquiry.work()
        if not inquiry.is_over:
            return None
        self._inquiry = None
        finding = inquiry.finding()
        if finding is None:
            return None
        scene = inquiry.scene
        later = self._past(bank, scene.past[-1].increment.end + 1)
        whole = Scene([*scene.past, *later], scene.onset, scene.shaken, scene.levels)
        cause = finding.cause
        if cause.name == DELAY:
            cause = cause._replace(delay=finding.changes[0])
            self.delay += round(cause.delay * NS_PER_S)
        trial = Trial(bank.assembly.fine, whole, cause)
        deque(trial.steps(), maxlen=0)
        last = trial.beliefs[-1]
        last.memories[Resets] = Resets()
        if cause.name == DELAY:
            last.memories[Tails] = Tails(settled=scene.past[0].recall(Tails).settled)
        for state in cause.watched if cause.name != DELAY else ():
            slot = bank.assembly.layout.slot(state)
            self.mended[state] = Calibrated(last.x[slot], abs(last.covariance[slot, slot]) ** 0.5)
        bank.navigate(trial.beliefs[-REWIND_STEPS:])
        self._forget()
        if last.recall(AxisHealth).senseless:
            self._alarm_at, self._due = last.shared.time, last.shared.time + _RECOVERY_S
        return Finding(cause, inquiry.changes_in(trial)), trial.left_over
