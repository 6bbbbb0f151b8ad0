"""IMU rows from one table, or from separate ones that are paired by time."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from ..tables.feed import Block
from ..tables.table import Table
from .merge import with_due_times
from .sampler import Sampler

_CLEARLY_FASTER = 1.5
_USUAL_UNPAIRED_SHARE, _USUAL_UNPAIRED_ROWS = 0.02, 100


class ImuTables:
    """`accel` and `gyro` are the same table if its rows hold both. `gravity` is added."""

    def __init__(
        self, accel: Table, gyro: Table, gravity: Table | None, notices: NoticeBoard, is_own: bool
    ) -> None:
        self.accel, self.gyro, self.gravity = accel, gyro, gravity
        self.tables = [table for table in dict.fromkeys((accel, gravity, gyro)) if table]
        self._notices, self._is_own = notices, is_own

    def blocks(self, *, quietly: bool = False) -> Iterator[Block]:
        """Yield rows in the layout IMU."""
        if self.accel is not self.gyro:
            return self._paired(quietly)
        blocks = self.accel.blocks(quietly=quietly)
        return blocks if self._is_own else _with_values(blocks)

    def names(self) -> str:
        """Return the names of the files."""
        return " and ".join(dict.fromkeys(table.path.name for table in self.tables))

    def without_rows(self) -> RecordingError:
        """Return the error for an IMU of which no row can be read."""
        for table in self.tables:
            if not any(table.blocks(quietly=True)):
                return table.without_rows()
        return RecordingError(
            f"{self.names()} never give accelerations and rates at the same time; they must be of "
            "one drive, with stamps from one clock, which --column t=COLUMN chooses"
        )

    def _paired(self, quietly: bool) -> Iterator[Block]:
        """Interpolate the slower sensor at the faster one's stamps."""
        gyro_leads = _step(self.accel) > _CLEARLY_FASTER * _step(self.gyro)
        leader = self.gyro if gyro_leads else self.accel
        samplers = {
            table: Sampler(table.blocks(quietly=quietly), range(3))
            for table in self.tables
            if table is not leader
        }
        rows = paired = 0
        for times, block in with_due_times(_with_values(leader.blocks(quietly=quietly))):
            values = {table: sampler.at(times) for table, sampler in samplers.items()}
            kept = ~np.any([np.isnan(found).all(axis=0) for found in values.values()], axis=0)
            values[leader] = np.array(block.columns)
            accel = values[self.accel] + (values[self.gravity] if self.gravity else 0.0)
            rows, paired = rows + len(times), paired + int(kept.sum())
            if kept.any():
                columns = [*accel.tolist(), *values[self.gyro].tolist()]
                yield block._replace(columns=columns).only(kept.tolist())
        if not quietly and rows - paired > _USUAL_UNPAIRED_ROWS + _USUAL_UNPAIRED_SHARE * rows:
            self._notices.post(
                "csv-unpaired",
                Level.WARNING,
                f"{rows - paired} of {rows} rows of {leader.path.name} are left out, because "
                f"{self.names()} do not all cover their times; check that they are whole",
            )


def _with_values(blocks: Iterator[Block]) -> Iterator[Block]:
    """Leave out the rows that another sensor in the same table has to itself."""
    for block in blocks:
        given = np.asarray(~np.isnan(block.columns).all(axis=0))
        if given.any():
            yield block if given.all() else block.only(given.tolist())


def _step(table: Table) -> int:
    first = islice(_with_values(table.blocks(quietly=True)), 2)
    steps = sorted(b - a for block in first for a, b in pairwise(block.stamps))
    return steps[len(steps) // 2] if steps else 0
