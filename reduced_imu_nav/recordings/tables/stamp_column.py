"""Which of a table's columns holds the stamps, and in which form."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise

from ...core.errors import RecordingError
from ...core.samples import NS_PER_S
from .header import Column, Place, name_key, units
from .sheet import Sheet
from .stamps import UNIT_NAMES, infer_unit, is_date, lacks_zone, read_plain_stamps, read_stamp
from .time_of_day import (
    DAY,
    PACKED_UNITS,
    WITH_COLONS,
    is_packed,
    on_nearest_day,
    read_date,
    read_time_of_day,
)

STAMP = Column(
    "t header.stamp header.stamp.sec header.stamp.secs stamp stamp.sec stamp.secs timestamp time "
    "sec secs seconds datetime unix_time unix_timestamp epoch utc utc_time time_utc ts gps_time "
    "tow seconds_elapsed elapsed elapsed_time ros_time logging_time system_time time_since_start "
    "gpst millis micros ms date",
    units(
        ("s sec secs seconds utc iso iso8601 txt", NS_PER_S),
        ("ms msec millis milliseconds", 1_000_000),
        ("us usec micros microseconds", 1000),
        ("ns nsec nanos nanoseconds", 1),
        *PACKED_UNITS.items(),
    ),
)
NANOSECONDS = Column(
    "nanosec header.stamp.nanosec header.stamp.nsecs stamp.nanosec stamp.nsecs nsec nsecs", {}
)
DATE = Column("date utc_date", {})
_USUAL_STEPS = (NS_PER_S // 2000, 5 * NS_PER_S)
_ZONE_STEP, _OLDEST_FIX = 900 * NS_PER_S, 120 * NS_PER_S


class StampColumn:
    """`form` names the unit or packing, and `is_inferred` says that the header does not."""

    def __init__(self, sheet: Sheet, place: Place, mark: str, typical_step: float) -> None:
        self.place, self._sheet, self._mark = place, sheet, mark
        self._fraction = _nanoseconds_beside(sheet, place)
        dates = (sheet.preview(p.position) for p in sheet.header.places(DATE)[:1])
        self._midnight = next(filter(None, map(read_date, chain.from_iterable(dates))), None)
        cells = sheet.preview(place.position)
        self.form, self.is_inferred = name_key(place.unit), place.factor is None
        self._unit = round(place.factor or NS_PER_S)
        if place.factor and self.form not in STAMP.units:
            self._unit = round(place.factor * NS_PER_S) or 1  # the user's own factor to seconds
        if 2 * sum(map(bool, map(WITH_COLONS.fullmatch, cells))) > sum(map(bool, cells)):
            self.form, self.is_inferred = "hhmmss", False
        elif self.is_inferred and self._fraction is None:
            self.form, self._unit = self._infer(cells, typical_step)
        self.is_time_of_day = self.form in PACKED_UNITS
        self.is_inferred &= self._unit != NS_PER_S or self.is_time_of_day

    def preview(self) -> list[int | None]:
        """Return the first rows' stamps."""
        columns = {at: self._sheet.preview(at) for at in (self.place.position, self._fraction or 0)}
        return self.read(columns, None)

    def check_order(self) -> None:
        """Raise an error if the newest row comes first."""
        stamps = [stamp for stamp in self.preview() if stamp is not None]
        if len(stamps) > 4 and sum(b < a for a, b in pairwise(stamps)) > 0.75 * len(stamps):
            raise RecordingError(f"{self._sheet.path} runs backwards in time; sort it oldest first")

    def shift_onto(self, rows: StampColumn) -> int:
        """Return what puts a sensor's own stamps on the rows' clock.

        They may count from boot, or be in UTC beside rows in a local time that names no zone.
        """
        pairs = [(a, b) for a, b in zip(rows.preview(), self.preview(), strict=True) if a and b]
        lag, own = min(((row - own, own) for row, own in pairs), default=(0, 0))
        counts_from_elsewhere = abs(lag) > DAY and not (is_date(own) or self.is_time_of_day)
        if counts_from_elsewhere:
            return lag
        zone = round(lag / _ZONE_STEP) * _ZONE_STEP
        is_local = any(map(lacks_zone, self._sheet.preview(rows.place.position)))
        return zone if is_local and abs(lag) < DAY and abs(lag - zone) < _OLDEST_FIX else 0

    def read(
        self, columns: Sequence[Sequence[str]] | dict[int, list[str]], previous: int | None
    ) -> list[int | None]:
        """Return each row's stamp, or None. A time of day goes on from the `previous` stamp."""
        cells, unit, mark = columns[self.place.position], self._unit, self._mark
        if self.is_time_of_day:
            return self._read_times_of_day(cells, previous)
        stamps: list[int | None] = list(read_plain_stamps(cells, unit) or ()) if mark == "." else []
        stamps = stamps or [read_stamp(cell, unit, mark) for cell in cells]
        if self._fraction is None:
            return stamps
        parts = (read_stamp(cell, 1, mark) or 0 for cell in columns[self._fraction])
        return [s if s is None else s + part for s, part in zip(stamps, parts, strict=True)]

    def _read_times_of_day(self, cells: Sequence[str], previous: int | None) -> list[int | None]:
        stamps = []
        for time in (read_time_of_day(cell, self._unit, self._mark) for cell in cells):
            if time is not None:
                near = time + (self._midnight or 0) if previous is None else previous
                time = previous = on_nearest_day(time, near)
            stamps.append(time)
        return stamps

    def _infer(self, cells: list[str], typical_step: float) -> tuple[str, int]:
        # Without a date beside them, only a change of minute tells packed times from numbers.
        minutes_to_see = 2 if self._midnight is None else 1
        for form, unit in PACKED_UNITS.items() if self.place.rank else ():
            times = sorted({read_time_of_day(c, unit, self._mark) or 0 for c in cells} - {0})
            steps = sorted(later - earlier for earlier, later in pairwise(times))
            if steps and _USUAL_STEPS[0] <= steps[len(steps) // 2] <= _USUAL_STEPS[1]:
                blocks = (block.columns[self.place.position] for block in self._sheet.cells())
                if is_packed(chain.from_iterable(blocks), unit, self._mark, minutes_to_see):
                    return form, unit
        unit = infer_unit(cells, self._mark, typical_step)
        return UNIT_NAMES[unit], unit


def running_places(sheet: Sheet, column: Column) -> list[Place]:
    """Return the places of stamps that move on with the rows, the best first.

    Beside the row's own stamp, a table often has the date, or the time of the latest fix.
    """
    places = sheet.header.places(column)
    if len(places) < 2 or places[0].rank <= 0:
        return places
    counts = [_distinct_stamps(sheet, place) for place in places]
    return [p for p, count in zip(places, counts, strict=True) if count >= 0.8 * max(counts)]


def _distinct_stamps(sheet: Sheet, place: Place) -> int:
    fraction = _nanoseconds_beside(sheet, place)
    parts = sheet.preview(place.position if fraction is None else fraction)
    cells = zip(sheet.preview(place.position), parts, strict=True)
    return sum(any(map(str.isdecimal, cell[:3])) for cell, _ in set(cells))


def _nanoseconds_beside(sheet: Sheet, place: Place) -> int | None:
    has_whole_seconds = "sec" in sheet.header.cells[place.position].lower()
    places = sheet.header.places(NANOSECONDS) if has_whole_seconds else []
    return places[0].position if places and places[0].position != place.position else None
