"""Open whatever a user's paths hold as one recording."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..core.errors import RecordingError
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from .drives.choosing import missing_part
from .drives.column_option import check_choices, read_choices
from .drives.feeds import Feeds
from .drives.file_names import own_name
from .drives.logs import PARTS, missing_parts
from .drives.open_units import settle_units
from .drives.reader import DriveRecording
from .gathering import Gathered, gather
from .recording import Recording, Window

_WHOLE = Window(None, None)


def open_recording(
    path: Path | str | Sequence[Path | str],
    parameters: Parameters,
    notices: NoticeBoard,
    *,
    start: float | None = None,
    end: float | None = None,
    columns: Iterable[str] = (),
) -> Recording:
    """Open bags, tables and NMEA, given as files, folders or zip archives, as one recording.

    `start` and `end` are seconds from its beginning, and `columns` are as `--column` takes them.
    Use the result as a context manager.
    """
    paths = [Path(path)] if isinstance(path, Path | str) else list(map(Path, path))
    window, choices = Window(start, end), read_choices(columns)
    if end is not None and end <= (start or 0.0):
        raise RecordingError(f"--end {end:g} must come after --start {start or 0:g}")
    if len(paths) == 1 and paths[0].is_file() and own_name(paths[0]):
        paths = [paths[0].parent]
    with ExitStack() as cleanup:
        found = gather(paths, choices, notices, cleanup)
        check_choices(choices, found.logs)
        if found.bags:
            recording = _open_with_bags(found, parameters, notices, window, cleanup)
        else:
            _check_parts(found, paths)
            recording = _open_logs(found, parameters, notices, window, None)
        recording.taken += _spare_files(found, recording)
        recording.files += found.archives
        recording.cleanup = cleanup.pop_all()
    return recording


def _open_logs(
    found: Gathered, parameters: Parameters, notices: NoticeBoard, window: Window, near: int | None
) -> Recording:
    feeds = Feeds(found.logs, parameters, notices, near)
    settle_units(feeds, parameters, notices)
    return DriveRecording(feeds, found.reference, parameters, notices, window)


def _open_with_bags(
    found: Gathered,
    parameters: Parameters,
    notices: NoticeBoard,
    window: Window,
    cleanup: ExitStack,
) -> Recording:
    """What text files give is not taken from the bags."""
    from .bags.bag import Bag  # the bag library is slow to import
    from .bags.reader import BagRecording
    from .joined import JoinedRecording

    bag = Bag(found.bags, notices, cleanup)
    if not found.parts:
        return BagRecording(bag, parameters, notices, window)
    drive = _open_logs(found, parameters, notices, _WHOLE, bag.first)
    rest = BagRecording(bag, parameters, notices, _WHOLE, elsewhere=drive.sources)
    return JoinedRecording(rest, drive, parameters, notices, window)


def _check_parts(found: Gathered, paths: list[Path]) -> None:
    where = " with ".join(map(str, paths))
    if not any(log.sheet or log.parts or log.path.suffix.lower() == ".csv" for log in found.logs):
        names = [entry.name for path in paths if path.is_dir() for entry in sorted(path.iterdir())]
        holds = f"; it holds {', '.join(names[:8])}{' …' * (len(names) > 8)}" if names else ""
        cause = "".join(f"; it {log.problem}" for log in found.logs if log.is_named)
        raise RecordingError(
            f"{where} is not a recording: give a rosbag2 (.mcap, .db3 or their folder), a ROS 1 "
            f".bag, or tables and NMEA with an IMU and fixes{holds}{cause}"
        )
    for part in PARTS:
        if part in missing_parts(found.parts):
            raise missing_part(where, part, found.logs)


def _spare_files(found: Gathered, recording: Recording) -> list[str]:
    """Return a line for each file that was given, or that has a sensor, and is not read."""
    return [
        f"nothing from {log.path.name}, which {log.contents}"
        for log in found.logs
        if log.path not in recording.files and (log.parts or log.is_named or own_name(log.path))
    ]
