"""What every kind of recording offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from ..core.errors import RecordingError
from ..core.samples import NS_PER_S, Fix, Mounting, Sample
from .reference import Reference

Arrival = tuple[int, Sample]


class Window(NamedTuple):
    """The part of a recording to read, in seconds from its beginning."""

    start: float | None
    end: float | None

    def bounds(self, beginning: int) -> tuple[int | None, int | None]:
        """Return the first time inside the window and the first after it, in ns."""
        start, end = (None if s is None else beginning + round(s * NS_PER_S) for s in self)
        return start if self.start else None, None if end is None else end + 1

    def cut(self, arrivals: Iterator[Arrival], beginning: int) -> Iterator[Arrival]:
        """Return the arrivals inside the window, and the mountings from before it."""
        return self._cut(arrivals, beginning) if self.start or self.end is not None else arrivals

    def _cut(self, arrivals: Iterator[Arrival], beginning: int) -> Iterator[Arrival]:
        (start, stop), time = self.bounds(beginning), beginning
        for time, sample in arrivals:
            if stop is not None and time >= stop:
                break
            if start is None or time >= start:
                yield time, sample
            elif isinstance(sample, Mounting):
                yield start, sample
        if start is not None and time < start:
            raise self.past_the_end(time - beginning)

    def past_the_end(self, length: int) -> RecordingError:
        """Return the error for a start beyond a recording of `length` ns."""
        return RecordingError(
            f"--start {self.start:g} is past the end of the recording, which lasts "
            f"{length / NS_PER_S:.1f} s; give seconds from its beginning"
        )


class Recording(ABC):
    """An open recording. It can be read any number of times, each from the start.

    Attributes
    ----------
    files
        Every file that is read.
    sources
        The topic or file of each input that the recording has.
    taken
        A line for each part whose columns are not the project's own, on what was taken for what.
    beginning
        The time in ns from which a window counts.
    share_read
        How far the latest reading has come, from 0 to 1.
    """

    def __init__(self) -> None:
        self.files: list[Path] = []
        self.sources: dict[str, str] = {}
        self.taken: list[str] = []
        self.beginning = 0
        self.share_read = 0.0
        self.cleanup = ExitStack()

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.cleanup.close()

    @abstractmethod
    def arrivals(self) -> Iterator[Arrival]:
        """Yield each sample with the time of its arrival in ns, in that order."""

    def samples(self) -> Iterator[Sample]:
        """Yield the samples in order of arrival."""
        return map(itemgetter(1), self.arrivals())

    @abstractmethod
    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        """Return reference.csv, `topic`, or a topic named as a reference; None without any.

        Poses in a local frame are taken to be in `map`, which the parameters or `first_fix` place.
        """
