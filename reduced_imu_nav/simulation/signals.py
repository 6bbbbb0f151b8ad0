"""Seeded random signals and array calculus."""

from __future__ import annotations

from itertools import accumulate
from math import exp, pi, sqrt
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """Give each purpose its own numbers, so that changing one sensor leaves the others alone."""
    return np.random.default_rng([seed, crc32(purpose.encode())])


def waves(
    rng: np.random.Generator, x: Array, periods: tuple[float, float], count: int = 8
) -> Array:
    """Return a smooth random function of `x` with an RMS of 1 and periods in the given range."""
    shortest, longest = periods
    spread = (np.arange(count) + rng.random(count)) / count
    total = np.zeros(len(x))
    for period in shortest * (longest / shortest) ** spread:
        total += np.sin(2 * pi / period * x + rng.uniform(0.0, 2 * pi))
    return total * sqrt(2 / count)


def gauss_markov(rng: np.random.Generator, t: Array, correlation_time: float) -> Array:
    """Return three stationary first-order Gauss-Markov processes with a sigma of 1, as columns."""
    knots = np.arange(0.0, t.max(initial=0.0) + 2.0)
    kept = exp(-1.0 / correlation_time)
    kicks = rng.standard_normal((len(knots), 3))
    kicks[1:] *= sqrt(1.0 - kept**2)
    paths = (list(accumulate(axis, lambda x, kick: kept * x + kick)) for axis in kicks.T.tolist())
    return np.column_stack([np.interp(t, knots, path) for path in paths])


def integral(rate: Array, step: float) -> Array:
    """Integrate from zero by the trapezoid rule."""
    return np.concatenate([[0.0], np.cumsum(0.5 * step * (rate[1:] + rate[:-1]))])
