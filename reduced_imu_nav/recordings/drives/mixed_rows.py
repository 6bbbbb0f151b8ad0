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
_BETWEEN = r'"?([,;\t]) *"?'  # a spreadsheet may have saved it again
_HEADER = re.compile(
    rf'^"?# *(?:Fix|(?:Uncal)?(?:Accel|Gyro)) *{_BETWEEN}(?:Provider|utcTime).*', re.M | re.I
)
_ROW = re.compile(r'^"?(?:Fix|(?:Uncal)?(?:Accel|Gyro))\b.*\n?', re.M | re.I)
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
                file.write(f"t [ns];{';'.join(header.values())}\n")
            stamp = clock.stamp(dict(zip(header, cells, strict=False)))
            files[table].write(f"{stamp};{';'.join(cells[: len(header)])}{ending}")


def _rows(path: Path) -> Iterator[tuple[str, dict[str, str], list[str], str]]:
    """Yield each row's table, header by key, cells and line ending, which a cut-off row lacks."""
    headers, delimiter = dict[str, dict[str, str]](), ","
    for text, _ in text_blocks(path):
        for line in _HEADER.finditer(text):
            delimiter = line[1]
            names = [name.lstrip("# ") for name in split_line(line[0], delimiter) if name]
            headers[names[0].lower()] = {name_key(name): name for name in names}
        for row in _ROW.finditer(text):
            cells = split_line(row[0], delimiter)
            kind = cells[0].lower()
            table = _TABLES.get(kind) or _TABLES.get(",".join(cells[:2]).lower())
            if table and kind in headers:
                yield table, headers[kind], cells, "\n" * row[0].endswith("\n")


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
