"""Stamps in s, ms, µs, ns or ISO 8601, to and from exact integer nanoseconds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from math import log

import numpy as np

from ...core.samples import NS_PER_S
from .cells import plain_number

UNIT_NAMES = {NS_PER_S: "s", 1_000_000: "ms", 1000: "µs", 1: "ns"}
# Below this many nanoseconds a double holds a stamp exactly.
_EXACT_IN_FLOAT = 2.0**50
_MAX_DIGITS = 30
_RECENT_YEARS_S = (9.4e8, 2.2e9)
_EPOCH = datetime(1970, 1, 1)
_ISO_8601 = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)[T _](\d\d?):(\d\d):(\d\d)(?:[.:](\d+))?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)


def format_stamp(stamp: int) -> str:
    """Return nanoseconds as seconds, with every digit."""
    digits = str(abs(stamp)).zfill(10)
    return f"{'-' if stamp < 0 else ''}{digits[:-9]}.{digits[-9:]}"


def read_plain_stamps(cells: Sequence[str], unit: int) -> list[int] | None:
    """Return the stamps if all are plain numbers of `unit` nanoseconds, or else None."""
    try:
        scaled = np.array(list(map(float, cells)))
        if np.abs(scaled).max() < _EXACT_IN_FLOAT / unit:
            stamps: list[int] = np.rint(scaled * unit).astype(np.int64).tolist()
            return stamps
        if "e" in "".join(cells).lower():
            return None
        places = len(str(unit)) - 1
        parts = (cell.strip().partition(".") for cell in cells)
        return [int(whole + part[:places].ljust(places, "0")) for whole, _, part in parts]
    except ValueError:
        return None


def read_stamp(cell: str, unit: int, mark: str) -> int | None:
    """Return one stamp in any accepted form, or None. A date without a zone is in UTC."""
    from decimal import Decimal  # plain stamps do without it

    text = plain_number(cell, mark)
    try:
        if match := _ISO_8601.fullmatch(text):
            return _iso_stamp(match)
        number = Decimal(text)
        return round(number * unit) if number.adjusted() < _MAX_DIGITS else None
    except (ArithmeticError, ValueError):
        return None


def _iso_stamp(match: re.Match[str]) -> int:
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    fraction, sign, zone_hours, zone_minutes = match.groups("0")[6:]
    zone = timedelta(hours=int(zone_hours), minutes=int(zone_minutes))
    moment = datetime(year, month, day, hour, minute) + (zone if sign == "-" else -zone)
    seconds = (moment - _EPOCH) // timedelta(seconds=1) + second
    return seconds * NS_PER_S + int(fraction[:9].ljust(9, "0"))


def lacks_zone(cell: str) -> bool:
    """Say whether a cell is a date and a time that do not name their time zone."""
    match = _ISO_8601.fullmatch(cell.strip())
    return bool(match and not match[8] and cell.strip()[-1].isdecimal())


def is_date(stamp: float) -> bool:
    """Say whether nanoseconds since 1970 make a recent date, so that they count from there."""
    return _RECENT_YEARS_S[0] < stamp / NS_PER_S < _RECENT_YEARS_S[1]


def infer_unit(cells: Sequence[str], mark: str, typical_step: float) -> int:
    """Return the unit in ns that makes the stamps recent dates, or their step a usual one."""
    plain = read_plain_stamps(cells, NS_PER_S) if mark == "." else None
    numbers = plain or (read_stamp(cell, NS_PER_S, mark) for cell in cells if ":" not in cell)
    values = sorted({number / NS_PER_S for number in numbers if number is not None})
    if not values:
        return NS_PER_S
    steps = sorted(later - earlier for earlier, later in pairwise(values))
    step = steps[(len(steps) - 1) // 2] if steps else None
    for unit in UNIT_NAMES:
        recent = is_date(values[len(values) // 2] * unit)
        if recent and (step is None or 1e-5 < step * unit / NS_PER_S < 100):
            return unit
    if step is None:
        return NS_PER_S
    return min(UNIT_NAMES, key=lambda unit: abs(log(step * unit / NS_PER_S / typical_step)))
