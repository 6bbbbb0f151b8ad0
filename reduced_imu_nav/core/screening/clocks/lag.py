"""The lag between two time series that measure the same quantity.

Each value a of one series, at time t, is paired with the other's value b at t - lag. Then

    score(lag) = sum of ln((s² + |a|² + |b|²) / (s² + |a - b|²))

where s is the noise of a - b. This is a log likelihood ratio with Student's tails, of "a and b are
the same" against "they are unrelated", so that a jump of the fixes cannot outvote the other pairs.
Pairs of which one value is unknown, or both are near zero, add nothing.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from ...estimate import Array

_LEAST_SHARE = 0.5  # of the score that a perfect match would have
_LAGS_AT_ONCE = 256  # bounds the memory

TURN_STEP_S = 0.25
_TURN_SMOOTHING = np.bartlett(15) / np.bartlett(15).sum()  # as two differences smooth the track


class Series(NamedTuple):
    """Real or complex values at increasing times in seconds."""

    times: Array
    values: Array

    def at(self, times: Array, longest_gap_s: float = inf) -> Array:
        """Interpolate the values, with NaN outside the series and in its longer gaps."""
        gaps = np.diff(self.times, prepend=-inf, append=inf)[np.searchsorted(self.times, times)]
        return np.where(gaps < longest_gap_s, np.interp(times, *self), np.nan)

    def integral(self) -> Series:
        """Return the running integral, by the trapezoidal rule."""
        steps = 0.5 * (self.values[1:] + self.values[:-1]) * np.diff(self.times)
        return Series(self.times, np.append(0.0, np.cumsum(steps)))


class Lag(NamedTuple):
    """The seconds by which one series follows another, and whether no other lag comes close."""

    seconds: float
    is_clear: bool


class LagEstimator(NamedTuple):
    """The settings for one kind of series.

    Attributes
    ----------
    noise
        s, in the unit of the values.
    peak_width_s
        A lag further than this from the best is a rival, such as that of the route's next lap.
    margin
        By how much a clear lag outscores each rival.
    """

    noise: float
    peak_width_s: float
    margin: float

    def estimate(self, series: Series, reference: Series, lags: Array, assumed: float = inf) -> Lag:
        """Return the one of `lags` by which `series` follows `reference`. Values may be NaN.

        `assumed` is a rival however near it is. By default it pairs nothing, and so scores zero.
        """
        parts = np.array_split(np.append(lags, assumed), 1 + len(lags) // _LAGS_AT_ONCE)
        score, perfect = np.hstack([self._scores(series, reference, part) for part in parts])
        best = score[:-1].argmax()
        is_rival = np.append(abs(lags - lags[best]) > self.peak_width_s, True)
        is_alone = score[best] > score[is_rival].max() + self.margin
        return Lag(lags.item(best), bool(is_alone and score[best] > _LEAST_SHARE * perfect[best]))

    def _scores(self, series: Series, reference: Series, lags: Array) -> Array:
        """Return each lag's score, and the score that it would have if a - b were zero."""
        a = series.values / self.noise
        b = np.interp(series.times - lags[:, None], *reference, np.nan, np.nan) / self.noise
        perfect = np.nansum(np.log1p(abs(a) ** 2 + abs(b) ** 2), axis=1)
        return np.array([perfect - np.nansum(np.log1p(abs(a - b) ** 2), axis=1), perfect])


_TURNS = LagEstimator(noise=0.05, peak_width_s=4.0, margin=12.0)


def lag_of_turns(track: Series, gyro: Series, lags: Array) -> Lag:
    """Compare the track's rate of turn with the gyro's, in rad/s and about `TURN_STEP_S` apart."""
    if len(gyro.times) < len(_TURN_SMOOTHING):
        return Lag(0.0, False)
    # Most driving is straight, so the median is the gyro's bias.
    rates = np.convolve(gyro.values - np.median(gyro.values), _TURN_SMOOTHING, "same")
    return _TURNS.estimate(track, Series(gyro.times, rates), lags)
