"""Decode XCDR version 2 (DDS-XTypes 1.3, section 7.4.3), which rosbags does not.

It differs from classic CDR in aligning to 4 bytes at most, and in a length before a sequence of
structures and, in its delimited form, before each structure.
"""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

_FORMATS = {"bool": "?", "float32": "f", "float64": "d"} | {
    f"{sign}int{bits}": code.upper() if sign else code
    for sign in ("", "u")
    for bits, code in zip((8, 16, 32, 64), "bhiq", strict=True)
}
_HEADER_SIZE, _LARGEST_ALIGNMENT = 4, 4
_FIRST_DELIMITED = 8


def deserialize_xcdr2(store: Typestore, data: bytes, type_name: str) -> Any:
    """Return a message of the store's own classes."""
    return _Decoder(store, data).structure(type_name)


class _Decoder:
    def __init__(self, store: Typestore, data: bytes) -> None:
        self._store, self._data, self._at = store, data, _HEADER_SIZE
        self._fields = getattr(store, "fielddefs", None) or vars(store)["FIELDDEFS"]  # 0.10.0
        self._order = "<" if data[1] % 2 else ">"
        self._is_delimited = data[1] >= _FIRST_DELIMITED

    def structure(self, type_name: str) -> Any:
        end = self._length() + self._at if self._is_delimited else None
        values = [self._value(*field) for _, field in self._fields[type_name][1]]
        self._at = end or self._at
        return self._store.types[type_name](*values)

    def _value(self, kind: Nodetype, details: Any) -> Any:
        if kind == Nodetype.NAME:
            return self.structure(details)
        if kind == Nodetype.BASE:
            return self._string() if details[0] == "string" else self._numbers(details[0], 1)[0]
        (item_kind, item), count = details
        is_numeric = item_kind == Nodetype.BASE and item[0] != "string"
        if not is_numeric:
            self._length()
        count = self._length() if kind == Nodetype.SEQUENCE else count
        if is_numeric:
            return np.array(self._numbers(item[0], count))
        return [self._value(item_kind, item) for _ in range(count)]

    def _string(self) -> str:
        size = self._length()
        self._at += size
        return self._data[self._at - size : self._at - 1].decode()

    def _length(self) -> int:
        return int(self._numbers("uint32", 1)[0])

    def _numbers(self, type_name: str, count: int) -> tuple[Any, ...]:
        code = _FORMATS[type_name]
        size = struct.calcsize(self._order + code)
        start = self._at + -self._at % min(size, _LARGEST_ALIGNMENT)
        self._at = start + size * count
        return struct.unpack_from(f"{self._order}{count}{code}", self._data, start)
