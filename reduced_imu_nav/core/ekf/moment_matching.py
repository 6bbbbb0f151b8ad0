"""The posterior mean and variance of an error e, from a likelihood L(e) that is given on a grid.

The prior is the filter's Gaussian of variance P, mixed with a share s of a wide one, so that a
clear match far from the estimate can still win. At odds q the match shows nothing at all:

    posterior(e) ∝ ((1 - s) N(e; P) + s N(e; W)) (L(e) + q)

The filter then takes the Gaussian with the same two moments.
"""

from __future__ import annotations

from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from ..estimate import Array


class WidePrior(NamedTuple):
    """s, W and q, and the largest factor by which one match may raise the variance."""

    share: float
    variance: float
    miss_odds: float
    most_widening: float


def posterior_moments(
    errors: Array, excess: Array, variance: float, prior: WidePrior
) -> tuple[float, float, float]:
    """Return the error's mean and variance, and the odds of the match, for `Update.match_moments`.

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
    remaining = min(prior.most_widening * variance, max(1e-3 * variance, remaining))
    return mean, remaining, total / (1.0 + prior.miss_odds)
