"""An episode: the hypothesis tests that follow one alarm, and their provisional result.

All its tests start from the same state, before the alarm, and each replaces the last one's result.
A change to the IMU's model stands only once fixes have gone on confirming it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import inf

from ...adaptation.noise_levels import NoiseLevels
from ...ekf.filter_state import FilterState
from ...ekf.source import Quantity
from ...ekf.states import StateName
from ...filter_builder import FilterBuilder
from ...history import HISTORY_S, History
from ...models.imu import GYRO_BIAS
from ..axes import AxisHealth
from ..detection import YAW_DRIFT, YAW_MONITORS, Alarm
from ..mixture_prior import Outliers
from . import catalogue
from .catalogue import DRIFT, NO_FAULT
from .hypothesis import Hypothesis
from .hypothesis_test import HypothesisTest, Outcome
from .known import KnownFaults
from .window import LONGEST_WINDOW_S, ReplayWindow, settled_states, without_calibration

# A sudden fault is looked for from the first time before its alarm to the second after it.
_BEFORE_ALARM_S, _AFTER_ALARM_S = 3.0, 1.5
_SLOW_ALARM_S = 5.0  # a drifting heading raises its alarm up to this much later
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 4.0, 30.0  # before each test
_BLIP_S = 1.0  # an alarm that ends sooner is covered, and is worth no test
_CONFIRMATION_S = 5.0  # of fixes without an alarm
_QUIET_S = 12.0  # without an alarm, after which an episode is over
# The probability at which a hypothesis is adopted, with fixes and without them.
_SURE, _LIKELIER = 0.95, 0.5


class Episode:
    """Its windows begin at `start`, and a sudden fault before `onset_end`. Times are the filter's.

    `suspects` are the states that a monitor or the last test has pointed to.
    """

    def __init__(
        self, start: float, onset_end: float, due: float, suspects: frozenset[StateName]
    ) -> None:
        self._start, self._onset_end, self._due, self.suspects = start, onset_end, due, suspects
        self._pause, self._alarmed_at = _FIRST_PAUSE_S, due
        self._is_urgent = True  # the next test is made even if no alarm stands
        self.adopted: Outcome | None = None
        self._adopted_at = self._final_at = inf

    @classmethod
    def of_alarm(cls, alarm: Alarm, time: float) -> Episode:
        """Return the episode of an alarm that stands at this time."""
        since = max(alarm.since, time - _FIRST_PAUSE_S)
        start = since - _BEFORE_ALARM_S - _SLOW_ALARM_S * (alarm.source in YAW_MONITORS)
        onset_end = since + _AFTER_ALARM_S - _SLOW_ALARM_S * (alarm.source is YAW_DRIFT)
        episode = cls(start, onset_end, since + _FIRST_PAUSE_S, frozenset())
        episode._is_urgent = False
        return episode

    @property
    def changes_model(self) -> bool:
        """Whether a change to the IMU's model or to the stamps is waiting for its confirmation."""
        adopted = self.adopted and self.adopted.hypothesis
        return adopted is not None and not adopted.excluded and adopted.name != DRIFT

    def is_over(self, now: FilterState) -> bool:
        """Follow a step, and say whether nothing is left to test or to confirm."""
        self._alarmed_at = max(self._alarmed_at, now.recall(Alarm).raised_at)
        is_open = self.changes_model or (
            self._is_urgent and now.shared.time < self._start + HISTORY_S
        )
        return not is_open and now.shared.time - self._alarmed_at > _QUIET_S

    def is_confirmed(self, now: FilterState) -> bool:
        """Say whether the change of the model now stands."""
        agrees_since = max(self._adopted_at, now.recall(Alarm).raised_at)
        confirmed_at = min(agrees_since + _CONFIRMATION_S, self._final_at)
        return self.changes_model and now.shared.position_fused_at > confirmed_at

    def is_due(self, now: FilterState) -> bool:
        """Say whether to test now, and if so plan the next test."""
        time, alarm = now.shared.time, now.recall(Alarm)
        if time < self._due:
            return False
        self._due, self._pause = time + self._pause, min(_LONGEST_PAUSE_S, 1.5 * self._pause)
        return self._is_urgent or (time < alarm.until and alarm.raised_at - alarm.since > _BLIP_S)

    def test(self, builder: FilterBuilder, history: History, known: KnownFaults) -> HypothesisTest:
        """Return the next test."""
        states, trusted = settled_states(history, self._start), known.trusted
        window = ReplayWindow(states, self)
        if trusted is not None and states[0].shared.time <= self._start:
            onset_steps = sum(state.shared.time < self._onset_end for state in states[:-1])
            window = window._replace(onset_steps=max(1, onset_steps))
        elif has_position(states[-1]):  # The fault may be older than the window.
            levels = trusted.recall(NoiseLevels) if trusted else builder.memories[NoiseLevels]
            kept = frozenset(known.calibration)
            reset = partial(without_calibration, layout=builder.layout, levels=levels, kept=kept)
            window = window._replace(reset=reset)
        return HypothesisTest(history, window, self._hypotheses(builder, window, known.delay_s))

    def accepts(self, outcome: Outcome, probability: float) -> bool:
        """Hear a test's result, and say whether the filter is to adopt it."""
        hypothesis, shared = outcome.hypothesis, outcome.last.shared
        # The filter can absorb a fault into other states, which ends the alarm. So test a likely
        # hypothesis again even when no alarm stands. In an outage, so test every result.
        is_sure = outcome.is_found and probability >= (_SURE if shared.is_aided else _LIKELIER)
        self.suspects = frozenset() if is_sure else frozenset(hypothesis.watched)
        self._is_urgent = bool(self.suspects) or (
            hypothesis.name != NO_FAULT and not shared.is_aided
        )
        if hypothesis.is_harmless or not is_sure:
            return False
        self.adopted, self._adopted_at = outcome, shared.time
        # Stamps that have been moved, and steps that have left the history, cannot be changed back.
        start = max(self._start, shared.time - LONGEST_WINDOW_S)
        self._final_at = -inf if hypothesis.delay or hypothesis.skips_gaps else start + HISTORY_S
        return True

    def take_back(self, history: History) -> None:
        """Undo a change of the model that no fix can confirm any more."""
        if self.changes_model:
            window = ReplayWindow(history.since(self._start), self)
            history.rewrite(window.states[0], window.steps())

    def _hypotheses(
        self, builder: FilterBuilder, window: ReplayWindow, delay: float
    ) -> Iterator[Hypothesis]:
        first, last = window.states[0], window.states[-1]
        suspects = self.suspects | last.recall(Outliers).implicated
        if any(state.recall(Alarm).source in YAW_MONITORS for state in window.states):
            suspects |= {GYRO_BIAS[2]}
        in_use = [
            s for s, status in last.shared.aids.items() if status.last_seen > first.shared.time
        ]
        yield catalogue.OWN_RUN
        if has_position(last):
            yield from catalogue.harmless_hypotheses(window)
        elif not any(source.can_fade for source in in_use):
            yield catalogue.drift_hypothesis(builder)
        yield from catalogue.sensor_hypotheses(in_use)
        # Only another sensor can show that the IMU has changed.
        if any(source.sample and not source.can_fade for source in in_use):
            yield from catalogue.imu_hypotheses(builder, window, suspects)
        if has_position(last):
            yield from catalogue.timing_hypotheses(builder, window, suspects, delay)
            yield from catalogue.last_resorts(builder, window)
        if has_position(last) and first.recall(AxisHealth).excluded:
            yield from catalogue.recoveries(builder, window, delay)


def has_position(state: FilterState) -> bool:
    """Say whether some source of position is still on offer, even if its gate rejects it."""
    shared = state.shared
    return shared.is_aided or any(
        source.measures is Quantity.POSITION and status.is_rejected and shared.is_arriving(source)
        for source, status in shared.aids.items()
        if not shared.is_excluded(source)
    )
