"""Read the rows of a rosbag2 database that is cut short.

SQLite reaches rows through pages near the end of the file, so it gives few or none of them. Here
the leaf pages are read one by one instead (see sqlite.org/fileformat.html, sections 1.6 and 2.1).
"""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from .storage import DamagedError, Message, Topic

_TABLE_LEAF = b"\x0d"
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)
_NONSENSE = (IndexError, struct.error, UnicodeDecodeError)


def scan_sqlite(path: Path, topics: Collection[Topic]) -> Iterator[Message]:
    """Yield the messages in the order of their row ids, which is the order of writing."""
    with path.open("rb") as file, suppress(*_NONSENSE):
        pages = _Pages(file, path.stat().st_size)
        by_id: dict[int, Topic] = {}
        message_pages = []
        for number in range(2, pages.count + 1):
            for row_id, values, _ in pages.rows(number):
                if _is_message(values):
                    message_pages.append((row_id, number))
                    break
                if values[3:4] == ["cdr"]:
                    by_id[row_id] = Topic.of(*map(str, values[1:4]))
        yield from _messages(pages, sorted(message_pages), by_id, topics)
    raise DamagedError


def _is_message(values: list[Any]) -> bool:
    return [type(value) for value in values] == [type(None), int, int, bytes]


def _messages(
    pages: _Pages, order: list[tuple[int, int]], by_id: dict[int, Topic], wanted: Collection[Topic]
) -> Iterator[Message]:
    latest = -1
    for _, number in order:
        for row_id, values, overflow in pages.rows(number):
            if row_id > latest and _is_message(values) and (topic := by_id.get(values[1])):
                latest = row_id
                rest = pages.overflow(*overflow) if topic in wanted else b""
                if rest is not None:
                    yield values[2], topic, values[3] + rest


class _Pages:
    def __init__(self, file: BinaryIO, file_size: int) -> None:
        self._file = file
        size, reserved = struct.unpack(">16xH2xB", file.read(21))
        self._size = size if size >= 512 else 65_536
        self._usable: int = self._size - reserved
        self.count = file_size // self._size

    def rows(self, number: int) -> Iterator[tuple[int, list[Any], tuple[int, int]]]:
        """Yield a leaf's row ids, the values on the page, and the page and size of the rest."""
        page = self._read(number)
        if page[:1] != _TABLE_LEAF:
            return
        with suppress(*_NONSENSE):
            (count,) = struct.unpack_from(">H", page, 3)
            for start in struct.unpack_from(f">{count}H", page, 8):
                size, start = _varint(page, start)
                row_id, start = _varint(page, start)
                end = start + self._size_on_page(size)
                rest = int.from_bytes(page[end : end + 4], "big"), size - (end - start)
                yield row_id, _values(page[start:end]), rest

    def overflow(self, number: int, size: int) -> bytes | None:
        """Return the rest of a row from its chain of pages, or None if that is broken."""
        rest = bytearray()
        while len(rest) < size:
            if not 1 < number <= self.count:
                return None
            page = self._read(number)
            number = int.from_bytes(page[:4], "big")
            rest += page[4 : self._usable]
        return bytes(rest[:size])

    def _size_on_page(self, size: int) -> int:
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if size <= most:
            return size
        filled = least + (size - least) % (self._usable - 4)
        return filled if filled <= most else least

    def _read(self, number: int) -> bytes:
        self._file.seek((number - 1) * self._size)
        return self._file.read(self._size)


def _varint(data: bytes, start: int) -> tuple[int, int]:
    value = 0
    for end in range(start, start + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[start + 8], start + 9


def _values(record: bytes) -> list[Any]:
    values: list[Any] = []
    start, place = header_size, _ = _varint(record, 0)
    while place < header_size:
        kind, place = _varint(record, place)
        end = start + (_INTEGER_SIZES[kind] if kind < 12 else (kind - 12) // 2)
        if kind >= 12:
            values.append(
                record[start:end].decode(errors="replace") if kind % 2 else record[start:end]
            )
        elif kind in (8, 9):
            values.append(kind - 8)
        else:
            values.append(int.from_bytes(record[start:end], "big", signed=True) if kind else None)
        start = end
    return values
