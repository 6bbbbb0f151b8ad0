"""Learns the noise of a sensor of poses from its innovations v, of variance S.

Jitter shows in the change from one innovation to the next, as a receiver's scatter does. Drift that
the filter does not expect makes successive innovations large, and keeps their sign:

    drift <- drift (1 + rate (correlation of v with the previous v + (|v|² / S - 1) / 2))
"""

from __future__ import annotations

from math import isnan
from typing import NamedTuple

from .receiver_scatter import NoiseScale

LARGEST_FACTOR = 1e4
_DRIFT_RATE, _LARGEST_NIS = 0.03, 6.0
_FIRST_EVIDENCE = 10.0  # until then, a rejection may only mean that the sensor is a noisy one


class PoseNoise(NamedTuple):
    """Factors, at least 1, on the variances of a good sensor's jitter and drift."""

    jitter: NoiseScale
    drift: float = 1.0
    checked_drift: float = 1.0  # as it was when another sensor last held the filter

    def after(
        self, innovation: complex, noise: float, total: float, *, fits: bool, is_checked: bool
    ) -> PoseNoise:
        """Learn from two axes of an innovation of variance `total`, of which `noise` is jitter.

        It `fits` if it is inside its gate, and `is_checked` if another sensor holds the filter.
        """
        if not fits and self.jitter.evidence > _FIRST_EVIDENCE:
            return self
        (x, y), drift = self.jitter.residual, self.drift
        if fits and not isnan(x):
            square = abs(innovation) ** 2
            product = x * innovation.real + y * innovation.imag
            correlation = 2.0 * product / (square + x * x + y * y or 1.0)
            excess = correlation + 0.5 * (min(_LARGEST_NIS, 0.5 * square / total) - 1.0)
            drift = min(LARGEST_FACTOR, max(1.0, drift * (1.0 + _DRIFT_RATE * excess)))
            # Unchecked, a sensor that is losing its grip would only be taken for a poor one.
            drift = drift if is_checked else min(drift, self.checked_drift)
        jitter = self.jitter.after((innovation.real, innovation.imag), noise, total)
        return PoseNoise(jitter, drift, drift if is_checked else self.checked_drift)
