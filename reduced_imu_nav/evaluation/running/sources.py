"""Where samples come from. A source is read afresh for each job, so memory stays small."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Sample
from ...recordings import RecordingSource

__all__ = ["RecordingSource", "Source"]


class Source(Protocol):
    """Anything that can be sent to a worker and yields the same samples every time."""

    def samples(self, parameters: Parameters, notices: NoticeBoard) -> Iterator[Sample]:
        """Yield the samples in order of arrival."""
