"""`terrain_file` as a navigator's source of roads. If it is bad, navigation goes on."""

from __future__ import annotations

import os
from pathlib import Path

from ..core.errors import RecordingError
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.terrain_memory.roads import Piece, hindrance_to_memory
from .terrain_file import BusyTerrainError, TerrainFile
from .user_path import user_path


class TerrainLookup:
    """Reads the roads near a place. After an error, which is kept in `fault`, it gives none."""

    def __init__(self, path: Path) -> None:
        self.path, self._file = path, TerrainFile(path)
        self.fault: RecordingError | None = None

    def near(self, lon: float, lat: float, radius: float) -> list[Piece] | None:
        """Return the pieces, or None while another program writes."""
        try:
            if self.fault is None:
                with self._file.reading() as roads:
                    return roads.near(lon, lat, radius)
        except BusyTerrainError:
            return None
        except RecordingError as error:
            self.fault = error
        return []

    def report(self, notices: NoticeBoard) -> None:
        """Post the fault, if there is one."""
        if self.fault is not None:
            notices.post(
                "terrain-not-loaded",
                Level.WARNING,
                f"going on without terrain memory, and leaving the file as it is: {self.fault}",
            )


def open_lookup(parameters: Parameters, notices: NoticeBoard) -> TerrainLookup | None:
    """Return the look-up in `terrain_file`, with the header checked; None if it is of no use."""
    path = user_path(parameters.terrain_file, "terrain_file")
    if hindrance := hindrance_to_memory(parameters):
        notices.post("terrain-unused", Level.WARNING, f"terrain_file is not used: {hindrance}")
        return None
    if not os.path.lexists(path):
        notices.post("terrain-empty", Level.INFO, f"no road is known yet: there is no {path}")
    lookup = TerrainLookup(path)
    lookup.near(0.0, 0.0, 0.0)
    lookup.report(notices)
    return None if lookup.fault else lookup
