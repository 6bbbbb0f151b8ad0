"""Gives even stamps to IMU samples that were stamped on receipt, in batches or with jitter.

The sensor samples at a steady period, and each stamp adds a delay that is never negative:

    stamp[k] = start + k * period + delay[k]

So the least delayed samples give the start and the period, and the others are placed between them.
"""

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
_FEWEST_SHORT, _SHORT_SHARE = 3, 0.02  # so many steps, and this share, are short in uneven stamps
# Stamps are watched for so long, and over so many samples and batches, before they are judged.
_WATCH, _FEWEST_WATCHED, _FEWEST_BATCHES = NS_PER_S // 2, 16, 5
_MOST_SAMPLES, _LARGEST_BATCH = 4000, 256  # bound the memory and the steps within a batch
_STEP_IN_BATCH = 1000  # ns that keep samples on one stamp in order until the period is known
_SHORTEST_PERIOD = NS_PER_S // 5000
_LONGEST_DELAY = NS_PER_S  # a longer step is left to the IMU's clock to judge
_LONGEST_HOLD = NS_PER_S // 10
# The period is measured once a round, and is the median of the latest rounds.
_ROUND, _FEWEST_IN_ROUND, _ROUNDS = NS_PER_S // 4, 8, 41
_DELAY_MARGIN = 0.6  # periods by which a delay may exceed those of the last round
_SLEW_SHARE, _LARGEST_SLEW = 0.2, 0.5  # of the phase error and of the period, at each sample
_MOST_GAPS = 3  # in a row; then it is the period that is wrong
_EVEN_AGAIN = 30 * NS_PER_S


class StampDejitter:
    """Watches the stamps after a short step, and spaces them evenly if short steps are common.

    To save time, the caller need not show it an ordinary step of over `shortest_step` ns.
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
        if grid.is_obsolete and placed:
            self._grid = None
            self._report.clear("imu-stamps-uneven")
        return placed

    def _watch(self, sample: ImuSample, now: int, is_batched: bool) -> ImuSample:
        watched, stamp = self._watched, sample.stamp
        self.shortest_step = inf
        if watched and not -_LONGEST_HOLD < stamp - watched[-1] < _LONGEST_DELAY:
            watched.clear()
        self._batch = self._batch + 1 if is_batched and abs(now - stamp) < _LONGEST_DELAY else 0
        if not watched:
            self._watch_until = stamp + _WATCH
        watched.append(stamp)
        if stamp and 0 < self._batch < _LARGEST_BATCH:
            sample = sample._replace(stamp=stamp + self._batch * _STEP_IN_BATCH)
        if len(watched) >= _MOST_SAMPLES:
            watched.clear()
        elif len(watched) >= _FEWEST_WATCHED and stamp >= self._watch_until:
            self._judge(max(now, sample.stamp))
        return sample

    def _judge(self, now: int) -> None:
        stamps = self._watched
        steps = [b - a for a, b in pairwise(stamps)]
        self._watch_until = stamps[0] + _FEWEST_BATCHES * max(steps)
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
    `is_obsolete` says that the stamps are even again, or that the period no longer fits them.
    """

    def __init__(self, now: int, period: float, longest_step: int) -> None:
        self.is_obsolete = False
        self._now = self._last_stamp = self._uneven_at = self._round_start = now
        self._period = period
        self._periods = deque([period], maxlen=_ROUNDS)
        self._usual_delay = longest_step + period
        self._held: list[ImuSample] = []
        self._count = self._gaps = 0
        self._round: list[tuple[int, int]] = []  # each sample's count and received stamp
        self._anchor: tuple[int, int] | None = None  # the last round's least delayed sample
        self._phase_error = 0.0  # ns by which the grid has yet to move

    def place(self, sample: ImuSample) -> Sequence[ImuSample]:
        """Return the samples that can now be placed on the grid."""
        step, period = sample.stamp - self._last_stamp, self._period
        if -_LONGEST_DELAY < step < -max(2.0 * period, self._usual_delay):
            return (sample._replace(stamp=min(sample.stamp, self._now)),)  # out of order
        if abs(step) >= _LONGEST_DELAY:
            return self._follow_jump(sample)
        self._last_stamp = sample.stamp
        if step < _SHORT_STEP * period:
            self._uneven_at = sample.stamp
        held = self._held
        delay = sample.stamp - self._now - self._phase_error - (len(held) + 1) * period
        if delay > self._usual_delay:
            held.append(sample)
            if sample.stamp - held[0].stamp < _LONGEST_HOLD and len(held) < _MOST_SAMPLES:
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
        self.is_obsolete = self._gaps >= _MOST_GAPS
        self._skip_to(min(s.stamp - round(i * self._period) for i, s in enumerate(held, 1)))
        return [self._next(sample) for sample in held]

    def _skip_to(self, stamp: int) -> None:
        self._now = self._round_start = stamp
        self._round, self._anchor, self._phase_error = [], None, 0.0

    def _next(self, sample: ImuSample) -> ImuSample:
        stamp, period, seen = sample.stamp, self._period, self._round
        # A round ends with a batch, whose last sample is the least delayed.
        if len(seen) >= _FEWEST_IN_ROUND and stamp - seen[-1][1] > _SHORT_STEP * period:
            if self._now - self._round_start > max(_ROUND, 2.0 * self._usual_delay):
                self._end_round()
        elif len(seen) >= _MOST_SAMPLES:
            self._end_round()
        self._count += 1
        delay = stamp - self._now - self._phase_error - period
        self._round.append((self._count, stamp))
        # No sample is received before it is taken, so an early one pulls the grid back.
        self._phase_error += min(0.0, delay)
        slew = max(-_LARGEST_SLEW * period, _SLEW_SHARE * self._phase_error)
        self._phase_error -= slew
        self.is_obsolete |= self._phase_error < -_LONGEST_DELAY
        self._now += round(period + slew)
        return ImuSample(self._now, sample.accel, sample.gyro)

    def _end_round(self) -> None:
        """Update the period and the phase from the round's least delayed sample."""
        period, due = self._period, self._now + self._phase_error
        delays = [stamp - due + (self._count - count) * period for count, stamp in self._round]
        least = min(delays)
        count, stamp = self._round[delays.index(least)]
        if self._anchor is not None:
            self._periods.append((stamp - self._anchor[1]) / (count - self._anchor[0]))
            self._period = max(_SHORTEST_PERIOD, median(self._periods))
        spread = min(max(delays) - least, 0.5 * _LONGEST_DELAY)
        self._usual_delay = spread + _DELAY_MARGIN * self._period
        self._phase_error += max(0.0, least)
        self._round, self._round_start, self._anchor = [], self._now, (count, stamp)
        self._gaps = 0
        self.is_obsolete |= self._last_stamp - self._uneven_at > _EVEN_AGAIN
