"""Decompression that keeps what comes before the damage."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from ...core.errors import RecordingError

# The modules that may serve each kind. Which of them rosbags brings depends on its release.
_MODULES = {
    "zstd": ("compression.zstd", "backports.zstd", "zstandard"),
    "lz4": ("lz4.frame",),
    "bz2": ("bz2",),
}
PIECE = 65_536


@cache
def _module(compression: str) -> ModuleType:
    for name in _MODULES[compression]:
        with suppress(ImportError):
            return import_module(name)
    package = name.partition(".")[0]
    raise RecordingError(f"the bag is compressed with {compression}: run `pip install {package}`")


def _decompressor(compression: str) -> Any:
    module = _module(compression)
    if compression == "zstd":
        decompressor = module.ZstdDecompressor()
        return decompressor.decompressobj() if module.__name__ == "zstandard" else decompressor
    return module.LZ4FrameDecompressor() if compression == "lz4" else module.BZ2Decompressor()


def unpack_pieces(compression: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the content of one or more frames, until they end or make no sense."""
    if compression not in _MODULES:
        return
    decompressor = _decompressor(compression)
    with suppress(OSError, RuntimeError, getattr(_module(compression), "ZstdError", OSError)):
        for piece in pieces:
            while piece:
                if decompressor.eof:
                    decompressor = _decompressor(compression)
                yield decompressor.decompress(piece)
                piece = decompressor.unused_data if decompressor.eof else b""


def unpack(compression: str, data: bytes) -> bytes:
    """Return as much of the content as can be had."""
    if compression in ("", "none"):
        return data
    pieces = (data[start : start + PIECE] for start in range(0, len(data), PIECE))
    return b"".join(unpack_pieces(compression, pieces))
