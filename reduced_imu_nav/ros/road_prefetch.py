"""Reads roads ahead in a thread, so that no sample waits for a disk."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor

from ..core.terrain_memory.roads import Piece, Plane, RoadSource

_MARGIN = 350.0  # m: the vehicle covers less between two look-ups


class RoadPrefetch:
    """Answers from what was read round the place of the look-up before."""

    def __init__(self, source: RoadSource) -> None:
        self._source = source
        self._reader = ThreadPoolExecutor(max_workers=1)
        self._reading: Future[list[Piece] | None] | None = None
        self._around = Plane(0.0, 0.0)

    def near(self, lon: float, lat: float, radius: float) -> list[Piece] | None:
        """Return the pieces, or None while they are being read."""
        if self._reading is not None and not self._reading.done():
            return None
        is_covered = self._reading is not None and abs(self._around.place(lon, lat)) <= _MARGIN
        pieces = self._reading.result() if self._reading is not None and is_covered else None
        self._around = Plane(lon, lat)
        self._reading = self._reader.submit(self._source.near, lon, lat, radius + _MARGIN)
        return pieces
