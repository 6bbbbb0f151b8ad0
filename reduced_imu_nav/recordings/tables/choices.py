"""What `--column NAME=[FILE:][-]COLUMN [UNIT]` says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...core.errors import RecordingError

NO_COLUMN = "none"
_CHOICE = re.compile(r"\s*(\w+)\s*=\s*(?:([^:\[(]+):)?\s*(-?)(.*?)\s*(?:[\[(]([^\[(]*)[\])])?\s*")


class Choice(NamedTuple):
    """The column, by header or by number, that holds a quantity. Empty parts are left open."""

    name: str
    file: str
    sign: float
    column: str
    unit: str
    text: str


def parse_choices(options: Iterable[str]) -> list[Choice]:
    """Read options, of which each may hold several choices separated by commas."""
    choices = []
    for text in (part for option in options for part in re.split(r",(?=\s*\w+\s*=)", option)):
        if not (match := _CHOICE.fullmatch(text)) or not any(match.groups()[1:]):
            raise RecordingError(
                f"--column {text!r:.80} is not NAME=COLUMN, as in `gz=YawRate [deg/s]` or `lat=3`"
            )
        name, file, minus, column, unit = match.groups("")
        choices.append(Choice(name, file.strip(), -1.0 if minus else 1.0, column, unit, text))
    return choices


def choices_for(file_name: str, choices: Iterable[Choice]) -> Iterator[Choice]:
    """Yield the choices that concern a file. One that names only the file has no column."""
    for choice in choices:
        if choice.column == file_name:
            yield choice._replace(file=file_name, column="")
        elif choice.file in ("", file_name):
            yield choice
