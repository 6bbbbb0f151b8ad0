"""A vehicle's vibration signature: how the IMU's channels correlate over distance.

Every bump is felt again one wheelbase later, and every flaw of a tyre one circumference later. So
against distance these correlations are the same at any speed, and where the distance is misjudged
they are stretched. Lags are spaced by equal ratios, which turns that stretch into a shift.
"""

from __future__ import annotations

from functools import cache
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...estimate import Array

Pattern = NDArray[np.float32]

CELLS, CELL_M = 256, 0.125
LENGTH_M = CELLS * CELL_M
RATIO_STEP, SHIFTS = 0.01, 40  # the search reaches this many steps to each side

_SHORTEST_LAG_M, _LONGEST_LAG_M = 1.8, 6.5  # from a small wheel to a lorry's wheelbase
_LOWEST_WAVENUMBER, _ROLL_OFF = 0.3, 2.0  # cycles/m
_WHITENING_BINS = 29  # wider than the wheelbase's comb, which must survive
_INDEPENDENT_LAGS = 16.0  # neighbouring lags are alike: this many count as one
_SIGMAS_PER_MEDIAN = 1.48
_SPEED_CLASS, _KEPT = 0.1, 0.95  # the ratio of speeds in a class; the memory of each class

_CLASSES_BEYOND = 2
_WAVENUMBERS = np.fft.rfftfreq(2 * CELLS, CELL_M)
_CORE = slice(SHIFTS, -SHIFTS)


@cache
def _tables() -> tuple[Array, Array, Pattern, Pattern, Pattern]:
    """Return the taper, the weight of each wavenumber, and the matrices that act on spectra."""
    edge = np.minimum(np.arange(CELLS), np.arange(CELLS)[::-1]) / (0.05 * CELLS)
    taper = np.sin(0.5 * np.pi * np.minimum(1.0, edge)) ** 2
    weight = (_WAVENUMBERS > _LOWEST_WAVENUMBER) / (1.0 + (_WAVENUMBERS / _ROLL_OFF) ** 2) ** 0.25
    bins = np.arange(len(_WAVENUMBERS))
    near = abs(bins - bins[:, None]) <= _WHITENING_BINS // 2
    reach = SHIFTS * RATIO_STEP
    lags = np.exp(np.arange(log(_SHORTEST_LAG_M) - reach, log(_LONGEST_LAG_M) + reach, RATIO_STEP))
    phase = 2.0 * np.pi * _WAVENUMBERS[:, None] * lags
    matrices = near / near.sum(axis=0), np.cos(phase) * lags**0.5, np.sin(phase) * lags**0.5
    smoothing, even, odd = (matrix.astype(np.float32) for matrix in matrices)
    return taper, weight, smoothing, even, odd


@cache
def _pairs(channels: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Pattern]:
    """Return each pair of channels once, those of a channel with itself first, and its weight."""
    own, (first, second) = np.arange(channels), np.triu_indices(channels, 1)
    weight = np.r_[np.ones(channels), np.full(len(first), 2.0**0.5)].astype(np.float32)
    return np.r_[own, first], np.r_[own, second], weight[:, None]


def pattern_of(distances: Array, readings: Array) -> Pattern | None:
    """Return the correlations over the last LENGTH_M, in units of their noise.

    Parameters
    ----------
    distances : (n,)
        Of each sample in m, increasing to zero.
    readings : (n, channels)
    """
    taper, weight, smoothing, even, odd = _tables()
    # The mean over each cell, from the running sum, keeps a fast IMU's noise from aliasing.
    sums = np.cumsum(readings - readings.mean(axis=0), axis=0)
    edges = np.interp(np.arange(-CELLS - 1, 1) * CELL_M, distances, np.arange(len(distances)))
    whole = np.minimum(edges.astype(np.intp), len(distances) - 2)
    before = sums[whole]
    at_edges = before + (edges - whole)[:, None] * (sums[whole + 1] - before)
    means = (at_edges[1:] - at_edges[:-1]).T / np.maximum(edges[1:] - edges[:-1], 1e-3)
    spectra = np.fft.rfft((means[:, 1:] - means[:, :-1]) * taper, 2 * CELLS)
    power = (spectra.real**2 + spectra.imag**2).astype(np.float32).dot(smoothing)
    is_sampled = 0.5 * (edges[-1] - edges[0]) / LENGTH_M > _WAVENUMBERS
    spectra = (spectra * (weight * is_sampled / np.sqrt(power + 1e-20))).astype(np.complex64)
    first, second, pair_weight = _pairs(len(spectra))
    cross = spectra[first] * spectra[second].conj() * pair_weight
    parts = np.ascontiguousarray(cross.real), np.ascontiguousarray(cross.imag[len(spectra) :])
    pattern = np.concatenate([parts[0].dot(even), parts[1].dot(odd)])
    size = float(np.vdot(pattern, pattern)) / pattern.size * _INDEPENDENT_LAGS
    return pattern / np.float32(size**0.5) if size > 1e-6 else None


class Signature(NamedTuple):
    """The sum of the patterns seen at known speeds, and its parts by class of speed."""

    total: Pattern | None = None
    by_speed: tuple[tuple[int, Pattern], ...] = ()
    patterns: int = 0

    def with_pattern(self, pattern: Pattern, speed: float) -> Signature:
        """Return the signature with one more pattern in it."""
        parts, own, added = dict(self.by_speed), _class_of(speed), pattern[:, _CORE]
        if own in parts:
            added = added - np.float32(1.0 - _KEPT) * parts[own]
        parts[own] = parts.get(own, 0.0) + added
        total = added if self.total is None else self.total + added
        return Signature(total, tuple(parts.items()), self.patterns + 1)

    def knows(self, speed: float) -> bool:
        """Say whether patterns have been seen at about this speed, or above it."""
        return any(key >= _class_of(speed) - _CLASSES_BEYOND for key, _ in self.by_speed)

    def match_at_other_speeds(self, pattern: Pattern, speed: float) -> float | None:
        """Return in sigmas how well a pattern fits what was seen at clearly different speeds.

        An engine's hum or a resonance fits at the same speed too, and tells nothing of distance.
        """
        own = _class_of(speed)
        alike = [part for key, part in self.by_speed if abs(key - own) <= 1]
        if self.total is None or len(alike) == len(self.by_speed):
            return None
        others = self.total - sum(alike)
        return float(np.vdot(others, pattern[:, _CORE]) / np.sqrt(np.vdot(others, others)))

    def matches(self, pattern: Pattern) -> Array:
        """Return the fit in sigmas for each ratio of true to assumed distance, the least first."""
        assert self.total is not None
        products = self.total.T.dot(pattern)
        rows, columns = products.strides
        shape, strides = (2 * SHIFTS + 1, len(products)), (columns, rows + columns)
        sums = np.lib.stride_tricks.as_strided(products, shape, strides).sum(axis=1, dtype=float)
        result: Array = sums[::-1] / float(np.sqrt(np.vdot(self.total, self.total)))
        # A slow IMU at speed gives a smooth pattern, which fits by chance far better than noise.
        return result / max(1.0, _SIGMAS_PER_MEDIAN * float(np.median(abs(result))))


def _class_of(speed: float) -> int:
    return round(log(speed) / _SPEED_CLASS)
