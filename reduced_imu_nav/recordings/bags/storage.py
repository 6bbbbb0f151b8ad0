"""One file of a bag, whatever its format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

END_OF_TIME = 2**63 - 1
ENCODINGS = ("cdr", "ros1")


class Topic(NamedTuple):
    """A topic, its type as ROS 2 names it, and its encoding, `cdr` or `ros1`."""

    name: str
    type: str
    encoding: str

    @classmethod
    def of(cls, name: str, type_name: str, encoding: str) -> Topic:
        """Build from the names that any of the formats stores."""
        if type_name.count("/") == 1:
            type_name = type_name.replace("/", "/msg/")
        return cls("/" + name.strip("/"), type_name, encoding)


Message = tuple[int, Topic, bytes]
"""The time of recording in ns, the topic and the serialized message."""

Scanner = Callable[[Path, Collection[Topic]], Iterator[Message]]
"""Yields every message in a file; those of other topics than the given ones may come empty."""


class DamagedError(Exception):
    """A reader has yielded all that it could, and that was not the whole file."""


class Storage(ABC):
    """A file with the number of messages on each topic, and the times of its first and last."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: Counter[Topic] = Counter()
        self.first, self.last = END_OF_TIME, 0
        self.damaged = False

    @abstractmethod
    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        """Yield the messages recorded from `start` until before `stop`."""


class ScannedStorage(Storage):
    """A file without a usable index, read from front to back."""

    def __init__(self, path: Path, scan: Scanner) -> None:
        super().__init__(path)
        self._scan = scan
        try:
            for time, topic, _ in scan(path, ()):
                self.counts[topic] += 1
                self.first, self.last = min(self.first, time), max(self.last, time)
        except DamagedError:
            self.damaged = True

    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        with suppress(DamagedError):
            for message in self._scan(self.path, topics):
                if message[1] in topics and start <= message[0] < stop:
                    yield message
