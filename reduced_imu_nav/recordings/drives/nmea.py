"""A receiver's NMEA 0183 sentences, gathered into a row for each epoch with a fix."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from math import isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S
from ...core.screening.clocks.lag import LagEstimator, Series
from ..tables.feed import Block, Feed
from ..tables.text import text_pieces
from ..tables.time_of_day import DAY, on_nearest_day, read_date, read_time_of_day
from .layout import KNOT, RECEIVER

# Anything may stand between sentences: a logger's own stamps, or binary messages.
_SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](?:GGA|GNS|RMC|GST|VTG|ZDA),[-+.,A-Za-z0-9 ]*(\*\w\w)?")
_LONGEST_SENTENCE = 200
_EPOCHS_PER_BLOCK = 200
_LONGEST_DELAY = 2 * NS_PER_S
# GGA's qualities that are measured fixes: the NavSatStatus, and the sigma in m at an HDOP of 1.
_QUALITIES = {1: (0, nan), 2: (1, nan), 3: (0, nan), 4: (2, 0.02), 5: (2, 0.5), 9: (1, nan)}
_PLAIN_FIX = 1
# The modes of GNS and RMC that are better than a plain fix, the best first, as those qualities.
_MODE_QUALITIES = {"R": 4, "F": 5, "D": 2}
_NOT_MEASURED = set("NEMS")
# The order of the sentences is told by the travel over spans of a few seconds, with noise in m.
_EPOCHS_FOR_ORDER, _SPAN_S = 2000, 3.0
_ESTIMATOR = LagEstimator(noise=0.5, peak_width_s=0.0, margin=5.0)
_METRES_PER_DEGREE = 111_200.0


class _Epoch:
    """The sentences that share a time of day. `values` go by the names in RECEIVER.

    `dated` is a stamp within half a day of it, and `vtg` is the speed and course of that sentence.
    """

    def __init__(self, time: int) -> None:
        self.time, self.is_valid = time, True
        self.dated: int | None = None
        self.values: dict[str, float] = {}
        self.vtg: dict[str, float] = {}

    def taking(self, sentence: Any) -> _Epoch:
        """Return the epoch of a sentence. VTG and ZDA have none, and GST may come an epoch late."""
        if sentence.sentence_type in ("VTG", "ZDA"):
            return self
        time = read_time_of_day(sentence.data[0], NS_PER_S, ".")
        if time is None or time >= DAY:  # the stamps have no place for a leap second
            return _Epoch(-1)
        longest_delay = _LONGEST_DELAY * (sentence.sentence_type == "GST")
        return self if (self.time - time) % DAY <= longest_delay else _Epoch(time)

    def add(self, sentence: Any) -> None:
        kind, data = sentence.sentence_type, sentence.data
        if kind == "GST":
            sigmas = (
                sentence.std_dev_longitude,
                sentence.std_dev_latitude,
                sentence.std_dev_altitude,
            )
            self.values.update(zip(("std_e", "std_n", "std_u"), map(_number, sigmas), strict=True))
        elif kind == "VTG" and sentence.faa_mode not in _NOT_MEASURED:
            knots, kmh = _number(sentence.spd_over_grnd_kts), _number(sentence.spd_over_grnd_kmph)
            self.vtg = _velocity(kmh / 3.6 if isnan(knots) else knots * KNOT, sentence.true_track)
        elif kind == "ZDA":
            self._add_date("{3}-{2}-{1}".format(*data), data[0])
        elif kind == "RMC":
            # Older releases of pynmea2 have no name for the mode.
            if self._add_position(sentence, sentence.status == "A", "".join(data[11:12])):
                self.values |= _velocity(
                    _number(sentence.spd_over_grnd) * KNOT, sentence.true_course
                )
                self._add_date(data[8], data[0])
        elif kind == "GNS":
            # One without a mode only adds one constellation's differential data to the one before.
            if sentence.mode_indicator and self._add_position(
                sentence, True, sentence.mode_indicator
            ):
                self._add_height(sentence, sentence.hdop)
        elif kind == "GGA":
            quality = int(data[5].strip() or _PLAIN_FIX)
            if self._add_position(sentence, quality in _QUALITIES, ""):
                self._add_height(sentence, sentence.horizontal_dil)
                self.values["quality"] = quality

    def row(self) -> dict[str, float]:
        """Return the values, with VTG's velocity unless RMC has given one."""
        status, sigma = _QUALITIES[int(self.values.get("quality", _PLAIN_FIX))]
        h_acc = sigma * self.values.get("hdop", 1.0)
        return self.vtg | self.values | {"nav_sat_status": status, "h_acc": h_acc}

    def _add_position(self, sentence: Any, has_fix: bool, modes: str) -> bool:
        self.is_valid &= has_fix and not (modes and set(modes) <= _NOT_MEASURED)
        self.is_valid &= sentence.lat_dir in ("N", "S") and sentence.lon_dir in ("E", "W")
        if self.is_valid:
            self.values.update(lat=sentence.latitude, lon=sentence.longitude)
            for mode in filter(modes.__contains__, _MODE_QUALITIES):
                self.values.setdefault("quality", _MODE_QUALITIES[mode])
        return self.is_valid

    def _add_height(self, sentence: Any, hdop: str) -> None:
        separation = _number(sentence.geo_sep)
        altitude = _number(sentence.altitude) + (0.0 if isnan(separation) else separation)
        self.values.update(alt=altitude, hdop=_number(hdop))

    def _add_date(self, date: str, time: str) -> None:
        midnight, since = read_date(date), read_time_of_day(time, NS_PER_S, ".")
        if midnight is not None and since is not None and since < DAY:
            self.dated = midnight + since


