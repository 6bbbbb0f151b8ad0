"""Stamped rows of numbers from one file, whatever its format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from ...core.errors import RecordingError


class Block(NamedTuple):
    """Consecutive rows: a list for each of the layout's columns, NaN where it is absent."""

    stamps: list[int]
    columns: list[list[float]]
    share_read: float

    def only(self, kept: list[bool]) -> Block:
        """Return the rows that are marked."""
        columns = [list(compress(column, kept)) for column in self.columns]
        return Block(list(compress(self.stamps, kept)), columns, self.share_read)


class Feed(ABC):
    """`shift` is added to the stamps. Where these are times of day, it can choose their date."""

    def __init__(self, path: Path, is_time_of_day: bool) -> None:
        self.path, self.is_time_of_day = path, is_time_of_day
        self.shift = 0

    @abstractmethod
    def blocks(self, *, quietly: bool = False) -> Iterator[Block]:
        """Yield the rows that can be read, in the file's order; `quietly` posts no notices."""

    @abstractmethod
    def has(self, name: str) -> bool:
        """Say whether the file may give a column of the layout."""

    @abstractmethod
    def describe(self) -> str:
        """Say what in the file is taken for what; nothing, if it has the project's own names."""

    @abstractmethod
    def without_rows(self) -> RecordingError:
        """Return the error for a file of which no row can be read."""
