"""A vehicle's vibration signature: how the IMU's channels correlate over distance.

Every bump is felt again one wheelbase later, and every flaw of a tyre one circumference later. So
against distance these correlations are the same at any speed, and where the distance is misjudged
they are stretched. Lags are spaced by equal ratios, which turns that stretch into a shift.

A pattern holds, for each pair of channels i and j and each lag d, the whitened correlation

    pattern[ij, d] = sum over wavenumbers k of X_i(k) conj(X_j(k)) exp(2πi k d)

where X is the spectrum, against distance, of a channel's changes over its smoothed amplitude. The
signature is a sum of patterns. A match is the product of a pattern and the signature, at one shift.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import ceil, exp, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array
from .running_mean import running_mean

Pattern = NDArray[np.float32]

CELLS, CELL_M = 256, 0.125
LENGTH_M = CELLS * CELL_M
RATIO_STEP, SHIFTS = 0.01, 40  # the search reaches this many steps to each side

_SHORTEST_LAG_M, _LONGEST_LAG_M = 1.8, 11.0  # from a small wheel to several turns of a large one
_LAG_EXPONENT = 0.15
_LOWEST_WAVENUMBER, _ROLL_OFF = 0.2, 2.0  # cycles/m
_HIGHEST_PER_SAMPLE = 0.65  # cycles: an echo still shows in what is slightly aliased
_WHITENING_BINS, _SMOOTH_BINS = 29, 41  # wider than the wheelbase's comb, which must survive
_BUMP_CELLS, _BUMP_EXPONENT = 17, 0.3  # one pothole must not outweigh the rest of the road
_INDEPENDENT_LAGS = 16.0  # neighbouring lags are alike: this many count as one
_SIGMAS_PER_MEDIAN = 1.48
_SPEED_CLASS, _KEPT = 0.1, 0.9  # the ratio of speeds in a class; the memory of each class
_ALIKE_CLASSES = 8.0  # the springs answer otherwise at a speed so far off, which counts half
_CONDENSED_CLASSES = 5  # are saved as one

_WAVENUMBERS = np.fft.rfftfreq(2 * CELLS, CELL_M)
_CORE = slice(SHIFTS, -SHIFTS)
LAGS = ceil(log(_LONGEST_LAG_M / _SHORTEST_LAG_M) / RATIO_STEP)  # of a signature


@cache
def _transforms() -> tuple[Pattern, Pattern]:
    """Return the matrices from a spectrum's real and imaginary parts to the lags."""
    reach = SHIFTS * RATIO_STEP
    lags = np.exp(np.arange(log(_SHORTEST_LAG_M) - reach, log(_LONGEST_LAG_M) + reach, RATIO_STEP))
    wavenumbers = _WAVENUMBERS[:, None]
    weight = (wavenumbers > _LOWEST_WAVENUMBER) / np.hypot(1.0, wavenumbers / _ROLL_OFF)
    waves = np.exp(2j * np.pi * wavenumbers * lags) * weight * lags**_LAG_EXPONENT
    return waves.real.astype(np.float32), waves.imag.astype(np.float32)


