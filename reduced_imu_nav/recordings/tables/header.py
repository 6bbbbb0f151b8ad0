"""Which cell of a header row is which column, and in what unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core.errors import RecordingError
from ...core.samples import NS_PER_S
from .cells import DELIMITERS, split_line

MAX_LINES_BEFORE_HEADER = 200
_BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]\s*$")
_SYMBOLS = str.maketrans({"°": "deg", "º": "deg", "µ": "u", "μ": "u"})


class Column(NamedTuple):
    """A quantity that a table may hold.

    Attributes
    ----------
    names
        The project's own name, then aliases in order of preference, separated by spaces.
    units
        The factor to the project's unit, for each unit that a header may name.
    opposites
        Names of the same quantity with the other sign.
    """

    names: str
    units: Mapping[str, float]
    opposites: str = ""

    @property
    def name(self) -> str:
        return self.names.split()[0]


class Place(NamedTuple):
    """Where a column stands. `factor` is None where the header names no known unit."""

    position: int
    sign: float
    factor: float | None
    unknown_unit: str = ""


def _key(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.translate(_SYMBOLS)).lower()
    return re.sub("[^a-z0-9]", "", plain)


def units(*factors: tuple[str, float]) -> dict[str, float]:
    """Spread (names separated by spaces, factor) pairs into a mapping."""
    return {_key(name): factor for names, factor in factors for name in names.split()}


STAMP = Column(
    "t header.stamp header.stamp.sec stamp stamp.sec timestamp time sec secs seconds datetime "
    "unix_time epoch utc utc_time time_utc ts gps_time tow seconds_elapsed elapsed",
    units(
        ("s sec secs seconds utc iso iso8601", NS_PER_S),
        ("ms msec millis milliseconds", 1_000_000),
        ("us usec micros microseconds", 1000),
        ("ns nsec nanos nanoseconds", 1),
    ),
)
NANOSECONDS = Column("nanosec header.stamp.nanosec stamp.nanosec nsec nsecs", {})


def find_header(
    path: Path, lines: Sequence[str], columns: Sequence[Column]
) -> tuple[int, str, list[str]]:
    """Return the last line, the delimiter and the cells of the header that names most columns."""
    columns = (STAMP, *columns)
    best, most = (0, ",", [""]), 1
    for number, line in enumerate(lines[: MAX_LINES_BEFORE_HEADER + 1], start=1):
        if most > 1 and line.lstrip(' "-')[:1].isdigit():
            break
        for delimiter in DELIMITERS:
            cells = split_line(line.lstrip("#% "), delimiter) if delimiter in line else []
            if cells and (count := len(locate(columns, cells))) > most:
                best, most = (number, delimiter, cells), count
    if most == 1:
        found = f"begins {lines[0]!r:.80}" if lines else "is empty"
        raise RecordingError(
            f"{path} {found}: it needs a header among its first {MAX_LINES_BEFORE_HEADER} lines, "
            f"such as {','.join(column.name for column in columns)}"
        )
    number, delimiter, cells = best
    below = split_line("".join(lines[number : number + 1]), delimiter)
    with_units = _with_units(columns, cells, below)
    return number + (with_units != cells), delimiter, with_units


def _with_units(columns: Sequence[Column], cells: list[str], below: list[str]) -> list[str]:
    """Move the units into the names, if the row below the header is one of units."""
    if len(below) != len(cells) or any(re.match(r"[-+.]?\d", cell) for cell in below):
        return cells
    cells, found = list(cells), locate(columns, cells)
    for column in columns:
        for at, *_ in found.get(column.name, ()):
            if _key(below[at]) in column.units and not _BRACKETS.search(cells[at][-40:]):
                cells[at] += f" [{below[at].strip('()[]')}]"
    return cells


def locate(columns: Sequence[Column], cells: Sequence[str]) -> dict[str, list[Place]]:
    """Return the places of each column that `cells` name; several where a name is repeated."""
    labels: dict[str, list[tuple[int, str]]] = {}
    for position, cell in enumerate(cells):
        name, unit = _name_and_unit(cell)
        labels.setdefault(name, []).append((position, unit))
    return {column.name: places for column in columns if (places := _places(column, labels))}


def _places(column: Column, labels: Mapping[str, list[tuple[int, str]]]) -> list[Place]:
    for names, sign in ((column.names, 1.0), (column.opposites, -1.0)):
        for name in map(_key, names.split()):
            for suffix in ("", *column.units):
                if found := labels.get(name + suffix):
                    return [_place(column, at, sign, unit or suffix) for at, unit in found]
    return []


def _place(column: Column, position: int, sign: float, unit: str) -> Place:
    factor = column.units.get(_key(unit))
    return Place(position, sign, factor, unit if factor is None else "")


def _name_and_unit(cell: str) -> tuple[str, str]:
    bracket = _BRACKETS.search(cell[-40:])
    name = cell[: len(cell) - len(bracket[0])] if bracket else cell
    # `rostopic echo -p` puts this before every name.
    return _key(name).removeprefix("field"), bracket[1] if bracket else ""
