"""The names of a drive's files in the project's own layout."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...core.errors import RecordingError
from .codecs import TABLE_CODECS

IMU_FILE, GNSS_FILE, REFERENCE_FILE = "imu.csv", "gnss.csv", "reference.csv"
DRIVE_FILES = (IMU_FILE, GNSS_FILE, *(c.file for c in TABLE_CODECS.values()), REFERENCE_FILE)
_OTHER_FILE_NAMES = {"gps.csv": GNSS_FILE}


def own_name(path: Path) -> str:
    """Return the name that a file has in the project's own layout, or nothing."""
    name = _OTHER_FILE_NAMES.get(path.name.lower(), path.name.lower())
    return name if name in DRIVE_FILES else ""


def folder_entries(folder: Path) -> list[Path]:
    """Return what a folder holds, sorted."""
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise RecordingError(f"cannot read {folder}: {error.strerror}") from None


def drive_files(paths: Iterable[Path]) -> dict[str, Path]:
    """Return the files that have their own names, whatever their letter case."""
    files: dict[str, Path] = {}
    for path in paths:
        if (name := own_name(path)) and (name not in files or path.name == name):
            files[name] = path
    return files
