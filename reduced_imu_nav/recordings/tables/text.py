"""A text file in any usual encoding, as blocks of whole lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from io import TextIOWrapper
from pathlib import Path

from ...core.errors import RecordingError
from ...storage.encoding import detect_encoding

MAX_LINE_LENGTH = 65_536
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed with gzip",
}


def text_blocks(path: Path) -> Iterator[tuple[str, float]]:
    """Yield blocks of lines, each with the share of the file read so far.

    Every block ends in a newline, except for a last line that has none: that comes alone.
    """
    unfinished = ""
    for piece, share_read in text_pieces(path):
        text = unfinished + piece
        if len(text) > MAX_LINE_LENGTH and "\n" not in text[: MAX_LINE_LENGTH + 1]:
            raise RecordingError(
                f"{path} has a line of more than {MAX_LINE_LENGTH} characters; "
                "it must be text with one sample on each line"
            )
        end = text.rfind("\n") + 1
        unfinished = text[end:]
        if end:
            yield text[:end], share_read
    if unfinished:
        yield unfinished, 1.0


def text_pieces(path: Path) -> Iterator[tuple[str, float]]:
    """Yield a file in pieces that may end anywhere, each with the share read so far."""
    try:
        if path.exists() and not path.is_file():
            raise RecordingError(f"{path} is not a regular file")
        size = max(path.stat().st_size, 1)
        with path.open("rb") as raw, TextIOWrapper(raw, _encoding(path), "replace") as file:
            while text := file.read(MAX_LINE_LENGTH):
                # A power loss leaves zeros, and DOS ends a file with Ctrl-Z.
                yield text.replace("\0", "").replace("\x1a", ""), raw.tell() / size
    except OSError as error:
        raise RecordingError(f"cannot read {path}: {error.strerror}") from None


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise RecordingError(f"{path} is {kind}; save it as plain CSV")
    # A receiver's binary messages between its sentences must not pass for UTF-16.
    if re.search(rb"\$G[A-Z]{4},", head):
        return "latin-1"
    # Only ° and ² in a header depend on the code page, and the Western ones agree on them.
    return detect_encoding(head, legacy="cp1252")
