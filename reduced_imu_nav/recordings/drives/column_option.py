"""Mistakes in `--column`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from ...core.errors import RecordingError
from ..tables.choices import Choice, choices_for, parse_choices
from ..tables.header import chosen_factor
from .logs import INPUT_COLUMNS, Log

_COLUMNS = {column.name: column for column in INPUT_COLUMNS}


def read_choices(options: Iterable[str]) -> list[Choice]:
    """Return the choices, if their names and units are known."""
    choices = parse_choices(options)
    for choice in choices:
        if choice.name not in _COLUMNS:
            raise RecordingError(
                f"--column {choice.text}: {choice.name} is none of {', '.join(_COLUMNS)}"
            )
        # A whole number after a column may be an array's index, which only the header can tell.
        if choice.unit and not (choice.column and choice.unit.isdecimal()):
            chosen_factor(choice, _COLUMNS[choice.name])
    return choices


def check_choices(choices: Sequence[Choice], logs: Collection[Log]) -> None:
    """Raise an error for a choice that no file can follow."""
    for choice in choices:
        if not any(
            log.sheet.header.follows(own, _COLUMNS[own.name]) if log.sheet else own.file
            for log in logs
            for own in choices_for(log.path.name, [choice])
        ):
            headers = "".join(
                f"\n  {log.path.name}: {', '.join(log.sheet.header.cells)!r:.300}"
                for log in logs
                if log.sheet
            )
            raise RecordingError(f"--column {choice.text}: no table has that column{headers}")
