"""A table of text cells, for the terminal, Markdown and the report alike."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import isfinite

UNKNOWN = "–"


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are words and the others are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    footnote: str = ""
    labels: int = 1

    def as_text(self) -> str:
        """Return the table in aligned columns."""
        lines = ["  ".join(cells).rstrip() for cells in self._padded(self.header, *self.rows)]
        return "\n".join(filter(None, [self.title, *lines, self.footnote]))

    def as_markdown(self) -> str:
        """Return the table as a section of a Markdown page."""
        rule = ["---" if i < self.labels else "--:" for i in range(len(self.header))]
        rows = [[re.sub(r"([\\`*\[\]<>|&])", r"\\\1", cell) for cell in row] for row in self.rows]
        lines = [f"| {' | '.join(cells)} |" for cells in (self.header, rule, *rows)]
        return "\n\n".join(filter(None, [f"### {self.title}", "\n".join(lines), self.footnote]))

    def _padded(self, *rows: list[str]) -> list[list[str]]:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return [
            [
                (str.ljust if i < self.labels else str.rjust)(cell, widths[i])
                for i, cell in enumerate(row)
            ]
            for row in rows
        ]


def figure(value: float, decimals: int) -> str:
    """Format a number that may be unknown, with no minus sign on a zero."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}" if isfinite(value) else UNKNOWN


def percent(share: float, decimals: int = 0) -> str:
    """Format a share as a percentage, without the sign."""
    return figure(100 * share, decimals)
