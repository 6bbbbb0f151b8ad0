"""Which inputs belong together, for the commands that take several recordings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..core.errors import RecordingError
from ..core.notices import NoticeBoard
from .drives.column_option import read_choices
from .drives.logs import REQUIRED_PARTS, missing_parts
from .gathering import bag_parts, gather
from .tables.choices import Choice


def group_inputs(paths: Sequence[Path], columns: Iterable[str] = ()) -> list[list[Path]]:
    """Join each input to those before it, unless they already have its gyro or its fixes.

    Inputs that make no whole recording stay apart, so that each gets its own message.
    """
    if len(paths) < 2:
        return [list(paths)]
    choices = read_choices(columns)
    groups: list[tuple[list[Path], set[str]]] = []
    for path in paths:
        parts, exclusive = _parts(path, choices)
        stands_alone = not missing_parts(parts) or not (parts or path.suffix.lower() == ".csv")
        if stands_alone or not groups or _clashes(parts, exclusive, *groups[-1]):
            groups.append(([], set()))
        groups[-1][0].append(path)
        groups[-1][1].update(parts)
    return [
        members
        for group, parts in groups
        for members in ([[path] for path in group] if missing_parts(parts) else [group])
    ]


def _clashes(parts: set[str], exclusive: set[str], group: list[Path], present: set[str]) -> bool:
    """A phone has several files of accelerations, but an input that is whole needs no more."""
    is_whole = len(group) == 1 and present >= REQUIRED_PARTS
    return not present or bool(exclusive & present or (is_whole and parts & REQUIRED_PARTS))


def _parts(path: Path, choices: Sequence[Choice]) -> tuple[set[str], set[str]]:
    """Return an input's parts, and those of which a recording has one only."""
    with ExitStack() as cleanup:
        try:
            found = gather([path], choices, NoticeBoard(), cleanup)
        except (RecordingError, OSError):
            return set(), set()
        parts = found.parts | (bag_parts(found.bags) if found.bags else set())
    is_spare = found.logs and all(log.is_second_choice for log in found.logs)
    return parts, set() if is_spare else parts & {"rates", "fixes"}
