"""Learns how much a receiver's output scatters from one epoch to the next."""

from __future__ import annotations

from math import isnan, nan
from typing import NamedTuple

_FIRST_RATE, _LASTING_RATE = 0.3, 0.03  # of learning, for each epoch
_FIRST_SURPRISE, _LARGEST_SURPRISE, _LARGEST_SCALE = 40.0, 6.0, 1e4  # ratios of variances


class NoiseScale(NamedTuple):
    """`scale` is the factor, at least 1, on the white variance of a good receiver."""

    scale: float
    residual: tuple[float, float] = (nan, nan)
    evidence: float = 0.0

    def after(self, residual: tuple[float, float], noise: float, total: float) -> NoiseScale:
        """Learn from an east and north residual of variance `total`, of which `noise` is white.

        Only the change from the last residual counts, so that a lasting disagreement cannot talk
        the receiver down.
        """
        change = (residual[0] - self.residual[0]) ** 2 + (residual[1] - self.residual[1]) ** 2
        if isnan(change):
            return NoiseScale(self.scale, residual, self.evidence)
        # Later on, a great surprise is likelier a spike than a sign of the usual scatter.
        limit = _LARGEST_SURPRISE + _FIRST_SURPRISE / (1.0 + self.evidence)
        surprise, weight = min(limit, change / (4.0 * total)), noise / total
        rate = max(_LASTING_RATE, _FIRST_RATE / (1.0 + 0.5 * _FIRST_RATE * self.evidence))
        scale = self.scale * (1.0 + rate * weight * (surprise - 1.0))
        return NoiseScale(min(_LARGEST_SCALE, max(1.0, scale)), residual, self.evidence + weight)
