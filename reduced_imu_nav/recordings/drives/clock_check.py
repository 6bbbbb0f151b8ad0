"""Notice a gnss.csv on another clock than imu.csv.

Live and in bags the times of arrival give that away. CSV files have none, so the turns of the
GNSS track are matched against the yaw gyro once the files are read. The filter never sees this.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from ...core.estimate import Array
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S

_STEP_S = 0.25
_STEPS_PER_S = 4
_STEP = NS_PER_S // _STEPS_PER_S
_KEPT_STEPS = 3600 * _STEPS_PER_S
_METRES_PER_DEGREE = 111_000.0
_MIN_SPEED, _MAX_TURN_RATE, _MAX_FIX_GAP_S = 3.0, 1.5, 2.5
# The integral of the squared turn rate, in rad²/s, that one street corner gives.
_ONE_CORNER = 0.4
_SMALLEST_OFFSET_S = 1.5


class _Series:
    """The first hour of some columns, a row for each step at most."""

    def __init__(self) -> None:
        self.first: int | None = None
        self.last = 0
        self.rows: list[tuple[float, ...]] = []
        self._next = 0

    def add(self, times: list[int], *columns: list[float]) -> None:
        if self.first is None:
            self.first = self.last = self._next = times[0]
        self.last = max(self.last, times[-1])
        end, row = self.first + _KEPT_STEPS * _STEP, 0
        while (row := bisect_left(times, self._next, row)) < len(times) and times[row] < end:
            self.rows.append(((times[row] - self.first) / NS_PER_S, *[c[row] for c in columns]))
            self._next = times[row] + _STEP

    def finite_columns(self) -> Array:
        rows = np.array(self.rows)
        columns: Array = rows[np.isfinite(rows).all(axis=1)].T
        return columns


class ClockCheck:
    """Collects the yaw gyro and the positions, on the clock that the merge has put them on."""

    def __init__(self, clock_offset: float, notices: NoticeBoard) -> None:
        self.gyro, self.track = _Series(), _Series()
        self._clock_offset, self._notices = clock_offset, notices

    def finish(self, *, read_whole: bool) -> None:
        """Post an error if the files show another offset than the one in use."""
        gyro, track = self.gyro, self.track
        if gyro.first is None or track.first is None or gyro.first == gyro.last:
            return
        lead = (track.first - gyro.first) / NS_PER_S
        with np.errstate(all="ignore"):
            offset = _offset_of_turns(gyro.finite_columns(), track.finite_columns(), lead)
        if offset is not None:
            self._report(offset, "their turns match")
        elif read_whole and (track.first > gyro.last or track.last < gyro.first):
            self._report(lead, "they share no time, and begin together")

    def _report(self, further_offset: float, evidence: str) -> None:
        offset = self._clock_offset + further_offset
        # Leap seconds and time zones are whole seconds.
        offset = round(offset) if abs(offset - round(offset)) < _STEP_S else offset
        self._notices.post(
            "csv-gnss-clock",
            Level.ERROR,
            f"gnss.csv is on another clock than imu.csv: {evidence} if the GNSS clock is "
            f"{abs(offset):.1f} s {'ahead' if offset > 0 else 'behind'}; "
            f"set gnss_clock_offset:={offset:.1f}",
        )


def _offset_of_turns(gyro: Array, track: Array, lead: float) -> float | None:
    """Return the offset at which the turns match, if they do so far better than at none."""
    if min(gyro.shape[1], track.shape[1]) < 20 or min(gyro[0, -1], track[0, -1]) < 20.0:
        return None
    match = _match(_gyro_turn_rate(gyro), *_track_turn_rate(track))
    offsets = lead + _STEP_S * (np.arange(len(match)) - len(_grid(gyro[0])) + 1)
    best = int(match.argmax())
    as_stamped = match[np.abs(offsets) < _SMALLEST_OFFSET_S].max(initial=0.0)
    if match[best] < 0.7 or 1.0 - match[best] > 0.4 * (1.0 - as_stamped) or as_stamped > 0.9:
        return None
    before, peak, after = np.pad(match, 1)[best : best + 3]
    between = 0.5 * (after - before) / max(2.0 * peak - before - after, 1e-9)
    return float(offsets[best] + _STEP_S * between)


def _grid(times: Array) -> Array:
    return np.arange(0.0, times[-1], _STEP_S)


def _gyro_turn_rate(gyro: Array) -> Array:
    """Return the rate on the grid, smoothed as the track's is by its two differences."""
    rate = np.interp(_grid(gyro[0]), gyro[0], gyro[1] - np.median(gyro[1]))
    limit = 2.0 * np.percentile(np.abs(rate), 99.5)
    triangle = np.bartlett(2 * _STEPS_PER_S + 1)
    return np.convolve(np.clip(rate, -limit, limit), triangle, "same")


def _track_turn_rate(track: Array) -> tuple[Array, Array]:
    """Return the rate at which the course changes, and 1 where that is known, on the grid."""
    times, lat, lon = track
    grid = _grid(times)
    east = np.degrees(np.unwrap(np.radians(lon))) * np.cos(np.radians(np.median(lat)))
    before, now, after = (
        np.interp(grid + shift, times, (east + 1j * lat) * _METRES_PER_DEGREE)
        for shift in (-1.0, 0.0, 1.0)
    )
    rate = np.angle((after - now) * np.conj(now - before))
    known = np.minimum(np.abs(after - now), np.abs(now - before)) > _MIN_SPEED
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    for shift in (-1.0, 0.0, 1.0):
        known &= gaps[np.searchsorted(times, grid + shift)] < _MAX_FIX_GAP_S
    known &= np.abs(rate) < _MAX_TURN_RATE
    return np.where(known, rate, 0.0), known.astype(float)


def _match(gyro: Array, track: Array, known: Array) -> Array:
    """Return the squared correlation at each shift; 0 where too few turns overlap."""
    length = len(gyro) + len(track) - 1
    size = 1 << length.bit_length()

    def slide(of_track: Array, of_gyro: Array) -> Array:
        spectrum = np.fft.rfft(of_track, size) * np.fft.rfft(of_gyro[::-1], size)
        return np.fft.irfft(spectrum, size)[:length]

    turns = slide(track**2, np.ones(len(gyro)))
    gyro_turns = slide(known, gyro**2)
    enough = (turns > max(_ONE_CORNER / _STEP_S, 0.5 * turns.max())) & (gyro_turns > 1e-9)
    return np.where(enough, slide(track, gyro) ** 2 / (turns * gyro_turns), 0.0)
