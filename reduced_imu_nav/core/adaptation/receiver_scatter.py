"""Learns how much a receiver's output scatters from one epoch to the next.

    ratio = |residual - previous residual|² / (4 S)
    scale <- scale (1 + rate (R / S) (ratio - 1))

The residual is east and north. S is its variance on each axis, and R the receiver's white share of
that. The ratio's mean is 1 if the scale is right. The rate falls as evidence, the sum of R / S,
grows.
"""

from __future__ import annotations

from math import isnan, nan
from typing import NamedTuple

_FIRST_RATE, _LASTING_RATE = 0.3, 0.03  # of learning, for each epoch
_FIRST_RATIO, _LARGEST_RATIO, _LARGEST_SCALE = 40.0, 6.0, 1e4  # ratios of variances


class NoiseScale(NamedTuple):
    """`scale` is the factor, at least 1, on the white variance of a good receiver."""

    scale: float
    residual: tuple[float, float] = (nan, nan)
    evidence: float = 0.0

    def after(self, residual: tuple[float, float], noise: float, total: float) -> NoiseScale:
        """Learn from an east and north residual of variance `total`, of which `noise` is white.

        Only the change from the last residual counts, so that a lasting error of the filter is not
        taken for noise of the receiver.
        """
        change = (residual[0] - self.residual[0]) ** 2 + (residual[1] - self.residual[1]) ** 2
        if isnan(change):
            return NoiseScale(self.scale, residual, self.evidence)
        # Later on, a large ratio is more likely a spike than the usual scatter.
        limit = _LARGEST_RATIO + _FIRST_RATIO / (1.0 + self.evidence)
        ratio, weight = min(limit, change / (4.0 * total)), noise / total
        rate = max(_LASTING_RATE, _FIRST_RATE / (1.0 + 0.5 * _FIRST_RATE * self.evidence))
        scale = self.scale * (1.0 + rate * weight * (ratio - 1.0))
        return NoiseScale(min(_LARGEST_SCALE, max(1.0, scale)), residual, self.evidence + weight)
