"""Decompression that keeps what comes before the damage."""

from __future__ import annotations

import bz2
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

# Both come with rosbags.
import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
PIECE = 65_536


def unpack_pieces(compression: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the content of one or more frames, until they end or make no sense."""
    try:
        decompressor = _DECOMPRESSORS[compression]()
        for piece in pieces:
            while piece:
                if decompressor.eof:
                    decompressor = _DECOMPRESSORS[compression]()
                yield decompressor.decompress(piece)
                piece = decompressor.unused_data if decompressor.eof else b""
    except (KeyError, OSError, RuntimeError, zstd.ZstdError):
        return


def unpack(compression: str, data: bytes) -> bytes:
    """Return as much of the content as can be had."""
    if compression in ("", "none"):
        return data
    pieces = (data[start : start + PIECE] for start in range(0, len(data), PIECE))
    return b"".join(unpack_pieces(compression, pieces))
