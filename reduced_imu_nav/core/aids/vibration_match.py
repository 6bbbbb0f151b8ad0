"""Fuses the match of one vibration pattern, as a measurement of the mean speed over its road.

For each candidate speed, the pattern matches the signature by z sigmas. The strength s is the z
that the true speed has usually had on this vehicle while GNSS gave it. Then

    ln likelihood = a s z - (b s)² / 2

which is Gaussian detection theory where a = b = 1. It has several peaks, so it is fused by moment
matching.

A stretch may show nothing, as in a sharp turn or once the filter's speed is far off, and such
misses come in runs. So the odds q on a miss carry over, where q' are those after the last match:

    q = q₀ + k max(0, q' - q₀) / (1 + (1 - k) q')

Otherwise chance matches would hold a wrong speed.
"""

from __future__ import annotations

import numpy as np

from ..adaptation.vibration_signature import RATIO_STEP, SHIFTS
from ..ekf.fitted import Fitted, fitted
from ..ekf.moment_matching import WidePrior, posterior_moments
from ..ekf.source import Quantity, Source
from ..ekf.update import Update
from ..estimate import Array

VIBRATION = Source("vibration_odometry", Quantity.SPEED, fault_prior=0.01)

_BEST_MATCH = 3.5  # times the strength, at which a match is capped
_LEAST_LIKELIHOOD = 1e-3  # of a match, so that the odds of a miss stay finite
_RATIOS = np.exp(RATIO_STEP * np.arange(-SHIFTS, SHIFTS + 1))


class _Fit(Fitted, group="vibration"):
    per_match = fitted(1.1, "1")  # a
    per_strength = fitted(0.8, "1")  # b
    miss_odds = fitted(0.7, "1")  # q₀
    miss_persistence = fitted(0.95, "1")  # k
    relative_sd = fitted(0.0256, "1")
    floor_sd = fitted(0.05, "m/s")
    # The filter's own speed has heavy tails, so a clear match far from it can win.
    tail_share = fitted(0.01, "1")
    tail_width = fitted(3.0, "1")
    tail_floor = fitted(1.0, "m/s")
    most_widening = fitted(2.5, "1")


def likelihood_of(matches: Array, strength: float) -> Array:
    """Return the likelihood of each ratio of the true speed to the assumed one."""
    # Only a hum at a habitual speed can match far better than other speeds have shown.
    gain = _Fit.per_match * strength * np.minimum(matches, _BEST_MATCH * strength)
    likelihood: Array = np.exp(np.minimum(30.0, gain - 0.5 * (_Fit.per_strength * strength) ** 2))
    return likelihood


def fuse_match(
    update: Update,
    mean_speed: Array,
    scale: int,
    speed: float,
    likelihood: Array,
    missed: float = 0.0,
) -> float:
    """Fuse a likelihood of the ratios to the assumed `speed`, under the scale error in a slot.

    `missed` is the odds that the last pattern was a miss. Return those for this one.
    """
    kept, usual = _Fit.miss_persistence, _Fit.miss_odds
    miss_odds = usual + kept * max(0.0, missed - usual) / (1.0 + (1.0 - kept) * missed)
    jacobian = mean_speed.copy()
    jacobian[scale] = speed
    expected = speed * (1.0 + update.step.x[scale]) + float(jacobian.dot(update.error))
    sd = _Fit.relative_sd * speed
    variance = update.variance_of(jacobian) + sd * sd + _Fit.floor_sd**2
    wide = variance * _Fit.tail_width**2 + _Fit.tail_floor**2
    prior, speeds = WidePrior(_Fit.tail_share, wide, miss_odds, _Fit.most_widening), speed * _RATIOS
    # Beyond these speeds the likelihood is 1.
    excess = speeds * RATIO_STEP * (likelihood - 1.0)
    shift, remaining, odds = posterior_moments(speeds - expected, excess, variance, prior)
    update.match_moments(VIBRATION, jacobian, variance, shift, remaining, odds)
    return miss_odds / max(_LEAST_LIKELIHOOD, odds * (1.0 + miss_odds) - miss_odds)
