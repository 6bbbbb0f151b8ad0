"""A text file of rows: its header is found on opening, and its cells are read in blocks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core.errors import RecordingError
from .cells import DELIMITERS, split_even_block, split_line
from .choices import Choice
from .header import Column, Header, name_and_unit, name_key
from .text import text_blocks

MAX_LINES_BEFORE_HEADER = 200
_PREVIEW_ROWS = 200
_NUMBER = re.compile(r"[-+−.]?\d")


class Cells(NamedTuple):
    """Consecutive rows as columns of text, with their line numbers."""

    columns: list[Sequence[str]]
    lines: Sequence[int]
    share_read: float


class Sheet:
    """The header is the line that names most of `columns`, or else the one above the numbers.

    Without a header, the columns are named by their numbers. `choices` is None for a file to
    which `--column` does not apply. `codes` says, by quantity, what its column's numbers mean.
    """

    def __init__(
        self, path: Path, columns: Sequence[Column], choices: Sequence[Choice] | None = None
    ) -> None:
        self.path, self.takes_choices, choices = path, choices is not None, choices or ()
        self.codes: Mapping[str, Mapping[float, float]] = {}
        lines = _first_lines(path)
        found = _known_header(lines, columns, choices) or _header_above_numbers(lines)
        if found is None:
            begins = f"begins {lines[0]!r:.80}" if lines else "is empty"
            raise RecordingError(
                f"{path} {begins}: it has no table that starts in its first "
                f"{MAX_LINES_BEFORE_HEADER} lines"
            )
        self._header_line, self._delimiter, cells = found
        self.has_header = any(cell and not cell.isdecimal() for cell in cells)
        below = split_line("".join(lines[self._header_line :][:1]), self._delimiter)
        with_units = _with_units(Header(cells, choices), columns, below)
        self._header_line += with_units != cells
        self.header = Header(with_units, choices)
        rows = (split_line(line, self._delimiter) for line in lines[self._header_line :])
        self._preview = [
            row for row, _ in zip(filter(any, rows), range(_PREVIEW_ROWS), strict=False)
        ]

    def is_prose(self) -> bool:
        """Say whether what passed for a header stands in a text, such as a README or a script."""
        numeric = sum(sum(map(bool, map(_NUMBER.match, row))) > 1 for row in self._preview)
        return 2 * numeric < len(self._preview)

    def preview(self, position: int) -> list[str]:
        """Return a column's first cells."""
        return [row[position] if position < len(row) else "" for row in self._preview]

    def cells(self, skip: Callable[[int, str], None] = lambda _line, _why: None) -> Iterator[Cells]:
        """Yield the rows that fit the header, and call `skip` with each other's line and fault."""
        line = 1
        for text, share_read in text_blocks(self.path):
            next_line = line + text.count("\n")
            if line <= self._header_line:
                text = "".join(text.split("\n", self._header_line - line + 1)[-1:])
                text = text if next_line > self._header_line else ""
                line = self._header_line + 1
            if even := split_even_block(text, self._delimiter, len(self.header.cells)):
                yield Cells(even, range(line, next_line), share_read)
            elif text:
                yield Cells(*self._split_uneven_block(text, line, skip), share_read)
            line = next_line

    def _split_uneven_block(
        self, text: str, first: int, skip: Callable[[int, str], None]
    ) -> tuple[list[Sequence[str]], list[int]]:
        width, rows, numbers = len(self.header.cells), [], []
        for number, line in enumerate(text.split("\n"), start=first):
            row = split_line(line, self._delimiter)
            if not any(row) or row[0].startswith("#"):
                continue
            if any(row[width:]):
                skip(number, f"it has {len(row)} cells and the header {width}")
            elif len(row) < width and not text.endswith("\n"):
                skip(number, "it is cut short")
            else:
                rows.append(row[:width] + [""] * (width - len(row)))
                numbers.append(number)
        return list(zip(*rows, strict=True)) or [()] * width, numbers


def _first_lines(path: Path) -> list[str]:
    lines: list[str] = []
    for text, _ in text_blocks(path):
        lines += text.removesuffix("\n").split("\n")
        if len(lines) > MAX_LINES_BEFORE_HEADER + _PREVIEW_ROWS:
            break
    return lines[: MAX_LINES_BEFORE_HEADER + _PREVIEW_ROWS]


def _known_header(
    lines: Sequence[str], columns: Sequence[Column], choices: Sequence[Choice]
) -> tuple[int, str, list[str]] | None:
    """Return the number, the delimiter and the cells of the line that names most columns."""
    by_name = [choice for choice in choices if not choice.column.isdecimal()]
    best, most = None, 1
    for number, line in enumerate(lines[: MAX_LINES_BEFORE_HEADER + 1], start=1):
        if line.lstrip(' "-')[:1].isdigit():
            if best:
                break
            continue
        for delimiter in (d for d in DELIMITERS if d in line):
            header = Header(split_line(line.lstrip("#% "), delimiter), by_name)
            count = len({p.position for column in columns for p in header.places(column)[:1]})
            if count > most:
                best, most = (number, delimiter, header.cells), count
    return best


def _header_above_numbers(lines: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """Return the same for the line above the first row that is mostly numbers, if it fits."""
    for number, line in enumerate(lines[: MAX_LINES_BEFORE_HEADER + 1]):
        # Decimal commas would make more cells than the semicolons between them.
        for delimiter in sorted(DELIMITERS, key=lambda d: d in ", "):
            cells = split_line(line, delimiter)
            if 2 * sum(bool(_NUMBER.match(cell)) for cell in cells) > max(len(cells), 2):
                above = split_line("".join(lines[:number][-1:]).lstrip("#% "), delimiter)
                numbered = [str(at + 1) for at in range(len(cells))]
                return number, delimiter, above if len(above) >= len(cells) else numbered
    return None


def _with_units(header: Header, columns: Sequence[Column], below: list[str]) -> list[str]:
    """Move the units into the names, if the row below the header is one of units."""
    cells = list(header.cells)
    if len(below) != len(cells) or any(map(_NUMBER.match, below)):
        return cells
    for column in columns:
        for at in (place.position for place in header.places(column)):
            if name_key(below[at]) in column.units and not name_and_unit(cells[at])[1]:
                cells[at] += f" [{below[at].strip('()[]')}]"
    return cells
