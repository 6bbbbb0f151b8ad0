"""One file's values at another's stamps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...core.estimate import Array
from ...core.samples import NS_PER_S
from ..tables.feed import Block
from .merge import with_due_times

_ALWAYS_BRIDGED_S, _STEPS_BRIDGED = 0.25, 3.0
_LARGEST = 1e15  # no sensor gives more, and sums of more overflow


class Sampler:
    """Interpolates between rows. It holds one block, so each call must ask for later times."""

    def __init__(self, blocks: Iterable[Block], columns: Sequence[int]) -> None:
        self._blocks, self._columns = with_due_times(blocks), columns
        self._origin: int | None = None
        self._times: Array = np.empty(0)
        self._values: Array = np.empty((len(columns), 0))

    def at(self, stamps: Sequence[int]) -> Array:
        """Return a row for each column: NaN before the file, after it, and in its gaps."""
        times, result = self._seconds(stamps), np.full((len(self._columns), len(stamps)), np.nan)
        while True:
            if len(known := self._times) > 1:
                steps = np.diff(known)
                longest = max(_ALWAYS_BRIDGED_S, _STEPS_BRIDGED * np.sort(steps)[len(steps) // 2])
                before = np.searchsorted(known, times).clip(1, len(steps)) - 1
                share = (times - known[before]) / steps[before]
                inside = (share >= 0.0) & (share <= 1.0)
                inside &= (steps[before] <= longest) | (share % 1.0 == 0.0)
                first, second = self._values[:, before], self._values[:, before + 1]
                result[:, inside] = (first * (1.0 - share) + second * share)[:, inside]
                if known[-1] >= times.max():
                    return result
            if not self._advance():
                return result

    def _seconds(self, stamps: Sequence[int]) -> Array:
        origin = self._origin = stamps[0] if self._origin is None else self._origin
        return np.array([(stamp - origin) / NS_PER_S for stamp in stamps])

    def _advance(self) -> bool:
        """Take the next block's rows that have a value and move on in time, after the last row."""
        if (following := next(self._blocks, None)) is None:
            return False
        due, block = following
        values = np.hstack([self._values[:, -1:], [block.columns[at] for at in self._columns]])
        times = np.append(self._times[-1:], self._seconds(due))
        values[abs(values) > _LARGEST] = np.nan
        given = ~np.isnan(values).all(axis=0)
        times, values = times[given], values[:, given]
        moves_on = np.diff(np.maximum.accumulate(times), prepend=-np.inf) > 0.0
        self._times, self._values = times[moves_on], values[:, moves_on]
        return True
