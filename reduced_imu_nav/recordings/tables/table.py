"""One CSV file: its header is found on opening, and its rows are read in blocks."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from itertools import compress, pairwise
from math import nan
from pathlib import Path
from typing import NamedTuple

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ...core.samples import NS_PER_S
from .cells import decimal_mark, read_numbers, split_even_block, split_line
from .header import MAX_LINES_BEFORE_HEADER, NANOSECONDS, STAMP, Column, Place, find_header, locate
from .stamps import UNIT_NAMES, infer_unit, read_plain_stamps, read_stamp
from .text import text_blocks

_PREVIEW_ROWS = 200


class Layout(NamedTuple):
    """A kind of table: its columns besides the stamp, and a usual time between rows in s."""

    columns: tuple[Column, ...]
    typical_step: float


class Block(NamedTuple):
    """Consecutive rows: a list for each of the layout's columns, NaN where it is absent."""

    stamps: list[int]
    columns: list[list[float]]
    share_read: float


class Table:
    """A CSV file with a layout. If some columns are `watched`, faults in the others pass."""

    def __init__(
        self,
        path: Path,
        layout: Layout,
        notices: NoticeBoard,
        *,
        watched: Collection[str] = (),
    ) -> None:
        self.path, self._layout, self._notices = path, layout, notices
        self._watched = {"t", *(watched or (column.name for column in layout.columns))}
        self._last_skipped = ""
        lines = self._first_lines()
        self._header_line, self._delimiter, self.header = find_header(path, lines, layout.columns)
        self._places = self._locate_columns()
        preview = [split_line(line, self._delimiter) for line in lines[self._header_line :]]
        preview = [row for row in preview if len(row) > self._places["t"].position][:_PREVIEW_ROWS]
        read = [place.position for name, place in self._places.items() if name in self._watched]
        self._mark = decimal_mark(row[at] for row in preview for at in read if at < len(row))
        self._unit = self._stamp_unit([row[self._places["t"].position] for row in preview])

    def missing(self, names: Collection[str]) -> list[str]:
        """Return those of `names` that the file has no column for."""
        return [name for name in names if name not in self._places]

    def require(self, *names: str, remedy: str = "rename or add it") -> None:
        """Raise an error unless the file has these columns."""
        if missing := self.missing(names):
            raise RecordingError(
                f"{self.path} has no column {', '.join(missing)} "
                f"(its header is {', '.join(self.header)!r:.200}); {remedy}"
            )

    def without_rows(self) -> RecordingError:
        """Return the error for a file of which no row can be read."""
        cause = self._last_skipped or "it ends after the header"
        return RecordingError(
            f"{self.path} has no row that can be read: {cause}. Stamps must be numbers or ISO 8601 "
            "dates with a time, and decimal commas need semicolons between the cells"
        )

    def blocks(self, *, quietly: bool = False) -> Iterator[Block]:
        """Yield the rows that can be read, in the file's order; `quietly` posts no notices."""
        reader = copy(self) if quietly else self
        reader._notices = NoticeBoard() if quietly else self._notices
        line = 1
        for text, share_read in text_blocks(self.path):
            next_line = line + text.count("\n")
            if line <= self._header_line:
                text = "".join(text.split("\n", self._header_line - line + 1)[-1:])
                text = text if next_line > self._header_line else ""
                line = self._header_line + 1
            if text and (block := reader._block(text, line, share_read)).stamps:
                yield block
            line, self._last_skipped = next_line, reader._last_skipped

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        for text, _ in text_blocks(self.path):
            lines += text.removesuffix("\n").split("\n")
            if len(lines) > MAX_LINES_BEFORE_HEADER + _PREVIEW_ROWS:
                break
        return lines[: MAX_LINES_BEFORE_HEADER + _PREVIEW_ROWS]

    def _locate_columns(self) -> dict[str, Place]:
        found = locate((STAMP, NANOSECONDS, *self._layout.columns), self.header)
        if "t" in found and "sec" not in self.header[found["t"][0].position].lower():
            found.pop("nanosec", None)
        self._places = {name: places[0] for name, places in found.items()}
        self.require("t", remedy="name the column of stamps t")
        for name, (place, *others) in found.items():
            label = self.header[place.position]
            if name not in self._watched:
                continue
            if others:
                raise RecordingError(f"{self.path} has two columns {label!r}; remove or rename one")
            if place.unknown_unit:
                self._notices.post(
                    "csv-unknown-unit",
                    Level.WARNING,
                    f"{self.path.name}: the unit of {label!r} is not known, so it is ignored; "
                    "convert the column to SI units",
                )
        return self._places

    def _stamp_unit(self, cells: list[str]) -> int:
        unit = int(self._places["t"].factor or 0)
        if not unit:
            whole_seconds = "nanosec" in self._places
            step = self._layout.typical_step
            unit = NS_PER_S if whole_seconds else infer_unit(cells, self._mark, step)
            if unit != NS_PER_S:
                self._notices.post(
                    "csv-stamp-unit",
                    Level.INFO,
                    f"{self.path.name}: stamps are read as {UNIT_NAMES[unit]}; if that is wrong, "
                    "name the unit in the header, as in `t [s]`",
                )
        stamps = [s for cell in cells if (s := read_stamp(cell, unit, self._mark)) is not None]
        if len(stamps) > 4 and sum(b < a for a, b in pairwise(stamps)) > 0.75 * len(stamps):
            raise RecordingError(f"{self.path} runs backwards in time; sort it oldest first")
        return unit

    def _block(self, text: str, first_line: int, share_read: float) -> Block:
        cells = split_even_block(text, self._delimiter, len(self.header))
        lines: Sequence[int] = range(first_line, first_line + len(text))
        if cells is None:
            cells, lines = self._split_uneven_block(text, first_line)
        stamp_cells = cells[self._places["t"].position]
        stamps = read_plain_stamps(stamp_cells, self._unit) if self._mark == "." else None
        if stamps is None:
            read = [read_stamp(cell, self._unit, self._mark) for cell in stamp_cells]
            for row in (row for row, stamp in enumerate(read) if stamp is None):
                content = [column[row].strip() for column in cells]
                if any(content) and content != self.header:
                    self._skip(lines[row], f"{stamp_cells[row].strip()!r:.60} is not a stamp")
            kept = [stamp is not None for stamp in read]
            cells = [list(compress(column, kept)) for column in cells]
            lines = list(compress(lines, kept))
            stamps = [stamp for stamp in read if stamp is not None]
        if "nanosec" in self._places:
            parts = (read_stamp(c, 1, self._mark) for c in cells[self._places["nanosec"].position])
            stamps = [stamp + (part or 0) for stamp, part in zip(stamps, parts, strict=True)]
        columns = [self._values(column.name, cells, lines) for column in self._layout.columns]
        return Block(stamps, columns, share_read)

    def _split_uneven_block(self, text: str, first: int) -> tuple[list[Sequence[str]], list[int]]:
        """Return the columns of the lines that fit the header, and those lines' numbers."""
        width, rows, numbers = len(self.header), [], []
        for number, line in enumerate(text.split("\n"), start=first):
            row = split_line(line, self._delimiter)
            if not any(row) or row[0].startswith("#"):
                continue
            if any(row[width:]):
                self._skip(number, f"it has {len(row)} cells and the header {width}")
            elif len(row) < width and not text.endswith("\n"):
                self._skip(number, "it is cut short")
            else:
                rows.append(row[:width] + [""] * (width - len(row)))
                numbers.append(number)
        return list(zip(*rows, strict=True)) or [()] * width, numbers

    def _values(self, name: str, cells: list[Sequence[str]], lines: Sequence[int]) -> list[float]:
        place = self._places.get(name)
        if place is None:
            return [nan] * len(cells[0])
        values, unreadable = read_numbers(cells[place.position], self._mark)
        if unreadable and name in self._watched:
            self._notices.post(
                "csv-not-a-number",
                Level.WARNING,
                f"{self.path.name} line {lines[unreadable[0]]}: {name} is "
                f"{cells[place.position][unreadable[0]].strip()!r:.60}, not a number; such cells "
                "count as empty until you correct them",
            )
        factor = place.sign * (place.factor or 1.0)
        return values if factor == 1.0 else [value * factor for value in values]

    def _skip(self, line: int, reason: str) -> None:
        self._last_skipped = f"on line {line}, {reason}"
        self._notices.post(
            "csv-row-skipped",
            Level.WARNING,
            f"{self.path.name} line {line} is left out: {reason}; correct or remove such rows",
        )
