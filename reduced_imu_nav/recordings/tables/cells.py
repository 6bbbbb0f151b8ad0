"""Lines into cells, and cells into numbers."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from math import nan

DELIMITERS = (",", ";", "\t", "|", " ")
_NOT_GIVEN = {"", "na", "n/a", "#n/a", "null", "none", "nil", "-", "--", "\\n"}
_PLAIN_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "－": "-", "．": ".", "°": None, "\ufeff": None, "\u200b": None}
)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?"),
}
_DATE_AND_TIME = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d) (?=\d\d:)")
_FRACTION = re.compile(r"[-+−]?(?:\d*|\d{1,3}(?:[.,'’\s]\d{3})+)([.,])\d+(?:[eE][-+]?\d+)?")


def split_line(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, without their quotes and padding."""
    if '"' not in line:
        cells = (
            _DATE_AND_TIME.sub(r"\1T", line).split() if delimiter == " " else line.split(delimiter)
        )
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def split_even_block(text: str, delimiter: str, width: int) -> list[Sequence[str]] | None:
    """Return the columns of lines that all have `width` cells and no quotes, or else None."""
    if '"' in text or "#" in text or not text.endswith("\n"):
        return None
    # Each newline stays at the head of a first cell, which shows that no row is out of step.
    cells = text[:-1].replace("\n", delimiter + "\n").split(delimiter)
    rows = text.count("\n")
    if len(cells) != rows * width or "".join(cells[::width]).count("\n") != rows - 1:
        return None
    return [cells[column::width] for column in range(width)]


def decimal_mark(cells: Sequence[str]) -> str:
    """Return the mark, point or comma, that most of the fractions among `cells` use."""
    if "," not in "".join(cells):
        return "."
    fractions = filter(None, map(_FRACTION.fullmatch, cells))
    marks = [match[1] for match in fractions if match[0].count(match[1]) == 1]
    return "," if marks.count(",") > marks.count(".") else "."


def plain_number(cell: str, mark: str) -> str:
    """Return a number as Python spells it: no grouping, a decimal point and an ASCII sign."""
    cell = cell.translate(_PLAIN_SIGNS).strip().strip("'")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-\d{mark}]", "", cell)
    return cell.replace(",", ".")


def read_numbers(cells: Sequence[str], mark: str) -> tuple[list[float], list[int]]:
    """Return the cells' values, NaN where there is none, and the places of those that hold text."""
    if mark == ".":
        try:
            return list(map(float, cells)), []
        except ValueError:
            pass
    known = {cell: _number(cell, mark) for cell in set(cells)}
    values = [known[cell] for cell in cells]
    unreadable = [place for place, value in enumerate(values) if value is None]
    return [nan if value is None else value for value in values], unreadable


def is_empty(cell: str) -> bool:
    """Say whether a cell is blank, or one of the usual marks for a value that is not given."""
    return cell.strip().lower() in _NOT_GIVEN


def _number(cell: str, mark: str) -> float | None:
    try:
        return float(plain_number(cell, mark))
    except ValueError:
        return nan if is_empty(cell) else None
