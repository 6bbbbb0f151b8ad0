"""A bag and text files that make one recording."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from operator import itemgetter

from ..core.samples import Fix
from .recording import Arrival, Recording, Window
from .reference import Reference


class JoinedRecording(Recording):
    """Merges the bag's times of recording with the files' stamps. Both are opened whole."""

    def __init__(self, bag: Recording, drive: Recording, window: Window) -> None:
        super().__init__()
        self._bag, self._drive, self._window = bag, drive, window
        self.files, self.taken = bag.files + drive.files, drive.taken
        self.sources = bag.sources | drive.sources
        self._with_imu, self._other = (drive, bag) if "imu" in drive.sources else (bag, drive)
        self.beginning = self._with_imu.beginning

    def arrivals(self) -> Iterator[Arrival]:
        merged = merge(self._with_imu.arrivals(), self._other.arrivals(), key=itemgetter(0))
        for arrival in self._window.cut(merged, self.beginning):
            self.share_read = self._with_imu.share_read
            yield arrival

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        in_file = None if topic else self._drive.reference()
        return in_file or self._bag.reference(topic=topic, first_fix=first_fix)
