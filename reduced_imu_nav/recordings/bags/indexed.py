"""Whole files, read through their indexes. Any exception means that the index is of no use."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from .storage import DamagedError, Message, Storage, Topic


class _LibraryStorage(Storage):
    """A file that one of rosbags' readers opens anew for each reading."""

    def __init__(self, path: Path, reader_type: Callable[[Path], Any]) -> None:
        super().__init__(path)
        self._reader_type = reader_type
        with closing(self._open()) as reader:
            self.first, self.last = self._span(reader)
            self._topics = {
                c.id: Topic.of(c.topic, c.msgtype, getattr(c.ext, "serialization_format", "ros1"))
                for c in reader.connections
            }
            for connection in reader.connections:
                self.counts[self._topics[connection.id]] += connection.msgcount

    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        by_id = self._topics
        with closing(self._open()) as reader:
            if connections := [c for c in reader.connections if by_id[c.id] in topics]:
                for connection, time, data in reader.messages(connections, start, stop):
                    yield time, by_id[connection.id], data

    def _open(self) -> Any:
        reader = self._reader_type(self.path)
        reader.open()
        return reader

    def _span(self, reader: Any) -> tuple[int, int]:
        return reader.start_time, reader.end_time - 1


class Ros1Storage(_LibraryStorage):
    """A ROS 1 bag."""

    def __init__(self, path: Path) -> None:
        from rosbags.rosbag1 import Reader

        super().__init__(path, Reader)


class McapStorage(_LibraryStorage):
    """An MCAP file."""

    def __init__(self, path: Path) -> None:
        from rosbags.rosbag2.storage_mcap import McapReader

        super().__init__(path, McapReader)

    def _span(self, reader: Any) -> tuple[int, int]:
        # Without message indexes rosbags yields nothing, or stops at a message out of order.
        if not any(chunk.channel_count for chunk in reader.chunks):
            raise DamagedError
        return super()._span(reader.metadata)


class SqliteStorage(Storage):
    """A rosbag2 database. It is opened as immutable, so that nothing is written beside it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self._open() as database:
            rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
            self._topics = {number: Topic.of(*names) for number, *names in rows}
            for number, count, first, last in database.execute(
                "SELECT topic_id, count(*), min(timestamp), max(timestamp) FROM messages GROUP BY 1"
            ):
                self.counts[self._topics[number]] += count
                self.first, self.last = min(self.first, first), max(self.last, last)

    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        by_id = self._topics
        numbers = [number for number, topic in by_id.items() if topic in topics]
        query = (
            "SELECT timestamp, topic_id, data FROM messages WHERE timestamp >= ? AND timestamp < ? "
            f"AND topic_id IN ({','.join('?' * len(numbers))}) ORDER BY timestamp, id"
        )
        with self._open() as database:
            for time, number, data in database.execute(query, (start, stop, *numbers)):
                yield time, by_id[number], data

    def _open(self) -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(f"{self.path.resolve().as_uri()}?immutable=1", uri=True))
