"""Follows the leading filter, runs the hypothesis tests that are due, and acts on their results."""

from __future__ import annotations

from ...alignment.bank import FilterBank
from ...ekf.filter_state import FilterState
from ...ekf.states import Layout
from ...estimate import Calibrated
from ...history import History
from ...samples import NS_PER_S, Measurement
from ..axes import AxisHealth
from ..detection import Alarm
from ..mounting_shift import shifted_angles
from .episode import Episode, has_position
from .hypothesis_test import HypothesisTest, Outcome
from .known import KnownFaults
from .portal import PortalTest
from .window import LONGEST_WINDOW_S

_MOST_CREDIT = 10_000  # rerun steps; beyond these, tests get one for each real step
_REVIEW_PERIOD_S = 2.0
_RECOVERY_S = 15.0  # how often, and over how long, excluded axes are tried again
_SHORTEST_WINDOW_S = 1.0
_UNDECIDED_S = 10.0  # for which a fault that is likely, but not sure, is covered


class FaultIsolation:
    """One test runs at a time, a little in each step.

    Attributes
    ----------
    alarmed_for
        Rises by the second during alarms, and falls half as fast between them.
    postponed
        Measurements that a new delay has moved beyond the newest step, for the caller to take.
    """

    def __init__(self, known: KnownFaults) -> None:
        self._known, self.alarmed_for = known, 0.0
        self.postponed: list[Measurement] = []
        self._episode: Episode | None = None
        self._test: HypothesisTest | None = None
        self._credit, self._had_position = _MOST_CREDIT, False
        self._next_review = self._next_recovery = 0.0

    def follow(self, bank: FilterBank, history: History) -> Outcome | None:
        """Follow a step, and return a fault of the IMU or the clocks once it is confirmed."""
        now, self._credit = history.settled, min(_MOST_CREDIT, self._credit + 1)
        is_alarmed, dt = now.shared.time < now.recall(Alarm).until, now.increment.dt
        self.alarmed_for = max(0.0, self.alarmed_for + (dt if is_alarmed else -0.5 * dt))
        had_position, self._had_position = self._had_position, has_position(now)
        if had_position and not self._had_position and history.filter is bank.builder.fine:
            if self._episode is not None:
                self._episode.take_back(history)
            self._episode, self._test = None, PortalTest.of(history)
        if self._test is None or self._test.history is not history:
            self._test = self._due_test(bank, history, now)
        if self._test is not None:
            self._credit -= self._test.work()
            if self._test.is_over:
                self._act_on(self._test, bank)
        return self._confirmed(bank.builder.layout, now)

    def _due_test(
        self, bank: FilterBank, history: History, now: FilterState
    ) -> HypothesisTest | None:
        time, alarm, episode = now.shared.time, now.recall(Alarm), self._episode
        if episode is not None and episode.is_over(now):
            episode = None
        if time >= self._next_review and (episode is None or episode.adopted is None):
            self._next_review = time + _REVIEW_PERIOD_S
            episode = self._review(bank.builder.layout, history, episode)
        if episode is None and time < alarm.until:
            episode = Episode.of_alarm(alarm, time)
        self._episode = episode
        has_past = time - history.states[0].shared.time > _SHORTEST_WINDOW_S
        if episode is not None and has_past and self._credit > 0 and episode.is_due(now):
            return episode.test(bank.builder, history, self._known)
        return None

    def _review(self, layout: Layout, history: History, episode: Episode | None) -> Episode | None:
        """Note a trustworthy state, and open the episodes for which there is no alarm."""
        now = history.settled
        time = now.shared.time
        oldest = history.at(time - LONGEST_WINDOW_S)
        is_calm = not (self.alarmed_for or oldest.shared.is_suspect or now.shared.is_suspect)
        if is_calm and time - oldest.shared.time >= LONGEST_WINDOW_S:
            self._known.trusted = oldest
        if not now.shared.is_aided:
            return episode
        if now.recall(AxisHealth).excluded and time >= self._next_recovery:
            self._next_recovery = time + _RECOVERY_S
            return Episode(time - _RECOVERY_S, time - _RECOVERY_S, time, frozenset())
        shifted = shifted_angles(layout, oldest, now) if self._known.trusted else frozenset()
        if episode is not None:
            episode.suspects |= shifted
        elif shifted:
            return Episode(oldest.shared.time, oldest.shared.time, time, shifted)
        return episode

    def _act_on(self, test: HypothesisTest, bank: FilterBank) -> None:
        self._test = None
        if isinstance(test, PortalTest):
            test.act()
        elif self._episode is not None and self._episode.accepts(*(result := test.result())):
            hypothesis = result[0].hypothesis
            if test.history.filter is not bank.builder.fine:
                # Which end is the front cannot be told any better under a fault.
                test.history = bank.navigate(test.history.states)
            self.postponed = test.adopt(hypothesis)
            self._known.delay += round(hypothesis.delay * NS_PER_S)
        elif self._episode is not None and self._episode.suspects:
            test.cover(FaultIsolation, test.outcomes[0], _UNDECIDED_S)

    def _confirmed(self, layout: Layout, now: FilterState) -> Outcome | None:
        episode = self._episode
        if episode is None or episode.adopted is None or not episode.is_confirmed(now):
            return None
        self._episode, self._test, self.alarmed_for = None, None, 0.0
        self._next_recovery, hypothesis = now.shared.time + _RECOVERY_S, episode.adopted.hypothesis
        for name in () if hypothesis.delay else hypothesis.watched:
            slot = layout.slot(name)
            self._known.calibration[name] = Calibrated(now.x[slot], now.sd(slot))
        return episode.adopted
