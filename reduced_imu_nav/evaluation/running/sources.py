"""Where samples come from. A source is read afresh for each job, so memory stays small."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Sample
from ...recordings import open_recording


class Source(Protocol):
    """Anything that can be sent to a worker and yields the same samples every time."""

    def samples(self, parameters: Parameters, notices: NoticeBoard) -> Iterator[Sample]:
        """Yield the samples in order of arrival."""


@dataclass(frozen=True)
class RecordingSource:
    """A bag or a CSV drive, between `start` and `end` seconds into it."""

    path: Path
    start: float | None = None
    end: float | None = None

    def samples(self, parameters: Parameters, notices: NoticeBoard) -> Iterator[Sample]:
        """Yield the samples in order of arrival."""
        with open_recording(
            self.path, parameters, notices, start=self.start, end=self.end
        ) as recording:
            yield from recording.samples()
