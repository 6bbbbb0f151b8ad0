"""A file that mixes kinds of row, as Android's GnssLogger writes it, cut into a table for each.

A comment such as `# Fix,Provider,LatitudeDegrees` is the header of the rows that begin `Fix`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from ..tables.cells import split_line
from ..tables.header import name_key
from ..tables.text import text_blocks

# The table for the rows that begin so. Fixes from the network, among others, are in none.
_TABLES = {
    "accel": "accel",
    "uncalaccel": "accel_uncalibrated",
    "gyro": "gyro",
    "uncalgyro": "gyro_uncalibrated",
    "fix,gps": "fixes",
    "fix,flp": "fixes_fused",
    "fix,fused": "fixes_fused",
}
_UTC_MS, _UPTIME_NS = ("utctimemillis", "unixtimemillis", "utctimeinms"), "elapsedrealtimenanos"
_HEADER = re.compile(r"^#\s*(?:Fix,\s*Provider|(?:Uncal)?(?:Accel|Gyro),\s*utcTime).*", re.M | re.I)
_ROW = re.compile(rf"^({'|'.join(_TABLES)}),.*\n?", re.M | re.I)
_NS_PER_MS = 1_000_000


def has_mixed_rows(beginning: str) -> bool:
    """Say whether a file that begins so is of this kind."""
    return bool(_HEADER.search(beginning))


def write_tables(path: Path, folder: Path) -> None:
    """Write a table into `folder` for each sensor that has rows, with its stamps as `t`."""
    clock, files = _Clock(), dict[str, TextIO]()
    with ExitStack() as stack:
        for table, header, cells, ending in _rows(path):
            if table not in files:
                file = (folder / f"{path.stem}.{table}.csv").open("x", encoding="utf-8")
                files[table] = stack.enter_context(file)
                file.write(f"t [ns],{','.join(header.values())}\n")
            stamp = clock.stamp(dict(zip(header, cells, strict=False)))
            files[table].write(f"{stamp},{','.join(cells[: len(header)])}{ending}")


def _rows(path: Path) -> Iterator[tuple[str, dict[str, str], list[str], str]]:
    """Yield each row's table, header by key, cells and line ending, which a cut-off row lacks."""
    headers: dict[str, dict[str, str]] = {}
    for text, _ in text_blocks(path):
        for line in _HEADER.findall(text):
            names = split_line(line.lstrip("# "), ",")
            headers[names[0].lower()] = {name_key(name): name for name in names}
        for row in _ROW.finditer(text):
            cells = split_line(row[0], ",")
            if header := headers.get(cells[0].lower()):
                yield _TABLES[row[1].lower()], header, cells, "\n" * row[0].endswith("\n")


class _Clock:
    """Stamps rows by the time since boot where they have it, counted on from the first one's UTC.

    The sensors' UTC is the phone's and that of the fixes is the receiver's, so they can differ.
    """

    def __init__(self) -> None:
        self._boot: int | None = None

    def stamp(self, row: dict[str, str]) -> str:
        utc = next((row[name] for name in _UTC_MS if name in row), "")
        uptime = row.get(_UPTIME_NS, "")
        if not utc.isdecimal():
            return ""
        if not (uptime.isdecimal() and int(uptime)):
            return str(int(utc) * _NS_PER_MS)
        if self._boot is None:
            self._boot = int(utc) * _NS_PER_MS - int(uptime)
        return str(self._boot + int(uptime))
