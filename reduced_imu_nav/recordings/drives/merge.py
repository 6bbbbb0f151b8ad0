"""Give the rows of several files an order of arrival, which a CSV file does not record.

A row arrives at its stamp, but never before the row above it, and never so late that one wild
stamp holds up the rest. Stamps are passed on unchanged: judging them is screening's job.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, pairwise
from math import inf

from ...core.samples import NS_PER_S
from ..recording import Arrival
from ..tables.feed import Block

_LOOK_AHEAD = 32
_LOOP = NS_PER_S
_FAR = 60 * NS_PER_S


def with_due_times(
    blocks: Iterable[Block], *, steady: bool = False
) -> Iterator[tuple[list[int], Block]]:
    """Yield each block with the times when its rows are due. These fall only where it loops.

    The file of a `steady` sensor neither begins nor ends with one row far from the others.
    """
    due: int | None = None
    for block, following in pairwise(chain(blocks, [Block([], [], 1.0)])):
        stamps = block.stamps + following.stamps[:_LOOK_AHEAD]
        if due is None:
            due = _beginning(stamps[:_LOOK_AHEAD], steady)
        if due <= stamps[0] and stamps == sorted(stamps):
            times = block.stamps
        else:
            times = list(_due_times(stamps, len(block.stamps), due))
        before_last = times[-2] if len(times) > 1 else due
        if steady and not following.stamps and times[-1] - before_last > _FAR:
            times = [*times[:-1], before_last]
        due = times[-1]
        yield times, block


def first_due_time(blocks: Iterable[Block], *, steady: bool) -> int | None:
    """Return the first of those times, if there is a row, and read no more than that takes."""
    stamps = list(islice(chain.from_iterable(block.stamps for block in blocks), _LOOK_AHEAD + 1))
    timed = with_due_times([Block(stamps, [], 0.0)], steady=steady)
    return next(timed)[0][0] if stamps else None


def _beginning(stamps: list[int], steady: bool) -> int:
    middle = sorted(stamps)[(len(stamps) - 1) // 2]
    return next(s for s in stamps if s <= middle and not (steady and middle - s > _FAR))


def _due_times(stamps: list[int], count: int, due: int) -> Iterator[int]:
    for row, stamp in enumerate(stamps[:count], start=1):
        ahead = stamps[row : row + _LOOK_AHEAD]
        if stamp > due:
            overtaken = sum(due <= later < stamp for later in ahead)
            due = stamp if 2 * overtaken <= len(ahead) else due
        elif due - stamp > _LOOP:
            stays_behind = sum(stamp < later < due - _LOOP for later in ahead)
            due = stamp if 2 * stays_behind > _LOOK_AHEAD else due
        yield due


class Source:
    """A file's samples with their due times, and how often it loops."""

    def __init__(
        self, rows: Iterator[Arrival], read_times: Callable[[], Iterable[list[int]]]
    ) -> None:
        self.rows = rows
        self._read_times = read_times
        self.loops_passed = 0

    def loops_again(self) -> bool:
        """Say whether a loop lies ahead. The first call reads the file a second time."""
        return self.loops_passed < self._loops

    @cached_property
    def _loops(self) -> int:
        return sum(b < a for a, b in pairwise(chain.from_iterable(self._read_times())))


class _Follower:
    """The next row of a measurement file. At a loop it waits, if the IMU will loop too."""

    def __init__(self, source: Source, imu: Source) -> None:
        self._source, self._imu = source, imu
        self._next = next(source.rows, None)
        self.due: float = self._next[0] if self._next else inf

    def take(self) -> Arrival:
        taken = self._next
        assert taken is not None
        self._next = next(self._source.rows, None)
        self.due = self._next[0] if self._next else inf
        if self.due < taken[0]:
            self._source.loops_passed += 1
            self.due = inf if self._imu.loops_again() else self.due
        return taken

    def end_lap(self) -> Iterator[Arrival]:
        """Yield what is left before this file's next loop, if it has one, and go on after that."""
        if self.due < inf and self._source.loops_again():
            while self.due < inf:
                yield self.take()
        self.due = self._next[0] if self._next else inf


def merge(imu: Source, others: Sequence[Source], beginning: int) -> Iterator[Arrival]:
    """Yield all rows with times that never fall. At equal times the IMU's row comes first."""
    followers = [_Follower(source, imu) for source in others]
    previous, now, laps_length = beginning, beginning - _FAR, 0
    first = min(followers, key=_due)
    for time, sample in imu.rows:
        if time < previous:
            for follower in followers:
                yield from ((previous + laps_length, late) for _, late in follower.end_lap())
            imu.loops_passed += 1
            laps_length += previous - time
            first = min(followers, key=_due)
        while first.due < time:
            due, measurement = first.take()
            yield max(due + laps_length, now), measurement
            first = min(followers, key=_due)
        previous, now = time, time + laps_length
        yield now, sample
    while (first := min(followers, key=_due)).due < inf:
        due, measurement = first.take()
        now = min(max(due + laps_length, now), previous + laps_length + _FAR)
        yield now, measurement


def _due(follower: _Follower) -> float:
    return follower.due
