"""Read an MCAP file without its summary, which is written last and lost first."""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import BinaryIO
from zlib import crc32

from .compression import unpack
from .finding import MCAP_MAGIC
from .storage import DamagedError, Message, Topic

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQII")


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
            size, checksum, _ = _CHUNK_HEAD.unpack_from(body)
            compression, end = _string(body, _CHUNK_HEAD.size - 4)
            content = unpack(compression, body[end + 8 :])
            # Only where the file was never closed is a bad chunk the good start of a longer one.
            if self._closed and (len(content) != size or checksum not in (0, crc32(content))):
                self.damaged = True
            else:
                yield from self.records(BytesIO(content), len(content), in_chunk=True)


def _string(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode(), end
