"""What a text file holds, told by its contents."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import RecordingError
from ..tables.choices import Choice, choices_for
from ..tables.header import Header
from ..tables.sheet import Sheet
from ..tables.table import Layout
from ..tables.text import text_pieces
from .apps import usual_choices
from .axis_files import AXES
from .layout import (
    ACCEL,
    GRAVITY,
    GYRO,
    HEADING_FILE,
    INPUT_COLUMNS,
    RECEIVER,
    SPEED,
    SPEED_FILE,
    WHEEL_SPEED,
    own_name,
)

# The parts of a recording, with the columns that a choice may name to give a file that part.
PARTS = {
    "accelerations": ("ax", "ay", "az"),
    "gravity": ("gravity_x", "gravity_y", "gravity_z"),
    "rates": ("gx", "gy", "gz"),
    "fixes": ("lat", "lon"),
    "velocity": ("ve", "vn", "course"),
    "wheel speed": ("wheel_speed",),
    "heading": ("yaw",),
}
REQUIRED_PARTS = frozenset({"accelerations", "rates", "fixes"})
_NMEA = re.compile(r"\$[A-Z]{2}(?:GGA|RMC|GNS),(?:\d{6}|,)")
_FEWEST_SENTENCES = 3  # a README may quote one
_GNSS_NAME = re.compile("gps|gnss|location", re.IGNORECASE)
_SECOND_CHOICE = re.compile("uncalibrated|filtered|fused|network|watch", re.IGNORECASE)


@dataclass
class Log:
    """A table, or without a `sheet` NMEA. If it has no `parts`, `problem` says why."""

    path: Path
    is_named: bool
    choices: list[Choice]
    sheet: Sheet | None = None
    parts: set[str] = field(default_factory=set)
    problem: str = ""

    @property
    def is_second_choice(self) -> bool:
        return bool(_SECOND_CHOICE.search(self.path.stem))

    @property
    def contents(self) -> str:
        """The end of a sentence that begins with the file's name."""
        return self.problem or f"has {', '.join(part for part in PARTS if part in self.parts)}"

    def table(self) -> Sheet:
        """Return the sheet of a file with a part that only tables have."""
        assert self.sheet is not None
        return self.sheet

    def is_chosen(self, part: str) -> bool:
        """Say whether `--column` takes a part from this file."""
        header = self.sheet.header if self.sheet else None
        return any(
            choice.name in PARTS[part] and (choice.file or (header and header.named(choice)))
            for choice in self.choices
        )


def identify(path: Path, choices: Sequence[Choice], *, is_named: bool) -> Log:
    """Read the beginning of a file. `is_named` says that the user gave it, and not its folder."""
    log = Log(path, is_named, list(choices_for(path.name, choices)))
    try:
        if len(_NMEA.findall(next(text_pieces(path), ("", 1.0))[0])) >= _FEWEST_SENTENCES:
            log.parts = {"fixes", "velocity"}
            return log
        sheet = Sheet(path, (*INPUT_COLUMNS, *AXES), log.choices)
    except RecordingError as error:
        log.problem = str(error).removeprefix(f"{path} ")
        return log
    if sheet.is_prose() and not (is_named or own_name(path)):
        log.problem = "is no table of numbers"
        return log
    log.sheet = sheet
    if usual := usual_choices(sheet):
        sheet.header = Header(sheet.header.cells, log.choices, usual)
    is_heading_file = own_name(path) == HEADING_FILE
    log.parts = set() if is_heading_file else _parts(sheet)
    # A yaw beside other columns is an IMU's own guess, so only a word from the user makes it one.
    if is_heading_file or log.is_chosen("heading"):
        log.parts.add("heading")
    if not log.parts and sheet.has_header:
        log.problem = f"has the columns {', '.join(sheet.header.cells)!r:.300}, of no known sensor"
    elif not log.parts:
        log.problem = "needs a header, or its columns by number, as in --column t=1,lat=2,lon=3"
    return log


def wheel_speed_layout(sheet: Sheet) -> Layout | None:
    """Return how to read wheel speed. A plain `speed` is that only with no sign of a receiver."""
    if _found(sheet, WHEEL_SPEED):
        return WHEEL_SPEED
    of_receiver = _found(sheet, RECEIVER) - {"speed"} or _GNSS_NAME.search(sheet.path.stem)
    is_alone = not (of_receiver or _found(sheet, ACCEL) or _found(sheet, GYRO))
    return (
        SPEED if own_name(sheet.path) == SPEED_FILE or (is_alone and _found(sheet, SPEED)) else None
    )


def _parts(sheet: Sheet) -> set[str]:
    of_receiver = _found(sheet, RECEIVER)
    present = {
        "accelerations": len(_found(sheet, ACCEL)) > 1,
        "gravity": len(_found(sheet, GRAVITY)) > 2,
        "rates": _found(sheet, GYRO),
        "fixes": of_receiver & {"lat", "lon"},
        "velocity": of_receiver & {"ve", "vn"} or of_receiver >= {"speed", "course"},
        "wheel speed": wheel_speed_layout(sheet),
    }
    return {part for part, is_present in present.items() if is_present}


def _found(sheet: Sheet, layout: Layout) -> set[str]:
    return {column.name for column in layout.columns if sheet.header.places(column)}
