"""Where an MCAP file keeps which messages: from its summary, or else from reading it through."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from io import SEEK_END, BytesIO
from typing import BinaryIO
from zlib import crc32

from .compression import unpack
from .finding import MCAP_MAGIC
from .storage import END_OF_TIME, DamagedError, Topic

_FOOTER, _SCHEMA, _CHANNEL, MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 2, 3, 4, 5, 6, 8, 11
RECORD = struct.Struct("<BQ")
_FOOTER_RECORD = struct.Struct("<BQQ12x")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")
_CHUNK_INDEX_HEAD = struct.Struct("<4Q")
_STATISTICS_HEAD_SIZE = 42
_MESSAGE_INDEX_HEAD_SIZE, _MESSAGE_INDEX_ENTRY_SIZE = 15, 16
_RUN_SIZE = 1 << 20
_NONSENSE = (struct.error, KeyError, UnicodeDecodeError)


@dataclass(slots=True)
class Stretch:
    """A chunk's body, or a run of records outside any chunk.

    `whole` is how many bytes of records a scan found whole; None if only the summary vouches.
    """

    offset: int
    length: int
    is_chunk: bool
    first: int = END_OF_TIME
    last: int = 0
    channels: set[int] = field(default_factory=set)
    whole: int | None = None

    def records(self, file: BinaryIO) -> bytes:
        """Return the records, unpacked."""
        file.seek(self.offset)
        content, is_sound = file.read(self.length), True
        if self.is_chunk:
            content, is_sound = _chunk_content(content)
        if self.whole is None and not is_sound:
            raise DamagedError
        return content[: self.whole]


class McapIndex:
    """The topic and the number of messages of each channel, and the stretches that hold them."""

    def __init__(self) -> None:
        self.topics: dict[int, Topic] = {}
        self.counts: Counter[int] = Counter()
        self.stretches: list[Stretch] = []
        self.damaged = False
        self._types: dict[int, str] = {}

    def _define(self, kind: int, body: bytes) -> None:
        if kind == _SCHEMA:
            self._types[struct.unpack_from("<H", body)[0]] = _sized(body, 2)[0].decode()
        elif kind == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            name, end = _sized(body, 4)
            type_name = self._types[schema] if schema else ""
            self.topics[channel] = Topic.of(name.decode(), type_name, _sized(body, end)[0].decode())


class SummaryIndex(McapIndex):
    """Raises unless the summary, every part of which is optional, accounts for all messages."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__()
        end = file.seek(-_FOOTER_RECORD.size - len(MCAP_MAGIC), SEEK_END)
        kind, _, start = _FOOTER_RECORD.unpack(file.read(_FOOTER_RECORD.size))
        if kind != _FOOTER or file.read() != MCAP_MAGIC or not start:
            raise DamagedError
        file.seek(start)
        indexed = 0
        for kind, _, length in _walk(file, end):
            body = file.read(length)
            if kind == _CHUNK_INDEX:
                indexed += self._add_chunk(body)
            elif kind == _STATISTICS:
                counts = _sized(body, _STATISTICS_HEAD_SIZE)[0]
                self.counts = +Counter(dict(struct.iter_unpack("<HQ", counts)))
            else:
                self._define(kind, body)
        if not 0 < indexed == self.counts.total() or self.counts.keys() - self.topics.keys():
            raise DamagedError

    def _add_chunk(self, body: bytes) -> int:
        """Return the number of messages in the chunk's own indexes."""
        first, last, offset, length = _CHUNK_INDEX_HEAD.unpack_from(body)
        offsets, end = _sized(body, _CHUNK_INDEX_HEAD.size)
        channels = {channel for channel, _ in struct.iter_unpack("<HQ", offsets)}
        self.stretches.append(
            Stretch(offset + RECORD.size, length - RECORD.size, True, first, last, channels)
        )
        size: int = struct.unpack_from("<Q", body, end)[0]
        return (size - len(channels) * _MESSAGE_INDEX_HEAD_SIZE) // _MESSAGE_INDEX_ENTRY_SIZE


class ScannedIndex(McapIndex):
    """Finds every whole message, those of a last chunk that is cut short included."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__()
        size = file.seek(0, SEEK_END)
        file.seek(size - len(MCAP_MAGIC))
        is_closed = size > len(MCAP_MAGIC) and file.read() == MCAP_MAGIC
        file.seek(len(MCAP_MAGIC))
        kind, run = 0, None
        for kind, start, length in _walk(file, size):
            if kind == _FOOTER:
                break
            if kind == _CHUNK:
                self._add_chunk(Stretch(start, length, True), file.read(length), is_closed)
                run = None
                continue
            if run is None or start - run.offset > _RUN_SIZE:
                self.stretches.append(run := Stretch(start - RECORD.size, 0, False))
            self._add_record(kind, file, length, run)
            if kind == MESSAGE:
                run.length = start + length - run.offset
        self.damaged |= kind != _FOOTER or not is_closed

    def _add_chunk(self, chunk: Stretch, body: bytes, is_closed: bool) -> None:
        content, is_sound = b"", False
        with suppress(*_NONSENSE):
            content, is_sound = _chunk_content(body)
        chunk.whole = 0
        # Only where the file was never closed is a bad chunk the good start of a longer one.
        if is_sound or not is_closed:
            records = BytesIO(content)
            for kind, start, length in _walk(records, len(content)):
                self._add_record(kind, records, length, chunk)
                chunk.whole = start + length
        self.damaged |= not is_sound or chunk.whole < len(content)
        self.stretches.append(chunk)

    def _add_record(self, kind: int, file: BinaryIO, length: int, stretch: Stretch) -> None:
        try:
            if kind == MESSAGE:
                channel, time = _MESSAGE_HEAD.unpack(file.read(min(length, _MESSAGE_HEAD.size)))
                if channel not in self.topics:
                    raise KeyError(channel)
                self.counts[channel] += 1
                stretch.channels.add(channel)
                stretch.first, stretch.last = min(stretch.first, time), max(stretch.last, time)
            elif kind in (_SCHEMA, _CHANNEL):
                self._define(kind, file.read(length))
        except _NONSENSE:
            self.damaged = True


def _walk(file: BinaryIO, end: int) -> Iterator[tuple[int, int, int]]:
    """Yield each record's kind, and its body's offset and length, with the file at that body."""
    start = file.tell() + RECORD.size
    while start <= end:
        file.seek(start - RECORD.size)
        kind, length = RECORD.unpack(file.read(RECORD.size))
        if kind == 0 or (start + length > end and kind != _CHUNK):
            return
        yield kind, start, min(length, end - start)
        start += length + RECORD.size


def _chunk_content(body: bytes) -> tuple[bytes, bool]:
    """Return a chunk's records, and whether their size and checksum are right."""
    size, checksum = _CHUNK_HEAD.unpack_from(body)
    compression, end = _sized(body, _CHUNK_HEAD.size)
    content = unpack(compression.decode(), body[end + 8 :])
    return content, len(content) == size and (not checksum or checksum == crc32(content))


def _sized(body: bytes, start: int) -> tuple[bytes, int]:
    """Return a string's or a map's bytes, and where they end."""
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end], end
