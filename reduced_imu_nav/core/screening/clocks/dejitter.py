"""Gives even stamps to IMU samples that were stamped on receipt, in batches or with jitter."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from math import inf
from statistics import median

from ...notices import Level
from ...samples import NS_PER_S, ImuSample
from ..report import Report

_SHORT_STEP = 0.7  # of the period
_FEWEST_SHORT, _SHORT_SHARE = 3, 0.02
_WATCH, _FEWEST_WATCHED, _MOST_WATCHED = NS_PER_S // 2, 16, 4000
_BATCHES = 5  # that show the period
_MOST_GAPS = 3  # in a row; then it is the period that is wrong
_LONGEST_WAIT = NS_PER_S  # for a batch; the clock judges what is longer
_SQUEEZED_STEP, _LARGEST_BATCH = 1000, 256
_ROUND, _FEWEST_IN_ROUND, _ROUNDS = NS_PER_S // 4, 8, 41
_PATIENCE = NS_PER_S // 10
_EVEN_AGAIN = 30 * NS_PER_S
_SHORTEST_PERIOD = NS_PER_S // 5000


class StampDejitter:
    """A stamp that is over `shortest_step` after the last, and no gap, need not be shown to it.

    After a shorter step it watches the stream for a moment, and evens it if such steps are common.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self.shortest_step: float = inf
        self._watched: list[int] = []
        self._grid: _Grid | None = None
        self._batch = self._watch_until = 0

    def restamp(self, sample: ImuSample, last: ImuSample | None, now: int) -> Sequence[ImuSample]:
        """Return the samples whose time is known. `last` came before, and the clock shows `now`."""
        if sample == last:
            return (sample._replace(stamp=min(sample.stamp, now)) if self._grid else sample,)
        grid = self._grid
        if grid is None:
            return (self._watch(sample, now, last is not None and last.stamp == sample.stamp),)
        placed = grid.place(sample)
        if grid.is_needless and placed:
            self._grid = None
            self._report.clear("imu-stamps-uneven")
        return placed

    def _watch(self, sample: ImuSample, now: int, is_batched: bool) -> ImuSample:
        watched, stamp = self._watched, sample.stamp
        self.shortest_step = inf
        if watched and not -_PATIENCE < stamp - watched[-1] < _LONGEST_WAIT:
            watched.clear()
        self._batch = self._batch + 1 if is_batched and abs(now - stamp) < _LONGEST_WAIT else 0
        if not watched:
            self._watch_until = stamp + _WATCH
        watched.append(stamp)
        if stamp and 0 < self._batch < _LARGEST_BATCH:
            sample = sample._replace(stamp=stamp + self._batch * _SQUEEZED_STEP)
        if len(watched) >= _MOST_WATCHED:
            watched.clear()
        elif len(watched) >= _FEWEST_WATCHED and stamp >= self._watch_until:
            self._judge(max(now, sample.stamp))
        return sample

    def _judge(self, now: int) -> None:
        stamps = self._watched
        steps = [b - a for a, b in pairwise(stamps)]
        self._watch_until = stamps[0] + _BATCHES * max(steps)
        if stamps[-1] < self._watch_until:
            return
        period, self._watched = _period_of(stamps), []
        short = sum(-2.0 * period < step < _SHORT_STEP * period for step in steps)
        if period < _SHORTEST_PERIOD or short < max(_FEWEST_SHORT, _SHORT_SHARE * len(steps)):
            self.shortest_step = _SHORT_STEP * median(steps)
            return
        self._grid = _Grid(now, period, max(steps))
        self._report.post(
            "imu-stamps-uneven",
            Level.INFO,
            f"the IMU's stamps are {max(0, min(steps)) / 1e6:.1f} to {max(steps) / 1e6:.1f} ms "
            "apart, as when a driver stamps on receipt, so they are spaced evenly",
        )


