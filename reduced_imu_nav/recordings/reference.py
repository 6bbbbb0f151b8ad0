"""The truth that a recording is scored against. It never reaches the filter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import RecordingError
from ..core.estimate import Array
from ..core.samples import NS_PER_S


@dataclass(frozen=True)
class Reference:
    """The columns of reference.csv, with `t` strictly increasing; NaN where a value is not known.

    Seconds; degrees and metres on WGS 84; east, north and up in m/s; REP-103 angles in rad.
    """

    t: Array
    lat: Array
    lon: Array
    alt: Array
    ve: Array
    vn: Array
    vu: Array
    roll: Array
    pitch: Array
    yaw: Array

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Yield the stamp in nanoseconds and the nine values of each row."""
        t, *columns = (getattr(self, field.name).tolist() for field in fields(self))
        return zip((round(seconds * NS_PER_S) for seconds in t), *columns, strict=True)

    @classmethod
    def from_rows(cls, rows: ArrayLike, source: str) -> Reference:
        """Build from rows of the ten columns, in any order; rows without a position are dropped."""
        table = np.asarray(rows, dtype=float).reshape(-1, len(fields(cls)))
        table = table[np.isfinite(table[:, :3]).all(axis=1)]
        if not len(table):
            raise RecordingError(f"{source} has no position, so it cannot be a reference")
        _, in_order = np.unique(table[:, 0], return_index=True)
        return cls(*table[in_order].T.copy())
