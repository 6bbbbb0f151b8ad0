"""Tell what kind of recording a path holds."""

from __future__ import annotations

from pathlib import Path

from ..core.errors import RecordingError
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from .bags.finding import bag_files
from .drives.layout import GNSS_FILE, IMU_FILE, drive_files
from .drives.reader import DriveRecording
from .recording import Recording, Window


def open_recording(
    path: Path | str,
    parameters: Parameters,
    notices: NoticeBoard,
    *,
    start: float | None = None,
    end: float | None = None,
) -> Recording:
    """Open a CSV drive, a rosbag2 or a ROS 1 bag, given as its folder or as one of its files.

    `start` and `end` are seconds from its beginning. Use the result as a context manager.
    """
    path, window = Path(path), Window(start, end)
    if end is not None and end <= (start or 0.0):
        raise RecordingError(f"--end {end:g} must come after --start {start or 0:g}")
    if not path.exists():
        raise RecordingError(f"{path} does not exist; give a bag or a folder of CSV files")
    if path.is_dir() or path.suffix.lower() == ".csv":
        drive = drive_files(path if path.is_dir() else path.parent)
        if path in drive.values() or (path.is_dir() and IMU_FILE in drive):
            return DriveRecording(drive, parameters, notices, window)
    if files := bag_files(path, notices):
        from .bags.reader import BagRecording  # the bag library is slow to import

        return BagRecording(files, parameters, notices, window)
    raise RecordingError(
        f"{path} is not a recording: give a rosbag2 (.mcap, .db3 or their folder), a ROS 1 .bag, "
        f"or a folder with {IMU_FILE} and {GNSS_FILE}{_what_is_there(path)}"
    )


def _what_is_there(path: Path) -> str:
    names = sorted(entry.name for entry in path.iterdir()) if path.is_dir() else []
    return f"; it holds {', '.join(names[:8])}{' …' * (len(names) > 8)}" if names else ""
