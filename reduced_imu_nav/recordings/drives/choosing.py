"""Which of several files gives a part of the recording."""

from __future__ import annotations

from collections.abc import Collection

from ...core.errors import RecordingError
from .codecs import TABLE_CODECS
from .file_names import GNSS_FILE, IMU_FILE, own_name
from .logs import PARTS, Log

_MOST_LISTED = 20
_OWN_FILES = {"fixes": GNSS_FILE} | {i.meaning: codec.file for i, codec in TABLE_CODECS.items()}


def best_logs(logs: Collection[Log], part: str) -> list[Log]:
    """Return the files that have a part and the best claim to it."""

    def claim(log: Log) -> tuple[bool, ...]:
        is_own = own_name(log.path) == _OWN_FILES.get(part, IMU_FILE)
        return log.is_chosen(part), log.is_named, is_own, not log.is_second_choice

    offers = [log for log in logs if part in log.parts]
    return [log for log in offers if claim(log) == max(map(claim, offers))]


def only_one(logs: list[Log], part: str) -> Log:
    """Return the one file, or raise an error that lists the choices."""
    if len(logs) == 1:
        return logs[0]
    options = (f"\n  --column '{PARTS[part][0]}={log.path.name}'" for log in logs[:_MOST_LISTED])
    raise RecordingError(
        f"several files have {part}; give only the files of one drive in place of their folder, "
        f"or choose one with{''.join(options)}"
    )


def missing_part(where: str, part: str, logs: Collection[Log]) -> RecordingError:
    """Return the error for a recording without a part, which says what each file is."""
    lines = [f"\n  {log.path.name} {log.contents}" for log in logs]
    usual = _OWN_FILES.get(part, IMU_FILE)
    option = ",".join(f"{name}=COLUMN" for name in PARTS[part])
    return RecordingError(
        f"{where} has no {usual}, nor any other file with {part}:{''.join(lines[:_MOST_LISTED])}\n"
        f"give the file or bag that has them too, or name their columns with --column {option}"
    )
