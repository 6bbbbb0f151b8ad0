"""A reference from a CSV file or a TUM file."""

from __future__ import annotations

from collections.abc import Iterator
from math import nan
from pathlib import Path

import numpy as np

from ..core.errors import RecordingError
from ..core.geometry.pose import Pose, normalized
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import NS_PER_S, Fix
from .drives.layout import REFERENCE
from .reference import Reference
from .reference_frame import ReferenceFrame
from .tables.sheet import Sheet
from .tables.stamp_column import STAMP
from .tables.table import Table
from .tables.text import text_blocks


def read_reference_file(
    path: Path, parameters: Parameters, notices: NoticeBoard, *, first_fix: Fix | None = None
) -> Reference:
    """Read a .csv laid out as reference.csv, or any other file as TUM poses in `map`."""
    if path.suffix.lower() == ".csv":
        return read_reference_table(path, notices)
    frame = ReferenceFrame(parameters.map_frame, parameters, first_fix)
    return Reference.from_rows(list(_tum_rows(path, frame)), str(path))


def read_reference_table(path: Path, notices: NoticeBoard) -> Reference:
    """Read a file laid out as reference.csv."""
    table = Table(Sheet(path, (STAMP, *REFERENCE.columns)), REFERENCE, notices)
    table.require("lat", "lon")
    blocks = [
        np.array([[stamp / NS_PER_S for stamp in stamps], *columns]).T
        for stamps, columns, _ in table.blocks()
    ]
    if not blocks:
        raise table.without_rows()
    return Reference.from_rows(np.concatenate(blocks), str(path))


def _tum_rows(path: Path, frame: ReferenceFrame) -> Iterator[list[float]]:
    lines = (line for text, _ in text_blocks(path) for line in text.splitlines())
    for number, line in enumerate(lines, start=1):
        if not (cells := line.partition("#")[0].replace(",", " ").split()):
            continue
        try:
            t, x, y, z, qx, qy, qz, qw = map(float, cells)
        except ValueError:
            raise RecordingError(
                f"{path} line {number} is {line!r:.80}: a TUM file has the eight numbers "
                "t x y z qx qy qz qw on each line"
            ) from None
        rotation = normalized(qx, qy, qz, qw) or (nan, nan, nan, nan)
        yield [t, *frame.columns(Pose((x, y, z), rotation))]