class NmeaLog(Feed):
    """Rows in the layout RECEIVER. Stamps are UTC, from 1970 if a sentence gives the date."""

    def __init__(self, path: Path, notices: NoticeBoard) -> None:
        super().__init__(path, is_time_of_day=True)
        self._notices = notices
        self._vtg_leads = False
        first = [epoch for epoch, _ in islice(self._epochs(NoticeBoard()), _EPOCHS_PER_BLOCK)]
        self._beginning = next((e.dated for e in first if e.dated), first[0].time if first else 0)
        self._names = {n for epoch in first for n, v in epoch.row().items() if not isnan(v)}
        if any(epoch.vtg and "speed" not in epoch.values for epoch in first):
            epochs = [epoch for epoch, _ in islice(self._epochs(NoticeBoard()), _EPOCHS_FOR_ORDER)]
            self._vtg_leads = _vtg_leads(epochs, "VTG" in next(_sentences(path))[0])

    def has(self, name: str) -> bool:
        # A parked receiver may give no course.
        return name in self._names or (name == "course" and "speed" in self._names)

    def describe(self) -> str:
        given = (("alt", "height"), ("std_e", "sigmas"), ("speed", "speed and course"))
        return ", ".join(["NMEA position", *(words for name, words in given if self.has(name))])

    def without_rows(self) -> RecordingError:
        return RecordingError(
            f"{self.path} has no GGA, GNS or RMC sentence with a fix and a right checksum; "
            "give the antenna a view of the sky, and save the receiver's output unchanged"
        )

    def blocks(self, *, quietly: bool = False) -> Iterator[Block]:
        epochs, stamp = self._epochs(NoticeBoard() if quietly else self._notices), self._beginning
        while batch := list(islice(epochs, _EPOCHS_PER_BLOCK)):
            stamps = []
            for epoch, _ in batch:
                stamp = on_nearest_day(epoch.time, epoch.dated or stamp)
                stamps.append(stamp + self.shift)
            rows = [epoch.row() for epoch, _ in batch]
            columns = [[row.get(column.name, nan) for row in rows] for column in RECEIVER.columns]
            yield Block(stamps, columns, batch[-1][1])

    def _epochs(self, notices: NoticeBoard) -> Iterator[tuple[_Epoch, float]]:
        parse, epoch, has_checksums = _parser(), _Epoch(-1), False
        ahead = _Epoch(-1)  # takes a VTG that comes before its position
        for text, has_checksum, share_read in _sentences(self.path):
            try:
                # Where sentences have checksums, one without was cut short.
                sentence = parse(text, check=has_checksums)
                has_checksums |= has_checksum
                if (following := epoch.taking(sentence)) is not epoch:
                    yield from _with_fix(epoch, share_read)
                    epoch, following.vtg, ahead.vtg = following, ahead.vtg, {}
                (ahead if self._vtg_leads and "VTG" in text else epoch).add(sentence)
            except (ValueError, IndexError, AttributeError):
                notices.post(
                    "nmea-bad-sentence",
                    Level.WARNING,
                    f"{self.path.name}: sentences that are cut short, fail their checksum or have "
                    f"a field that cannot be read are left out, such as {text!r:.100}; "
                    "if they are many, check the serial link",
                )
        yield from _with_fix(epoch, 1.0)


