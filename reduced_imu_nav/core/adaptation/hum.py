"""Hums: vibration at fixed frequencies, as from a spinning lidar, a fan or a resonance.

A hum tells nothing of distance, and hides the vibration that does. It is told from that by staying
where it is while the speed changes. With P a stretch's power spectrum over its smoothed self,

    excess <- excess + rate * change * (P - excess)        gain = 1 / max(1, excess / usual)²

`change` grows with the change of speed since the last stretch, so a steady speed teaches nothing.
"""

from __future__ import annotations

from math import ceil, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array
from .running_mean import running_mean

BINS, _SMOOTH_BINS = 256, 41  # up to half the sample rate
_USUAL_EXCESS = 1.25  # which chance alone gives
_FULL_CHANGE = 0.1  # of the speed, relative, at which a stretch counts in full
_LEAST_CHANGE = 0.3  # as a share of that
_PRIOR_STRETCHES, _LASTING_RATE = 2.0, 0.05


class Hum(NamedTuple):
    """`excess` is by channel and frequency, and `speed` that of the last stretch."""

    excess: Array | None = None
    stretches: float = _PRIOR_STRETCHES
    speed: float = 0.0

    def after(self, readings: Array, speed: float) -> Hum:
        """Learn from the readings, by sample and channel, of a stretch driven at this speed."""
        change = min(1.0, abs(log(speed / (self.speed or speed))) / _FULL_CHANGE)
        if change < _LEAST_CHANGE:  # It would teach too little for its cost.
            return self._replace(speed=speed)
        taper = np.sqrt(np.hanning(len(readings) + 2)[1:-1])
        power = abs(_spectra(_changes(readings) * taper)[:, :-1]) ** 2
        power = power.reshape(len(power), BINS, -1).mean(axis=2)
        excess = np.ones(power.shape) if self.excess is None else self.excess
        rate = change * max(_LASTING_RATE, 1.0 / (self.stretches + change))
        seen = power / (running_mean(power, _SMOOTH_BINS) + 1e-20)
        return Hum(excess + rate * (seen - excess), self.stretches + change, speed)

    def removed_from(self, readings: Array) -> Array:
        """Return the readings without the hums, and less their first values."""
        if self.excess is None:
            return readings
        spectra = _spectra(_changes(readings))
        gain = (_USUAL_EXCESS / np.maximum(_USUAL_EXCESS, self.excess)) ** 2
        spectra[:, :-1] *= gain.repeat(spectra.shape[1] // BINS, axis=1)
        cleaned: Array = np.fft.irfft(spectra)[:, : len(readings)].cumsum(axis=1).T
        return cleaned


def _changes(readings: Array) -> Array:
    changes = np.zeros(readings.shape[::-1])
    changes[:, 1:] = (readings[1:] - readings[:-1]).T
    return changes


def _spectra(rows: Array) -> NDArray[np.complex128]:
    """Pad to at least twice the length, so that a notch does not ring round the ends."""
    return np.fft.rfft(rows, 2 * BINS * ceil(rows.shape[1] / BINS))
