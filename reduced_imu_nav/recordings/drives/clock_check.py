"""Notice a file of fixes on another clock than the IMU.

Live and in bags the times of arrival give that away. CSV files have none, and the causal intake can
only search some seconds each way. So, once the files are read, the turns of the GNSS track are
matched against the yaw gyro at every shift. The filter never sees this.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from typing import Any

import numpy as np

from ...core.estimate import Array
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S
from ...core.screening.clocks.measurement_clock import usual_offset

_STEP_S = 0.25
_STEPS_PER_S = 4
_STEP = NS_PER_S // _STEPS_PER_S
_KEPT_STEPS = 3600 * _STEPS_PER_S
_METRES_PER_DEGREE = 111_000.0
_CHORD_S, _SHORTEST_S = 2, 40
_MIN_SPEED, _MAX_TURN_RATE, _MAX_FIX_GAP_S = 2.5, 1.0, 2.5
# The integral of the squared turn rate, in rad²/s, that one street corner gives.
_ONE_CORNER = 0.3
_SMALLEST_OFFSET_S = 1.5
# Shares of the track's turning that the gyro does not explain, and how many times larger the
# share must be as stamped than at another offset.
_ALWAYS_UNEXPLAINED, _MOST_UNEXPLAINED, _CONTRAST = 0.01, 0.2, 4.0


class _Series:
    """The first hour of some columns, a row for each step at most."""

    def __init__(self, columns: int) -> None:
        self.first: int | None = None
        self._cells, self._width = array("d"), 1 + columns
        self._next = 0

    def add(self, times: list[int], *columns: list[float]) -> None:
        if self.first is None:
            self.first = self._next = times[0]
        end, row = self.first + _KEPT_STEPS * _STEP, 0
        while (row := bisect_left(times, self._next, row)) < len(times) and times[row] < end:
            self._cells.extend(((times[row] - self.first) / NS_PER_S, *[c[row] for c in columns]))
            self._next = times[row] + _STEP

    def columns(self) -> Array:
        return np.array(self._cells).reshape(-1, self._width).T


class ClockCheck:
    """Collects the yaw gyro and the track (lat, lon, ve, vn) at the times that they are due."""

    def __init__(self, clock_offset: float, notices: NoticeBoard) -> None:
        self.gyro, self.track = _Series(1), _Series(4)
        self._clock_offset, self._notices = clock_offset, notices

    def finish(self) -> None:
        """Post an error if the files show another offset than the one in use."""
        gyro, track = self.gyro, self.track
        if gyro.first is None or track.first is None:
            return
        lead = (track.first - gyro.first) / NS_PER_S
        with np.errstate(all="ignore"):
            further = _offset_of_turns(gyro.columns(), track.columns(), lead)
        if further is not None:
            # An antenna ahead of the axle turns a few tenths of a second early.
            offset = usual_offset(round(self._clock_offset + further, 1), early=0.6, late=0.6)
            self._notices.post(
                "gnss-clock-mismatch",
                Level.ERROR,
                "the fixes are on another clock than the IMU: their turns are stamped "
                f"{further:+.1f} s from the gyro's; set gnss_clock_offset:={offset:.12g}",
            )


def _offset_of_turns(gyro: Array, track: Array, lead: float) -> float | None:
    """Return the offset at which the turns match, if they do so far better than at none."""
    gyro, (times, path) = _finite(gyro), _path(track)
    if any(len(t) < _SHORTEST_S or t[-1] < _SHORTEST_S for t in (gyro[0], times)):
        return None
    match, counts = _match(_gyro_turn_rate(gyro), *_track_turn_rate(times, path))
    offsets = lead + _STEP_S * (np.arange(len(match)) - len(_grid(gyro[0])) + 1)
    best = int(np.where(counts, match, 0.0).argmax())
    as_stamped = match[np.abs(offsets) < _SMALLEST_OFFSET_S].max(initial=0.0)
    unexplained = max(1.0 - match[best], _ALWAYS_UNEXPLAINED)
    if (
        not counts[best]
        or unexplained > _MOST_UNEXPLAINED
        or 1.0 - as_stamped < _CONTRAST * unexplained
    ):
        return None
    before, peak, after = np.pad(match, 1)[best : best + 3]
    between = 0.5 * (after - before) / max(2.0 * peak - before - after, 1e-9)
    return float(offsets[best] + _STEP_S * between)


def _finite(columns: Array) -> Array:
    return columns[:, np.isfinite(columns).all(axis=0)]


def _grid(times: Array) -> Array:
    return np.arange(0.0, times[-1], _STEP_S)


def _gyro_turn_rate(gyro: Array) -> Array:
    """Return the rate on the grid, smoothed as the track's is by its two differences."""
    bias = np.sort(gyro[1])[len(gyro[1]) // 2]
    rate = np.interp(_grid(gyro[0]), gyro[0], gyro[1] - bias)
    limit = 2.0 * np.sort(np.abs(rate))[-1 - len(rate) // 200]  # against spikes
    triangle = np.bartlett(2 * _CHORD_S * _STEPS_PER_S + 1)
    return np.convolve(np.clip(rate, -limit, limit), triangle / triangle.sum(), "same")


def _path(track: Array) -> tuple[Array, Array]:
    """Return times, east + i north in metres, from the velocity if there is one: it is smoother."""
    with_velocity = np.isfinite(track[3] + track[4]).mean() > 0.5
    times, first, second = _finite(track[[0, 3, 4] if with_velocity else [0, 1, 2]])
    if with_velocity:
        velocity = first + 1j * second
        steps = 0.5 * (velocity[1:] + velocity[:-1]) * np.diff(times)
        return times, np.concatenate([[0.0], np.cumsum(steps)])
    east = np.degrees(np.unwrap(np.radians(second))) * np.cos(np.radians(first[:1]))
    return times, (east + 1j * first) * _METRES_PER_DEGREE


def _track_turn_rate(times: Array, path: Array) -> tuple[Array, Array]:
    """Return the rate at which the course changes, and 1 where that is known, on the grid."""
    grid = _grid(times)
    before, now, after = (np.interp(grid + n * _CHORD_S, times, path) for n in (-1, 0, 1))
    rate = np.angle((after - now) * np.conj(now - before)) / _CHORD_S
    known = np.minimum(np.abs(after - now), np.abs(now - before)) > _MIN_SPEED * _CHORD_S
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    for shift in range(-_CHORD_S, _CHORD_S + 1):
        known &= gaps[np.searchsorted(times, grid + shift)] < _MAX_FIX_GAP_S
    known &= np.abs(rate) < _MAX_TURN_RATE
    return np.where(known, rate, 0.0), known.astype(float)


def _match(gyro: Array, track: Array, known: Array) -> tuple[Array, Any]:
    """Return the squared correlation at each shift, and where that counts as evidence."""
    length = len(gyro) + len(track) - 1
    size = 1 << length.bit_length()

    def slide(of_track: Array, of_gyro: Array) -> Array:
        spectrum = np.fft.rfft(of_track, size) * np.fft.rfft(of_gyro[::-1], size)
        return np.fft.irfft(spectrum, size)[:length]

    turns = slide(track**2, np.ones(len(gyro)))
    gyro_turns = slide(known, gyro**2)
    enough = (turns > max(_ONE_CORNER / _STEP_S, 0.5 * turns.max())) & (gyro_turns > 1e-9)
    product = slide(track, gyro)
    # The gyro must turn about as far as the track, be it in rad/s or in deg/s.
    scale = np.abs(product) / gyro_turns
    fits = (np.abs(scale - 1.0) < 0.25) | (np.abs(np.degrees(scale) - 1.0) < 0.25)
    return product**2 / (turns * gyro_turns + 1e-12), enough & fits
