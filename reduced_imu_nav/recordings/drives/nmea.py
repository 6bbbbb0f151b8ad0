"""A receiver's NMEA 0183 sentences, gathered into a row for each epoch with a fix."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from math import isnan, nan
from pathlib import Path
from typing import Any

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S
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
_NOT_MEASURED = set("NEMS")


class _Epoch:
    """The sentences that share a time of day. `values` go by the names in RECEIVER."""

    def __init__(self, time: int) -> None:
        self.time, self.is_valid = time, True
        self.date: int | None = None
        self.values: dict[str, float] = {}

    def taking(self, sentence: Any) -> _Epoch:
        """Return the epoch of a sentence. VTG has no time, and GST may come an epoch late."""
        if sentence.sentence_type == "VTG":
            return self
        if (time := read_time_of_day(sentence.data[0], NS_PER_S, ".")) is None:
            return _Epoch(-1)
        longest_delay = _LONGEST_DELAY * (sentence.sentence_type in ("GST", "ZDA"))
        return self if (self.time - time) % DAY <= longest_delay else _Epoch(time)

    def add(self, sentence: Any) -> None:
        kind, values = sentence.sentence_type, self.values
        if kind == "GST":
            sigmas = (
                sentence.std_dev_longitude,
                sentence.std_dev_latitude,
                sentence.std_dev_altitude,
            )
            values.update(zip(("std_e", "std_n", "std_u"), map(_number, sigmas), strict=True))
        elif kind == "VTG" and "speed" not in values and sentence.faa_mode not in _NOT_MEASURED:
            knots, kmh = _number(sentence.spd_over_grnd_kts), _number(sentence.spd_over_grnd_kmph)
            self._add_velocity(kmh / 3.6 if isnan(knots) else knots * KNOT, sentence.true_track)
        elif kind == "ZDA":
            self.date = self.date or read_date("{3}-{2}-{1}".format(*sentence.data))
        elif kind == "RMC":
            # Older releases of pynmea2 have no name for the mode.
            if self._add_position(sentence, sentence.status == "A", "".join(sentence.data[11:12])):
                self._add_velocity(_number(sentence.spd_over_grnd) * KNOT, sentence.true_course)
                self.date = read_date(sentence.data[8])
        elif kind == "GNS":
            self._add_position(sentence, bool(sentence.mode_indicator), sentence.mode_indicator)
            self._add_height(sentence, sentence.hdop)
        elif kind == "GGA" and self._add_position(sentence, sentence.gps_qual in _QUALITIES, ""):
            self._add_height(sentence, sentence.horizontal_dil)
            values["nav_sat_status"], sigma = _QUALITIES[sentence.gps_qual]
            values["h_acc"] = sigma * values["hdop"]

    def _add_position(self, sentence: Any, has_fix: bool, modes: str) -> bool:
        self.is_valid &= has_fix and not (modes and set(modes) <= _NOT_MEASURED)
        self.is_valid &= sentence.lat_dir in ("N", "S") and sentence.lon_dir in ("E", "W")
        if self.is_valid:
            self.values.update(lat=sentence.latitude, lon=sentence.longitude)
        return self.is_valid

    def _add_height(self, sentence: Any, hdop: str) -> None:
        separation = _number(sentence.geo_sep)
        altitude = _number(sentence.altitude) + (0.0 if isnan(separation) else separation)
        self.values.update(alt=altitude, hdop=_number(hdop))

    def _add_velocity(self, speed: float, course: Any) -> None:
        if not isnan(speed):
            self.values.update(speed=speed, course=_number(course))


class NmeaLog(Feed):
    """Rows in the layout RECEIVER. Stamps are UTC, from 1970 if a sentence gives the date."""

    def __init__(self, path: Path, notices: NoticeBoard) -> None:
        super().__init__(path, is_time_of_day=True)
        self._notices = notices
        first = list(islice(self._epochs(NoticeBoard()), _EPOCHS_PER_BLOCK))
        dated = (epoch.date + epoch.time for epoch, _ in first if epoch.date)
        self._beginning = next(dated, first[0][0].time if first else 0)
        self._names = {n for epoch, _ in first for n, v in epoch.values.items() if not isnan(v)}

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
                stamp = epoch.date + epoch.time if epoch.date else on_nearest_day(epoch.time, stamp)
                stamps.append(stamp + self.shift)
            columns = [[e.values.get(c.name, nan) for e, _ in batch] for c in RECEIVER.columns]
            yield Block(stamps, columns, batch[-1][1])

    def _epochs(self, notices: NoticeBoard) -> Iterator[tuple[_Epoch, float]]:
        parse, epoch, has_checksums = _parser(), _Epoch(-1), False
        for text, has_checksum, share_read in _sentences(self.path):
            try:
                # Where sentences have checksums, one without was cut short.
                sentence = parse(text, check=has_checksums)
                has_checksums |= has_checksum
                if (following := epoch.taking(sentence)) is not epoch:
                    yield from _with_fix(epoch, share_read)
                    epoch = following
                epoch.add(sentence)
            except (ValueError, IndexError, AttributeError):
                notices.post(
                    "nmea-bad-sentence",
                    Level.WARNING,
                    f"{self.path.name}: sentences that are cut short or fail their checksum are "
                    f"left out, such as {text!r:.100}; if they are many, check the serial link",
                )
        yield from _with_fix(epoch, 1.0)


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


def _number(field: Any) -> float:
    return nan if field in (None, "") else float(field)