def _period_of(stamps: list[int]) -> float:
    """Return the slope between the least delayed samples of the first and of the last part."""
    count = len(stamps)
    period = (stamps[-1] - stamps[0]) / (count - 1)
    for _ in range(2):
        delays = [stamp - i * period for i, stamp in enumerate(stamps)]
        first = min(range(count // 3), key=delays.__getitem__)
        last = min(range(count - count // 3, count), key=delays.__getitem__)
        period = (stamps[last] - stamps[first]) / (last - first)
    return period


class _Grid:
    """Counts samples off at their period, and keeps in step with the least delayed of them.

    A sample that is later than usual is held until those after it show a stall or a gap.
    """

    def __init__(self, now: int, period: float, longest_step: int) -> None:
        self.is_needless = False
        self._now = self._last_stamp = self._uneven_at = self._round_start = now
        self._period = period
        self._periods = deque([period], maxlen=_ROUNDS)
        self._spreads = deque([float(longest_step)], maxlen=_ROUNDS)
        self._usual_delay = longest_step + period
        self._held: list[ImuSample] = []
        self._count = self._gaps = 0
        self._round: list[tuple[int, int]] = []  # counts and stamps
        self._anchor: tuple[int, int] | None = None
        self._owed = 0.0

    def place(self, sample: ImuSample) -> Sequence[ImuSample]:
        step, period = sample.stamp - self._last_stamp, self._period
        if -_LONGEST_WAIT < step < -max(2.0 * period, self._usual_delay):
            return (sample._replace(stamp=min(sample.stamp, self._now)),)  # out of order
        if abs(step) >= _LONGEST_WAIT:
            return self._follow_jump(sample)
        self._last_stamp = sample.stamp
        if step < _SHORT_STEP * period:
            self._uneven_at = sample.stamp
        held = self._held
        delay = sample.stamp - self._now - self._owed - (len(held) + 1) * period
        if delay > self._usual_delay:
            held.append(sample)
            if sample.stamp - held[0].stamp < _PATIENCE and len(held) < _MOST_WATCHED:
                return ()
            return self._release_after_gap()
        if not held:
            return (self._next(sample),)
        self._held = []
        return [self._next(each) for each in (*held, sample)]

    def _follow_jump(self, sample: ImuSample) -> list[ImuSample]:
        """Start from a stamp that is far from the last, and leave its judgement to the clock."""
        placed = self._release_after_gap() if self._held else []
        self._last_stamp = self._uneven_at = sample.stamp
        self._skip_to(sample.stamp - round(self._usual_delay))
        return [*placed, self._next(sample)]

    def _release_after_gap(self) -> list[ImuSample]:
        held, self._held = self._held, []
        self._gaps += 1
        self.is_needless = self._gaps >= _MOST_GAPS
        self._skip_to(min(s.stamp - round(i * self._period) for i, s in enumerate(held, 1)))
        return [self._next(sample) for sample in held]

    def _skip_to(self, stamp: int) -> None:
        self._now = self._round_start = stamp
        self._round, self._anchor, self._owed = [], None, 0.0

    def _next(self, sample: ImuSample) -> ImuSample:
        stamp, period, seen = sample.stamp, self._period, self._round
        # A round ends with a batch, whose last sample is the least delayed.
        if len(seen) >= _FEWEST_IN_ROUND and stamp - seen[-1][1] > _SHORT_STEP * period:
            if self._now - self._round_start > max(_ROUND, 2.0 * self._usual_delay):
                self._end_round()
        elif len(seen) >= _MOST_WATCHED:
            self._end_round()
        self._count += 1
        delay = stamp - self._now - self._owed - period
        self._round.append((self._count, stamp))
        # No sample is received before it is taken, so an early one pulls the grid back.
        self._owed += min(0.0, delay)
        paid = self._owed if self._owed > 0.7 * period else max(-0.5 * period, 0.2 * self._owed)
        self._owed -= paid
        self.is_needless |= self._owed < -_LONGEST_WAIT
        self._now += round(period + paid)
        return ImuSample(self._now, sample.accel, sample.gyro)

    def _end_round(self) -> None:
        period, due = self._period, self._now + self._owed
        delays = [stamp - due + (self._count - count) * period for count, stamp in self._round]
        least = min(delays)
        count, stamp = self._round[delays.index(least)]
        if self._anchor is not None:
            self._periods.append((stamp - self._anchor[1]) / (count - self._anchor[0]))
            # The mean of the middle half, since a lost sample makes an outlier.
            ordered, quarter = sorted(self._periods), len(self._periods) // 4
            middle = ordered[quarter : len(ordered) - quarter]
            self._period = max(_SHORTEST_PERIOD, sum(middle) / len(middle))
        self._spreads.append(max(delays) - least)
        self._usual_delay = min(median(self._spreads), 0.5 * _LONGEST_WAIT) + 0.6 * self._period
        self._owed += max(0.0, least)
        self._round, self._round_start, self._anchor = [], self._now, (count, stamp)
        self._gaps = 0
        self.is_needless |= self._last_stamp - self._uneven_at > _EVEN_AGAIN
