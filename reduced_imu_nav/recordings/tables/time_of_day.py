"""Stamps that give only the time of day, as `11:59:10.316` or packed as `115910316`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...core.samples import NS_PER_S
from .stamps import read_stamp

DAY = 86_400 * NS_PER_S
# The nanoseconds in the last digit of each packed form.
PACKED_UNITS = {"hhmmss": NS_PER_S, "hhmmsscc": NS_PER_S // 100, "hhmmssmmm": NS_PER_S // 1000}
WITH_COLONS = re.compile(r"\s*(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))?\s*")
_HUNDRED_S = 100 * NS_PER_S


def on_nearest_day(time: int, near: int) -> int:
    """Return `time`, moved by whole days to within half a day of `near`."""
    return time + (near - time + DAY // 2) // DAY * DAY


def read_time_of_day(cell: str, unit: int, mark: str) -> int | None:
    """Return the nanoseconds since midnight, or None. `unit` is that of a packed form."""
    if match := WITH_COLONS.fullmatch(cell):
        cell, unit, mark = "{}{}{}.{}".format(*match.groups("0")), NS_PER_S, "."
    if (packed := read_stamp(cell, unit, mark)) is None:
        return None
    hours_and_minutes, seconds = divmod(packed, _HUNDRED_S)
    hours, minutes = divmod(hours_and_minutes, 100)
    if 0 <= hours < 24 and minutes < 60 and seconds < 61 * NS_PER_S:
        return (60 * hours + minutes) * 60 * NS_PER_S + seconds
    return None


def is_packed(cells: Iterable[str], unit: int, mark: str, minutes_to_see: int) -> bool:
    """Say whether stamps enter new minutes without counting on from 60 to 99, as a number does."""
    minutes = set()
    for cell in cells:
        if (time := read_time_of_day(cell, unit, mark)) is not None:
            minutes.add(time // (60 * NS_PER_S))
        elif read_stamp(cell, unit, mark) is not None:
            return False
        if len(minutes) > 2:
            break
    return len(minutes) >= minutes_to_see


def read_date(cell: str) -> int | None:
    """Return the midnight before a date in ISO 8601 or, as receivers give it, in ddmmyy."""
    if cell.isdecimal() and len(cell) in (5, 6):
        cell = "20{2}-{1}-{0}".format(*re.findall("..", cell.zfill(6)))
    elif cell.isdecimal() and len(cell) == 8:
        cell = f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"
    return read_stamp(f"{cell} 00:00:00", NS_PER_S, ".")
