"""What a likelihood on a grid makes of an error whose prior has heavy tails."""

from __future__ import annotations

from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from ..estimate import Array


class WidePrior(NamedTuple):
    """The prior's wide part, the odds that a look shows nothing, and how far that may widen it."""

    share: float
    variance: float
    miss_odds: float
    most_widening: float


def posterior_moments(
    errors: Array, excess: Array, variance: float, prior: WidePrior
) -> tuple[float, float]:
    """Return the error's mean and variance, for `Update.match_moments`.

    `excess` is the likelihood less 1, times the grid's spacing. Beyond `errors` it is zero.
    """
    squares, mass = errors * errors, np.zeros(len(errors))
    total, square = 1.0 + prior.miss_odds, 0.0
    for share, spread in ((1.0 - prior.share, variance), (prior.share, prior.variance)):
        mass += share / sqrt(2.0 * pi * spread) * np.exp(-0.5 / spread * squares) * excess
        square += total * share * spread
    total = max(prior.miss_odds, total + float(mass.sum()))
    mean = float(mass.dot(errors)) / total
    remaining = (square + float(mass.dot(squares))) / total - mean * mean
    return mean, min(prior.most_widening * variance, max(1e-3 * variance, remaining))
