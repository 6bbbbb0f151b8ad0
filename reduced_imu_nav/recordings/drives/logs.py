"""What a text file holds, told by its contents."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import RecordingError
from ..tables.choices import Choice, choices_for, parse_choices
from ..tables.header import Header
from ..tables.sheet import Sheet
from ..tables.stamp_column import DATE, NANOSECONDS, STAMP
from ..tables.text import text_pieces
from .axis_files import AXES, axis_choices
from .codecs import TABLE_CODECS
from .file_names import own_name
from .layout import ACCEL, GRAVITY, GYRO, RECEIVER, found_columns
from .loggers import Logger, logger_of

_LAYOUTS = [ACCEL, GRAVITY, GYRO, RECEIVER]
_LAYOUTS += [layout for c in TABLE_CODECS.values() for layout in (c.layout, *c.other_layouts)]
INPUT_COLUMNS = (
    STAMP,
    NANOSECONDS,
    DATE,
    *(column for layout in _LAYOUTS for column in (*layout.columns, layout.own_stamp) if column),
)
# The parts of a recording, with the columns that a choice may name to give a file that part.
PARTS = {
    "accelerations": ("ax", "ay", "az"),
    "gravity": ("gravity_x", "gravity_y", "gravity_z"),
    "rates": ("gx", "gy", "gz"),
    "fixes": ("lat", "lon"),
    "velocity": ("ve", "vn", "course"),
    **{declared.meaning: codec.key_columns for declared, codec in TABLE_CODECS.items()},
}
REQUIRED_PARTS = frozenset({"accelerations", "rates", "fixes"})
_NMEA = re.compile(r"\$[A-Z]{2}(?:GGA|RMC|GNS),(?:\d{6}|,)")
_FEWEST_SENTENCES = 3  # a README may quote one
_SECOND_CHOICE = re.compile("uncalibrated|filtered|fused|network|watch|sensor_gps", re.IGNORECASE)


@dataclass
class Log:
    """A table, or without a `sheet` NMEA. If it has no `parts`, `problem` says why."""

    path: Path
    is_named: bool
    choices: list[Choice]
    sheet: Sheet | None = None
    parts: set[str] = field(default_factory=set)
    problem: str = ""
    logger: Logger | None = None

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


def missing_parts(parts: set[str]) -> frozenset[str]:
    """Return what these parts lack to be a whole recording. Map poses can stand in for fixes."""
    has_position = any(i.replaces_fixes and i.meaning in parts for i in TABLE_CODECS)
    return REQUIRED_PARTS - parts - ({"fixes"} if has_position else set())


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
    if logger := logger_of(sheet.header):
        log.logger, sheet.codes = logger, logger.codes
    if usual := parse_choices(logger.columns) if logger else axis_choices(sheet):
        sheet.header = Header(sheet.header.cells, log.choices, usual)
    log.parts = _parts(log, sheet)
    if not log.parts and sheet.has_header:
        log.problem = f"has the columns {', '.join(sheet.header.cells)!r:.300}, of no known sensor"
    elif not log.parts:
        log.problem = "needs a header, or its columns by number, as in --column t=1,lat=2,lon=3"
    return log


def without_other_files(logs: list[Log]) -> list[Log]:
    """Leave out a known logger's further files in a folder, unless `--column` asks for them."""
    patterns = {log.logger.other_files for log in logs if log.logger} - {""}
    return [
        log
        for log in logs
        if log.logger
        or any(map(log.is_chosen, PARTS))
        or not any(re.search(pattern, log.path.name) for pattern in patterns)
    ]


def _parts(log: Log, sheet: Sheet) -> set[str]:
    name, of_receiver = own_name(log.path), found_columns(sheet, RECEIVER)
    present = {
        "accelerations": len(found_columns(sheet, ACCEL)) > 1,
        "gravity": len(found_columns(sheet, GRAVITY)) > 2,
        "rates": found_columns(sheet, GYRO),
        "fixes": of_receiver & {"lat", "lon"},
        "velocity": of_receiver & {"ve", "vn"} or of_receiver >= {"speed", "course"},
    }
    for declared, codec in TABLE_CODECS.items():
        if codec.recognize is not None:
            present[declared.meaning] = name == codec.file or codec.recognize(sheet)
        elif name == codec.file:
            # Its columns could pass for another sensor's, as a `heading` could for a course.
            return {declared.meaning}
        else:
            present[declared.meaning] = log.is_chosen(declared.meaning)
    return {part for part, is_present in present.items() if is_present}
