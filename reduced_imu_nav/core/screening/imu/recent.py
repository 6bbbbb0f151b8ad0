"""The IMU's recent blocks, and the manoeuvres that they show without any filter.

Over a window of T seconds, with forward force a and yaw rate w:

    speed change = max - min over t of the integral of (a - mean a) up to t
    turn         = |integral of (w - bias)| - drift * T

Taking out the mean force removes the accelerometer's bias and a steady slope.
"""

from __future__ import annotations

from collections import deque
from itertools import accumulate
from statistics import median
from typing import NamedTuple

from ...samples import NS_PER_S
from .stream import BLOCK, Block

_HISTORY = 40 * NS_PER_S
_LONGEST_WINDOW = 16 * NS_PER_S  # over longer, a small change of tilt adds up to a speed
_GYRO_DRIFT = 0.005  # rad/s


class Manoeuvre(NamedTuple):
    """The sizes of a change of speed in m/s and of a turn in rad."""

    speed_change: float
    turn: float


class RecentImu:
    """Holds enough blocks to judge a fix that arrives late."""

    def __init__(self) -> None:
        self._blocks: deque[Block] = deque(maxlen=_HISTORY // BLOCK)
        self.add = self._blocks.append

    def between(self, start: int, end: int) -> list[Block]:
        """Return the blocks whose middle lies between two stamps."""
        return [block for block in self._blocks if start < block.end - block.span // 2 <= end]

    def manoeuvre(self, start: int, end: int) -> Manoeuvre:
        """Return the manoeuvre between two stamps, or in the last part of a longer time."""
        blocks = self.between(max(start, end - _LONGEST_WINDOW), end)
        if not blocks:
            return Manoeuvre(0.0, 0.0)
        span = sum(block.span for block in blocks)
        mean_ax = sum(block.ax * block.span for block in blocks) / span
        speeds = list(accumulate((block.ax - mean_ax) * block.span / NS_PER_S for block in blocks))
        # Most driving is straight, so the median rate is the bias. As that can be wrong, a turn
        # must show both with it and without.
        mean_gz = sum(block.gz * block.span for block in blocks) / span
        rate = min(abs(mean_gz), abs(mean_gz - median([block.gz for block in self._blocks])))
        return Manoeuvre(max(speeds) - min(speeds), max(0.0, rate - _GYRO_DRIFT) * span / NS_PER_S)