@cache
def _pairs(channels: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return each pair of channels once, those of a channel with itself first."""
    own, (first, second) = np.arange(channels), np.triu_indices(channels, 1)
    return np.r_[own, first], np.r_[own, second]


def pattern_of(distances: Array, readings: Array) -> Pattern | None:
    """Return the correlations over the last LENGTH_M, in units of their noise.

    Parameters
    ----------
    distances : (n,)
        Of each sample in m, increasing to zero.
    readings : (n, channels)
    """
    edges = np.interp(np.arange(-CELLS - 1, 1) * CELL_M, distances, np.arange(len(distances)))
    spectra = np.fft.rfft(_differences(readings, edges), 2 * CELLS)
    power: Array = spectra.real**2 + spectra.imag**2
    spectra /= np.sqrt(abs(running_mean(power, _WHITENING_BINS)) + 1e-12)
    channels, (first, second) = len(spectra), _pairs(len(spectra))
    cross = spectra[first] * spectra[second].conj()
    cross[channels:] *= 2.0**0.5
    combs = np.concatenate([cross.real, cross.imag[channels:]])
    # The smooth part would ring at the band's edges. Those move with the assumed speed, so that
    # would confirm any speed.
    combs -= running_mean(combs, _SMOOTH_BINS)
    band = _WAVENUMBERS.searchsorted(_HIGHEST_PER_SAMPLE * (edges[-1] - edges[0]) / LENGTH_M)
    sampled, (even, odd) = combs[:, :band].astype(np.float32), _transforms()
    real, imaginary = sampled[: len(cross)], sampled[len(cross) :]
    pattern = np.concatenate([real.dot(even[:band]), imaginary.dot(odd[:band])])
    size = float(np.vdot(pattern, pattern)) / pattern.size * _INDEPENDENT_LAGS
    return pattern / np.float32(size**0.5) if size > 1e-6 else None


def _differences(readings: Array, edges: Array) -> Array:
    """Return each channel's change from cell to cell. `edges` are in samples."""
    # The mean over each cell, from the running sum, keeps a fast IMU's noise from aliasing.
    sums = np.cumsum(readings - readings[0], axis=0)
    whole = np.minimum(edges.astype(np.intp), len(readings) - 2)
    before = sums[whole]
    at_edges = before + (edges - whole)[:, None] * (sums[whole + 1] - before)
    means = (at_edges[1:] - at_edges[:-1]).T / np.maximum(edges[1:] - edges[:-1], 1e-3)
    changes: Array = means[:, 1:] - means[:, :-1]
    power = changes * changes
    loudness = (CELLS / len(changes) / (power.sum(axis=1) + 1e-20)).dot(power)
    changes /= (running_mean(loudness[None], _BUMP_CELLS) + 0.02) ** _BUMP_EXPONENT
    return changes


class Signature(NamedTuple):
    """The sums of the patterns seen at known speeds, by class of speed."""

    by_speed: tuple[tuple[int, Pattern], ...] = ()
    patterns: int = 0

    def with_pattern(self, pattern: Pattern, speed: float) -> Signature:
        """Return the signature with one more pattern in it."""
        parts, own = dict(self.by_speed), class_of(speed)
        parts[own] = pattern[:, _CORE] + _KEPT * parts.get(own, 0.0)
        return Signature(tuple(parts.items()), self.patterns + 1)

    def joined(self, other: Signature, weight: float) -> Signature:
        """Return the sum with another signature, to match against or to condense."""
        added = ((key, np.float32(weight) * part) for key, part in other.by_speed)
        return Signature((*self.by_speed, *added), self.patterns)

    def condensed(self) -> Signature:
        """Return it in fewer classes of speed, which match nearly as well."""
        parts: dict[int, Pattern] = {}
        for key, part in self.by_speed:
            wide = _CONDENSED_CLASSES * round(key / _CONDENSED_CLASSES)
            parts[wide] = parts[wide] + part if wide in parts else part
        return Signature(tuple((key, parts[key]) for key in sorted(parts)))

    def match_at_other_speeds(self, pattern: Pattern, speed: float) -> float | None:
        """Return in sigmas how well a pattern fits what was seen at clearly different speeds.

        An engine's hum or a resonance fits at the same speed too, and tells nothing of distance.
        """
        own = class_of(speed)
        others = [(key, part) for key, part in self.by_speed if abs(key - own) > 1]
        return _matches(_template(others, speed), pattern).item(SHIFTS) if others else None

    def matches(self, pattern: Pattern, speed: float) -> Array:
        """Return the fit in sigmas for each ratio of true to assumed `speed`, the least first."""
        return _matches(_template(self.by_speed, speed), pattern)


def matches_between(earlier: Pattern, pattern: Pattern) -> Array:
    """Return the fit to one earlier pattern, as `Signature.matches` does to the signature."""
    return _matches(earlier[:, _CORE] / np.linalg.norm(earlier[:, _CORE]), pattern)


def _matches(template: Pattern, pattern: Pattern) -> Array:
    sums = _correlations(template, pattern)
    # A slow IMU at speed gives a smooth pattern, which fits by chance far better than noise.
    result: Array = sums / max(1.0, _SIGMAS_PER_MEDIAN * np.sort(abs(sums))[SHIFTS])
    return result


def _correlations(template: Pattern, pattern: Pattern) -> Array:
    """Return the product of the two at each shift, with all rows laid end to end."""
    padded = np.zeros(pattern.shape, np.float32)
    padded[:, : template.shape[1]] = template
    sums = np.correlate(pattern.ravel(), padded.ravel()[: -2 * SHIFTS])
    return sums[::-1].astype(float)


def _template(by_speed: Sequence[tuple[int, Pattern]], speed: float) -> Pattern:
    """Return the pattern to expect at this speed, at unit length."""
    own = log(speed) / _SPEED_CLASS
    weights = [1.0 / (1.0 + ((key - own) / _ALIKE_CLASSES) ** 2) for key, _ in by_speed]
    parts = np.array([part for _, part in by_speed])
    total = np.array(weights, np.float32).dot(parts.reshape(len(parts), -1))
    template: Pattern = total.reshape(parts.shape[1:]) / np.sqrt(total.dot(total))
    return template


def class_of(speed: float) -> int:
    """Return the class of a speed in m/s."""
    return round(log(speed) / _SPEED_CLASS)


def speed_of(key: int) -> float:
    """Return the speed in the middle of a class."""
    return exp(key * _SPEED_CLASS)
