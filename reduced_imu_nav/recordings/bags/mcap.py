"""An MCAP file in order of log time, whatever its profile, chunking or index."""

from __future__ import annotations

import struct
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import BinaryIO

from .mcap_index import MESSAGE, RECORD, McapIndex, SummaryIndex
from .storage import Message, Storage, Topic

_RECORD_AND_MESSAGE_HEAD = struct.Struct("<BQH4xQ8x")
_time = itemgetter(0)


class McapStorage(Storage):
    """rosbags refuses other profiles than `ros2`, and splits chunks several times as slowly."""

    def __init__(
        self, path: Path, read_index: Callable[[BinaryIO], McapIndex] = SummaryIndex
    ) -> None:
        super().__init__(path)
        with path.open("rb") as file:
            index = read_index(file)
        self.damaged, self._topics = index.damaged, index.topics
        self._stretches = sorted(
            (s for s in index.stretches if s.channels), key=attrgetter("first")
        )
        for stretch in self._stretches:
            self.first, self.last = min(self.first, stretch.first), max(self.last, stretch.last)
        for channel, count in index.counts.items():
            self.counts[self._topics[channel]] += count

    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        return chain.from_iterable(self._batches(topics, start, stop))

    def _batches(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[list[Message]]:
        """Yield the messages by time. Stretches may overlap, so some wait for the next one."""
        wanted = {number: topic for number, topic in self._topics.items() if topic in topics}
        held: list[Message] = []
        with self.path.open("rb") as file:
            for stretch in self._stretches:
                inside = start <= stretch.last and stretch.first < stop
                if inside and wanted.keys() & stretch.channels:
                    ready = bisect_left(held, stretch.first, key=_time)
                    yield held[:ready]
                    added = _split(stretch.records(file), wanted, start, stop)
                    held = sorted(held[ready:] + added, key=_time)
        yield held


def _split(content: bytes, wanted: dict[int, Topic], start: int, stop: int) -> list[Message]:
    messages, at = [], 0
    read_head, head_size = _RECORD_AND_MESSAGE_HEAD.unpack_from, _RECORD_AND_MESSAGE_HEAD.size
    last, record_size = len(content) - head_size, RECORD.size
    while at <= last:
        kind, length, channel, time = read_head(content, at)
        end = at + record_size + length
        if kind == MESSAGE and channel in wanted and start <= time < stop:
            messages.append((time, wanted[channel], content[at + head_size : end]))
        at = end
    return messages
