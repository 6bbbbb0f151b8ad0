"""A centred running mean along rows, whose window shrinks at their ends."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array


@cache
def _windows(length: int, width: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    middles = np.arange(length)
    starts, ends = np.maximum(0, middles - width // 2), np.minimum(length, middles + width // 2 + 1)
    return starts, ends, 1.0 / (ends - starts)


def running_mean(rows: Array, width: int) -> Array:
    """Return the mean of the `width` entries round each one."""
    starts, ends, share = _windows(rows.shape[1], width)
    sums = np.zeros((len(rows), rows.shape[1] + 1))
    rows.cumsum(axis=1, out=sums[:, 1:])
    means: Array = (sums.take(ends, axis=1) - sums.take(starts, axis=1)) * share
    return means
