"""Logs that are no tables are read as temporary tables, so that one reader serves them all."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from ...core.errors import RecordingError
from ...core.notices import NoticeBoard
from ..tables.text import text_pieces
from .gpx import is_gpx, write_track
from .mixed_rows import has_mixed_rows, write_tables


def as_tables(path: Path, notices: NoticeBoard, cleanup: ExitStack) -> list[Path]:
    """Return the tables made of a file, which `cleanup` removes, or else the file itself."""
    beginning, _ = next(text_pieces(path), ("", 1.0))
    if not (is_gpx(beginning) or has_mixed_rows(beginning)):
        return [path]
    folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="reduced-imu-nav-")))
    if is_gpx(beginning):
        write_track(path, folder, notices)
    else:
        write_tables(path, folder)
    if not (tables := sorted(folder.iterdir())):
        raise RecordingError(
            f"{path} has no Fix row from GPS and no Accel or Gyro row; turn on Location and "
            "Sensors in GnssLogger, and record again"
        )
    return tables
