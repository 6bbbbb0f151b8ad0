"""The files that parameters name, for the commands. Readers are imported only when needed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.estimate import Calibration
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from .terminal import printable

if TYPE_CHECKING:
    from ..core.terrain_memory.roads import RoadSource


def stored_paths(parameters: Parameters, *names: str) -> list[Path]:
    """Return the paths in those of the named parameters that are set."""
    if not (given := [name for name in names if getattr(parameters, name)]):
        return []
    from ..storage.user_path import user_path

    return [user_path(getattr(parameters, name), name) for name in given]


def saved_calibration(parameters: Parameters) -> Calibration | None:
    """Return the content of `calibration_file`."""
    for path in stored_paths(parameters, "calibration_file"):
        if os.path.lexists(path):
            from ..storage.calibration_file import load_calibration

            return load_calibration(path, parameters)
        print(printable(f"start     uncalibrated, as the node would: {path} does not exist yet"))
    return None


@contextmanager
def remembered_roads(parameters: Parameters, notices: NoticeBoard) -> Iterator[RoadSource | None]:
    """Yield the roads of `terrain_file`, and tell at the end of any damage that was met."""
    if not parameters.terrain_file:
        yield None
        return
    from ..storage.terrain_lookup import open_lookup

    lookup = open_lookup(parameters, notices)
    yield lookup
    if lookup is not None:
        lookup.report(notices)
