"""Notice a file of fixes on another clock than the IMU.

Live and in bags the times of arrival give that away. CSV files have none, and the screening can
only search some seconds each way. So, once the files are read, the turns of the GNSS track are
matched against the yaw gyro at every shift. The filter never sees this.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from math import radians

import numpy as np

from ...core.estimate import Array
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S
from ...core.screening.clocks.lag import TURN_STEP_S, Series, lag_of_turns
from ...core.screening.clocks.measurement_clock import usual_offset

_STEP = round(TURN_STEP_S * NS_PER_S)
_KEPT = 3600 * NS_PER_S
_METRES_PER_DEGREE = 111_000.0
_CHORD_S, _LONGEST_FIX_GAP_S, _SHORTEST_DRIVE_S = 2.0, 2.5, 40.0
_LEAST_SPEED, _LARGEST_TURN_RATE = 2.5, 1.0  # m/s, rad/s
_MOST_CHORDS = 300  # bounds the time that the search takes
_SMALLEST_OFFSET_S = 1.5  # the filter corrects what is less
_NEAR_OFFSETS, _FINE_OFFSETS = np.arange(-10.0, 10.5), np.linspace(-1.0, 1.0, 21)  # s
# The gyro has not been screened yet, so it may be upside down or in degrees per second.
_GYRO_SCALES = (1.0, -1.0, radians(1.0), -radians(1.0))


class _Columns:
    """The first hour of some columns, a row for each step at most."""

    def __init__(self, columns: int) -> None:
        self.first: int | None = None
        self._columns = [array("d") for _ in range(1 + columns)]
        self._next = 0

    def add(self, times: list[int], *columns: list[float]) -> None:
        if self.first is None:
            self.first = self._next = times[0]
        rows, row, end = [], 0, bisect_left(times, self.first + _KEPT)
        while (row := bisect_left(times, self._next, row)) < end:
            rows.append(row)
            self._next = times[row] + _STEP
        self._columns[0].extend([(times[row] - self.first) / NS_PER_S for row in rows])
        for kept, column in zip(self._columns[1:], columns, strict=True):
            kept.extend([column[row] for row in rows])

    def columns(self) -> Array:
        return np.array(self._columns)


class ClockCheck:
    """Collects the yaw gyro and the track (lat, lon, ve, vn) at the times that they are due."""

    def __init__(self, clock_offset: float, notices: NoticeBoard) -> None:
        self.gyro, self.track = _Columns(1), _Columns(4)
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
    """Return the offset at which the turns clearly match. The track starts `lead` s later."""
    (times, rates), path = _finite(gyro), _path(track)
    if any(len(t) < 2 or t[-1] < _SHORTEST_DRIVE_S for t in (times, path.times)):
        return None
    turns, grid = _turn_rates(path), np.arange(0.0, times[-1], TURN_STEP_S)
    turns, rates = Series(turns.times + lead, turns.values), np.interp(grid, times, rates)
    gyros = [Series(grid, scale * rates) for scale in _GYRO_SCALES]
    # Most drives match nearly as they are stamped, which spares them the search of every second.
    for offsets in (_NEAR_OFFSETS, lead + np.arange(-times[-1], path.times[-1])):
        for scaled in gyros:
            coarse = lag_of_turns(turns, scaled, offsets)
            if coarse.is_clear:
                offset = lag_of_turns(turns, scaled, coarse.seconds + _FINE_OFFSETS).seconds
                return offset if abs(offset) >= _SMALLEST_OFFSET_S else None
    return None


def _finite(columns: Array) -> Array:
    return columns[:, np.isfinite(columns).all(axis=0)]


def _path(track: Array) -> Series:
    """Return east + i north in metres, from the velocity if there is one: it is smoother."""
    if np.isfinite(track[3] + track[4]).mean() > 0.5:
        times, east, north = _finite(track[[0, 3, 4]])
        return Series(times, east + 1j * north).integral()
    times, lat, lon = _finite(track[:3])
    east = np.degrees(np.unwrap(np.radians(lon))) * np.cos(np.radians(lat[:1]))
    return Series(times, (east + 1j * lat) * _METRES_PER_DEGREE)


def _turn_rates(path: Series) -> Series:
    """Return the rate at which the course changes from chord to chord, where that is known."""
    times = np.arange(0.0, path.times[-1], _CHORD_S)
    chords = np.diff(path.at(times, _LONGEST_FIX_GAP_S))
    chords[abs(chords) < _LEAST_SPEED * _CHORD_S] = np.nan
    rates = np.angle(chords[1:] / chords[:-1]) / _CHORD_S
    known = np.flatnonzero(abs(rates) < _LARGEST_TURN_RATE)
    known = known[:: 1 + len(known) // _MOST_CHORDS]
    return Series(times[1:-1][known], rates[known])
