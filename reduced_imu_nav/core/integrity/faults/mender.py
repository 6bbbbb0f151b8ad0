"""Holds an inquiry while the sources disagree, and puts what it finds into the filter."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from math import inf

from ...adaptation.noise_levels import NoiseLevels
from ...aids.gnss_sources import FIX
from ...alignment.bank import FilterBank
from ...ekf.filter_state import FilterState
from ...ekf.states import StateName
from ...estimate import Calibrated, Calibration
from ...models.imu import GYRO_BIAS
from ...samples import NS_PER_S, Measurement
from ..axes import AxisHealth
from ..cross_check import YAW_DRIFT, Doubt
from ..mixture_prior import Tails
from ..pivot import PIVOT
from ..position_reset import Resets
from .causes import DELAY, causes, recoveries
from .history import HISTORY_S, History
from .inquiry import STEPS_AT_A_TIME, Finding, Inquiry
from .scene import Scene, shaken
from .trial import Trial

_BEFORE_ALARM_S, _AFTER_ALARM_S = 3.0, 4.0
_MOST_CREDIT = 10_000  # trial steps: beyond these, inquiries get one for each real step
_BLIP_S = 1.0  # alarms that end sooner are covered, and are worth no inquiry
_OF_YAW, _SLOW_ALARM_S = (YAW_DRIFT, PIVOT), 5.0  # a drifting heading shows up to so much later
_FIRST_RETRY_S, _LAST_RETRY_S, _EPISODE_S = 4.0, 30.0, 40.0
_DROP_AFTER_S, _RECOVERY_S, _FRESH_FIX_S = 7.0, 15.0, 3.0
_LOOK_S, _SHIFT_RETRY_S = 2.0, 12.0


class Mender:
    """`delay` is taken off GNSS stamps, in ns. `mended` are states to start a new bank from."""

    def __init__(self) -> None:
        self.delay = 0
        self.mended: Calibration = {}
        self._history: History | None = None
        self._inquiry: Inquiry | None = None
        self._credit, self._time, self._next_look = _MOST_CREDIT, inf, 0.0
        self._forget()

    def _forget(self) -> None:
        self._start, self._alarm_at, self._doubted_at, self._due = inf, inf, -inf, inf
        self._pause, self.doubted_for = _FIRST_RETRY_S, 0.0
        self._favourite = ""  # the mend that the last inquiry found likely, but could not prove

    @property
    def trusted(self) -> FilterState | None:
        """The last belief that no fault has touched."""
        return self._history.trusted if self._history else None

    @property
    def is_alert(self) -> bool:
        """Whether a fault stands, or the sources have disagreed of late."""
        latest = self._history.leader.latest if self._history else None
        return self.doubted_for > 0.0 or (latest is not None and latest.shared.is_suspect)

    def follow(self, bank: FilterBank) -> tuple[Finding, list[Measurement]] | None:
        """Follow a step. After a mend, return it and the measurements that are still to come."""
        leader, history = bank.leader, self._history
        if leader is None or not leader.filter.knows_heading:
            return None
        latest = leader.latest
        time = latest.shared.time
        if history is None or leader is not history.leader:
            if time < self._time:
                self._forget()
            history = self._history = History(leader, self.trusted)
            self._inquiry, self._next_look = None, time + _SHIFT_RETRY_S
        self._time = time
        history.follow(not self.doubted_for)
        self._credit += self._credit < _MOST_CREDIT
        if latest.shared.is_suspect or self._alarm_at < inf:
            self._follow_doubt(latest)
        if self._inquiry is not None:
            self._credit -= STEPS_AT_A_TIME
            return self._work(self._inquiry, bank, history)
        is_due = (time >= self._due or time >= self._next_look) and self._credit > 0
        if is_due and (latest.shared.time - latest.shared.aid(FIX).last_seen) < _FRESH_FIX_S:
            self._inquiry = self._open(bank, history)
        return None

    def _follow_doubt(self, latest: FilterState) -> None:
        time, doubt = latest.shared.time, latest.recall(Doubt)
        if doubt.position:
            if self._alarm_at == inf:
                self._alarm_at, self._due = doubt.since, doubt.since + _AFTER_ALARM_S
                self._start = doubt.since - _BEFORE_ALARM_S - _SLOW_ALARM_S * (doubt.aid in _OF_YAW)
                self._alarm_at -= _SLOW_ALARM_S * (doubt.aid == YAW_DRIFT)
            self._doubted_at = time
        change = latest.increment.dt if doubt.position else -0.5 * latest.increment.dt
        self.doubted_for = max(0.0, self.doubted_for + change)
        if time - self._doubted_at > _EPISODE_S and not latest.recall(AxisHealth).excluded:
            self._forget()

    def _open(self, bank: FilterBank, history: History) -> Inquiry | None:
        """Return the inquiry that is due: into an alarm, a dropped axis or a shifted constant."""
        builder, stage, latest = bank.builder, history.leader.filter, history.leader.latest
        time, doubt, delay = latest.shared.time, latest.recall(Doubt), self.delay / NS_PER_S
        dropped = latest.recall(AxisHealth).excluded
        shifted = history.shifted() if history.trusted else frozenset()
        may_resort = self.doubted_for > _DROP_AFTER_S and time >= self._due
        if time < self._due:
            is_open = shifted and self._due - time > _AFTER_ALARM_S  # an alarm must not wait
            self._next_look = time + (_SHIFT_RETRY_S if is_open else _LOOK_S)
            scene = Scene(history.past(), 1) if is_open else None
        else:
            self._due, self._pause = time + self._pause, min(_LAST_RETRY_S, 1.5 * self._pause)
            # The filter may bend until the alarms end, so a likely cause is followed up without.
            is_followed_up = self._favourite and time - self._doubted_at < 0.5 * HISTORY_S
            if doubt.last_alarm - doubt.since > _BLIP_S or is_followed_up:
                scene = self._scene_of_alarm(bank, history)
            elif dropped:
                self._due = time + _RECOVERY_S
                recent = [b for b in history.past() if time - b.shared.time < _RECOVERY_S]
                scene = Scene(recent, 1)
                return Inquiry(stage, scene, recoveries(builder, scene, dropped, delay))
            else:
                return None
        if scene is None or len(scene.past) < 3:
            return None
        suspects = shifted | latest.recall(Tails).implicated
        if any(state.recall(Doubt).aid in _OF_YAW for state in scene.past):
            suspects |= {GYRO_BIAS[2]}
        tried = causes(builder, scene, dropped, delay, shifted)
        return Inquiry(
            stage, scene, tried, suspects, favourite=self._favourite, may_resort=may_resort
        )

    def _scene_of_alarm(self, bank: FilterBank, history: History) -> Scene:
        whole, start, trusted = history.past(), self._start, history.trusted
        past = [state for state in whole if state.shared.time >= start]
        if trusted is not None and whole[0].shared.time <= start:
            return Scene(past, max(1, sum(b.shared.time < self._alarm_at for b in past)))
        levels = trusted.recall(NoiseLevels) if trusted else bank.builder.memories[NoiseLevels]
        return Scene(
            past, 1, shaken(past[0], bank.builder.layout, levels, map(StateName, self.mended))
        )

    def _work(
        self, inquiry: Inquiry, bank: FilterBank, history: History
    ) -> tuple[Finding, list[Measurement]] | None:
        inquiry.work()
        if not inquiry.is_over:
            return None
        self._inquiry, finding = None, inquiry.finding()
        self._favourite = finding.cause.name if finding and finding.cause.watched else ""
        if finding is None:
            self._due += _FIRST_RETRY_S  # a few more seconds would show nothing either
        if finding is None or not finding.is_proved:
            return None
        scene = inquiry.scene
        later = [b for b in history.past() if b.increment.end > scene.past[-1].increment.end]
        whole = Scene([*scene.past, *later], scene.onset, scene.shaken)
        cause = finding.cause
        if cause.name == DELAY:
            cause = cause._replace(delay=finding.changes[0])
            self.delay += round(cause.delay * NS_PER_S)
        trial = Trial(bank.builder.fine, whole, cause)
        deque(trial.steps(), maxlen=0)
        last = trial.states[-1]
        last.memories[Resets] = Resets()
        settled = scene.past[0].recall(Tails).settled
        for state_name in cause.watched if cause.name != DELAY else ():
            slot, settled = bank.builder.layout.slot(state_name), settled | {state_name}
            self.mended[state_name] = Calibrated(
                last.x[slot], abs(last.covariance[slot, slot]) ** 0.5
            )
        for state in trial.states:
            state.memories[Tails] = replace(
                state.recall(Tails), settled=settled, is_restamped=bool(self.delay)
            )
        bank.navigate(trial.states)
        self._forget()
        if last.recall(AxisHealth).excluded:
            self._alarm_at, self._due = last.shared.time, last.shared.time + _RECOVERY_S
            self._start = self._alarm_at - _BEFORE_ALARM_S
        return Finding(cause, inquiry.changes_in(trial)), trial.left_over
