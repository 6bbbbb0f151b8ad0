"""Read a ROS 1 bag without its index, which is written last and lost first."""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from ...core.samples import NS_PER_S
from .compression import unpack
from .finding import ROS1_MAGIC
from .storage import DamagedError, Message, Topic

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_LENGTH = struct.Struct("<I")


def scan_ros1(path: Path, _topics: Collection[Topic]) -> Iterator[Message]:
    """Yield the messages, those of a last chunk that is cut short included."""
    with path.open("rb") as file:
        file.seek(len(ROS1_MAGIC))
        yield from _records(file, path.stat().st_size, {})
    raise DamagedError


def _records(file: BinaryIO, size: int, topics: dict[bytes, Topic]) -> Iterator[Message]:
    def read_sized() -> tuple[bytes, int]:
        (length,) = _LENGTH.unpack(file.read(_LENGTH.size))
        return file.read(min(length, size - file.tell())), length

    try:
        while True:
            header = _fields(read_sized()[0])
            data, length = read_sized()
            if header[b"op"] == _CHUNK:
                # The recorder fills in a chunk's length only when it closes the chunk.
                content = unpack(header[b"compression"].decode(), data or file.read())
                yield from _records(BytesIO(content), len(content), topics)
            elif len(data) < length:
                return
            elif header[b"op"] == _CONNECTION:
                names = header[b"topic"].decode(), _fields(data)[b"type"].decode()
                topics[header[b"conn"]] = Topic.of(*names, "ros1")
            elif header[b"op"] == _MESSAGE and header[b"conn"] in topics:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield seconds * NS_PER_S + nanoseconds, topics[header[b"conn"]], data
    except (struct.error, KeyError, UnicodeDecodeError):
        return


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, start = {}, 0
    while start < len(header):
        end = start + _LENGTH.size + _LENGTH.unpack_from(header, start)[0]
        name, _, fields[name] = header[start + _LENGTH.size : end].partition(b"=")
        start = end
    return fields
