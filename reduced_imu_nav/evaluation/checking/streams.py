"""Plain statistics of one input's raw samples."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from math import nan

import numpy as np

from ...core.estimate import AidHealth
from ...core.samples import NS_PER_S, ImuSample, Measurement

_LONGEST_PERIOD = 5 * NS_PER_S  # a longer step is an outage, and says nothing of the rate
_IMU_STRIDE = 10  # so that hours of samples take little memory


def median(values: Sequence[float]) -> float:
    """Return the median of those that are finite, or NaN."""
    known = np.array(values)[np.isfinite(values)]
    return float(np.median(known)) if len(known) else nan


class Stream:
    """Times are in seconds.

    Attributes
    ----------
    delays
        How far each stamp was behind the IMU's on arrival, or for the IMU behind the recorder's.
    sigmas
        The first one that each sample states.
    innovations, outliers
        Once a second: how far the input was from the filter, and whether it failed the gate.
    """

    def __init__(self) -> None:
        self.count = self._steps = self._span = 0
        self.last: int | None = None
        self.delays, self.sigmas, self.innovations = array("d"), array("d"), array("d")
        self.outliers = 0

    def add(self, sample: ImuSample | Measurement, now: int | None) -> None:
        """Note a sample that arrived when the clock that it is compared with showed `now`."""
        if self.last is not None and abs(step := sample.stamp - self.last) <= _LONGEST_PERIOD:
            self._steps, self._span = self._steps + 1, self._span + step
        self.count, self.last = self.count + 1, sample.stamp
        if isinstance(sample, ImuSample) and self.count % _IMU_STRIDE != 1:
            return
        if now is not None:
            self.delays.append((now - sample.stamp) / NS_PER_S)
        self.sigmas.append(_sigma(sample))

    def add_health(self, health: AidHealth) -> None:
        """Note how the latest sample agreed with the filter."""
        self.innovations.append(health.innovation)
        self.outliers += health.test_ratio > 1.0

    @property
    def rate(self) -> float:
        """In Hz by the stamps, or NaN if they give none."""
        return self._steps * NS_PER_S / self._span if self._span > 0 else nan


def _sigma(sample: ImuSample | Measurement) -> float:
    stated = next((getattr(sample, name) for name in sample._fields if name.endswith("_sd")), nan)
    sigma = float(stated[0] if isinstance(stated, tuple) else stated)
    return sigma if sigma > 0.0 else nan
