"""Whole ROS 1 and SQLite files, read through their indexes. They raise if those are damaged."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path

from .storage import Message, Storage, Topic


class Ros1Storage(Storage):
    """A ROS 1 bag."""

    def __init__(self, path: Path) -> None:
        from rosbags.rosbag1 import Reader

        super().__init__(path)
        with Reader(path) as reader:
            self.first, self.last = reader.start_time, reader.end_time - 1
            self._topics = {c.id: Topic.of(c.topic, c.msgtype, "ros1") for c in reader.connections}
            for connection in reader.connections:
                self.counts[self._topics[connection.id]] += connection.msgcount

    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        from rosbags.rosbag1 import Reader

        with Reader(self.path) as reader:
            if connections := [c for c in reader.connections if self._topics[c.id] in topics]:
                for connection, time, data in reader.messages(connections, start, stop):
                    yield time, self._topics[connection.id], data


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