def _vtg_leads(epochs: list[_Epoch], is_first_in_file: bool) -> bool:
    """Say whether each VTG belongs to the position after it, and not to the one before.

    It has no time, and receivers differ. So the track decides, or else how the file begins.
    """
    rows = [
        (e.time / NS_PER_S, *map(e.row().get, ("lat", "lon", "speed", "course"))) for e in epochs
    ]
    times, lat, lon, speed, course = np.array(rows, float).T
    times = np.unwrap(times, period=DAY / NS_PER_S)
    # Places and velocities are north + i east. A receiver at rest gives no course.
    places = Series(times, _METRES_PER_DEGREE * (lat + 1j * lon * np.cos(np.radians(lat[0]))))
    _, path = Series(times, np.nan_to_num(speed * np.exp(1j * np.radians(course)))).integral()
    starts = np.arange(times[0] + _SPAN_S, times[-1] - _SPAN_S, 0.5 * _SPAN_S)
    travel = Series(starts, places.at(starts + _SPAN_S, _SPAN_S) - places.at(starts, _SPAN_S))
    reported = Series(times, np.interp(times + _SPAN_S, times, path) - path)
    step = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    for lag, other in ((step, 0.0), (0.0, step)):
        if _ESTIMATOR.estimate(travel, reported, np.array([lag]), other).is_clear:
            return lag > 0.0
    return is_first_in_file


def _with_fix(epoch: _Epoch, share_read: float) -> Iterator[tuple[_Epoch, float]]:
    if epoch.is_valid and epoch.time >= 0 and "lat" in epoch.values:
        yield epoch, share_read


def _sentences(path: Path) -> Iterator[tuple[str, bool, float]]:
    """Yield each sentence of a kind in use, whether it has a checksum, and the share read."""
    rest = ""
    for piece, share_read in chain(text_pieces(path), [("$", 1.0)]):
        text = rest + piece
        # A sentence that begins near the end may go on in the next piece.
        last = text.rfind("$", -_LONGEST_SENTENCE)
        end = len(text) if last < 0 else last
        rest = text[end:]
        for match in _SENTENCE.finditer(text, 0, end):
            yield match[0].rstrip(), bool(match[1]), share_read


def _parser() -> Any:
    try:
        import pynmea2
    except ImportError:
        raise RecordingError(
            "reading NMEA needs pynmea2: run `pip install pynmea2` or `apt install python3-nmea2`"
        ) from None
    return pynmea2.parse


def _velocity(speed: float, course: Any) -> dict[str, float]:
    return {} if isnan(speed) else {"speed": speed, "course": _number(course)}


def _number(field: Any) -> float:
    return nan if field in (None, "") else float(field)
