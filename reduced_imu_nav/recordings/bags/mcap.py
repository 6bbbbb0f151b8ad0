"""Read an MCAP file by its summary, or without: that is written last and lost first."""

from __future__ import annotations

import struct
from bisect import bisect_left
from collections.abc import Collection, Iterator
from contextlib import closing
from io import SEEK_END, BytesIO
from itertools import chain
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import BinaryIO
from zlib import crc32

from .compression import unpack
from .finding import MCAP_MAGIC
from .storage import DamagedError, Message, Storage, Topic

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")
_RECORD_AND_MESSAGE_HEAD = struct.Struct("<BQH4xQ8x")
_time = itemgetter(0)


class McapStorage(Storage):
    """rosbags reads the summary. The chunks are split here, several times as fast as it does."""

    def __init__(self, path: Path) -> None:
        from rosbags.rosbag2.storage_mcap import McapReader

        super().__init__(path)
        reader = McapReader(path)
        reader.open()
        with closing(reader):
            self.first, self.last = reader.metadata.start_time, reader.metadata.end_time - 1
            self._chunks = sorted(reader.chunks, key=attrgetter("message_start_time"))
            self._topics = {
                number: Topic.of(channel.topic, channel.schema, channel.message_encoding)
                for number, channel in reader.channels.items()
            }
        for chunk in self._chunks:
            for number, count in chunk.channel_count.items():
                self.counts[self._topics[number]] += count
        if not self.counts:
            raise DamagedError

    def messages(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[Message]:
        return chain.from_iterable(self._batches(topics, start, stop))

    def _batches(self, topics: Collection[Topic], start: int, stop: int) -> Iterator[list[Message]]:
        """Yield the messages by time. Chunks may overlap, so those of one may wait for the next."""
        wanted = {number: topic for number, topic in self._topics.items() if topic in topics}
        held: list[Message] = []
        with self.path.open("rb") as file:
            for chunk in self._chunks:
                inside = start <= chunk.message_end_time and chunk.message_start_time < stop
                if inside and wanted.keys() & chunk.channel_count:
                    ready = bisect_left(held, chunk.message_start_time, key=_time)
                    yield held[:ready]
                    file.seek(chunk.chunk_start_offset + _RECORD.size)
                    content, is_sound = _chunk_content(file.read(chunk.chunk_length - _RECORD.size))
                    if not is_sound:
                        raise DamagedError
                    held = sorted(held[ready:] + _split(content, wanted, start, stop), key=_time)
        yield held


def _split(content: bytes, wanted: dict[int, Topic], start: int, stop: int) -> list[Message]:
    messages, at = [], 0
    read_head, head_size = _RECORD_AND_MESSAGE_HEAD.unpack_from, _RECORD_AND_MESSAGE_HEAD.size
    last, record_size = len(content) - head_size, _RECORD.size
    while at <= last:
        kind, length, channel, time = read_head(content, at)
        end = at + record_size + length
        if kind == _MESSAGE and channel in wanted and start <= time < stop:
            messages.append((time, wanted[channel], content[at + head_size : end]))
        at = end
    return messages


def _chunk_content(body: bytes) -> tuple[bytes, bool]:
    """Return a chunk's records, and whether their size and checksum are right."""
    size, checksum = _CHUNK_HEAD.unpack_from(body)
    compression, end = _string(body, _CHUNK_HEAD.size)
    content = unpack(compression, body[end + 8 :])
    return content, len(content) == size and (not checksum or checksum == crc32(content))


def scan_mcap(path: Path, _topics: Collection[Topic]) -> Iterator[Message]:
    """Yield the messages, those of a last chunk that is cut short included."""
    with path.open("rb") as file:
        size = file.seek(0, SEEK_END)
        file.seek(size - len(MCAP_MAGIC))
        scan = _Scan(closed=size > len(MCAP_MAGIC) and file.read() == MCAP_MAGIC)
        file.seek(len(MCAP_MAGIC))
        yield from scan.records(file, size)
    if scan.damaged:
        raise DamagedError


class _Scan:
    def __init__(self, closed: bool) -> None:
        self._closed, self.damaged = closed, not closed
        self._types: dict[int, str] = {}
        self._topics: dict[int, Topic] = {}

    def records(self, file: BinaryIO, size: int, in_chunk: bool = False) -> Iterator[Message]:
        while len(head := file.read(_RECORD.size)) == _RECORD.size:
            kind, length = _RECORD.unpack(head)
            if kind == _FOOTER:
                return
            left = size - file.tell()
            if kind == 0 or (length > left and kind != _CHUNK):
                break
            try:
                yield from self._record(kind, file.read(min(length, left)), in_chunk)
            except (struct.error, KeyError, UnicodeDecodeError):
                self.damaged = True
        self.damaged |= bool(head) or not in_chunk

    def _record(self, kind: int, body: bytes, in_chunk: bool) -> Iterator[Message]:
        if kind == _MESSAGE:
            channel, time = _MESSAGE_HEAD.unpack_from(body)
            yield time, self._topics[channel], body[_MESSAGE_HEAD.size :]
        elif kind == _SCHEMA:
            self._types[struct.unpack_from("<H", body)[0]] = _string(body, 2)[0]
        elif kind == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            name, end = _string(body, 4)
            self._topics[channel] = Topic.of(
                name, self._types.get(schema, ""), _string(body, end)[0]
            )
        elif kind == _CHUNK and not in_chunk:
            content, is_sound = _chunk_content(body)
            # Only where the file was never closed is a bad chunk the good start of a longer one.
            if self._closed and not is_sound:
                self.damaged = True
            else:
                yield from self.records(BytesIO(content), len(content), in_chunk=True)


def _string(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode(), end
