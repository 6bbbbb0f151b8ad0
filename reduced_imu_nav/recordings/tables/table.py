"""The columns of one layout in a sheet, as stamped numbers in the project's units."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress, pairwise
from math import nan
from typing import NamedTuple, cast

from ...core.errors import RecordingError
from ...core.notices import Level, NoticeBoard
from .cells import decimal_mark, is_empty, read_numbers
from .feed import Block, Feed
from .header import Column, Place, name_and_unit
from .sheet import Cells, Sheet
from .stamp_column import STAMP, StampColumn, running_places


class Layout(NamedTuple):
    """A kind of table: its columns besides the stamp, and a usual time between rows in s.

    `own_stamp` is a column in which the sensor's own time may stand beside the row's.
    """

    columns: tuple[Column, ...]
    typical_step: float
    own_stamp: Column | None = None


class Table(Feed):
    """If some columns are `watched`, faults in the others pass.

    Of the places that may hold a column, the best is taken, or the one in `preferred`.
    """

    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        notices: NoticeBoard,
        *,
        watched: Collection[str] = (),
        preferred: Mapping[str, Place] | None = None,
    ) -> None:
        self.sheet, self.layout, self._notices = sheet, layout, notices
        self._watched = watched or [column.name for column in layout.columns]
        self._last_skipped = ""
        of_rows = running_places(sheet, STAMP)
        own = sheet.header.places(layout.own_stamp) if layout.own_stamp else []
        self.has_own_stamp = bool(own)
        stamp_name = layout.own_stamp.name if layout.own_stamp and own else "t"
        found = {c.name: sheet.header.places(c) for c in layout.columns}
        self._candidates = {n: p for n, p in {stamp_name: own or of_rows, **found}.items() if p}
        self.places = {name: places[0] for name, places in self._candidates.items()}
        self.places.update(preferred or {})
        self.require(stamp_name, remedy="name the column of stamps t")
        used = {n: p for n, p in self.places.items() if n == stamp_name or n in self._watched}
        self._mark = decimal_mark([c for p in used.values() for c in sheet.preview(p.position)])
        for name in used:
            self._check_place(name)
        self._stamps = StampColumn(sheet, self.places[stamp_name], self._mark, layout.typical_step)
        super().__init__(sheet.path, self._stamps.is_time_of_day)
        self._stamps.check_order()
        if own and of_rows:
            rows_clock = StampColumn(sheet, of_rows[0], self._mark, layout.typical_step)
            self.shift = self._stamps.shift_onto(rows_clock)
        if self._stamps.is_inferred:
            self.places[stamp_name] = self._stamps.place._replace(unit=self._stamps.form)
            notices.post(
                "csv-stamp-unit",
                Level.INFO,
                f"{self.path.name}: stamps are read as {self._stamps.form}; if that is wrong, name "
                f"the unit in the header, as in `t [s]`, or give --column '{stamp_name}=[s]'",
            )

    def has(self, name: str) -> bool:
        return name in self.places

    def lacks_unit(self, name: str) -> bool:
        """Say whether the file has a column and nothing names its unit."""
        return name in self.places and not self.places[name].unit

    def set_unit(self, names: Collection[str], unit: str, factor: float) -> None:
        """Give a unit to those of the columns that lack one."""
        for name in filter(self.lacks_unit, names):
            self.places[name] = self.places[name]._replace(unit=unit, factor=factor)

    def require(self, *names: str, remedy: str = "rename or add it") -> None:
        """Raise an error unless the file has these columns."""
        if missing := [name for name in names if name not in self.places]:
            if self.sheet.takes_choices:
                remedy += f". --column {missing[0]}=COLUMN takes any other column for it"
            raise RecordingError(
                f"{self.sheet.path} has no column {', '.join(missing)} (its header is "
                f"{', '.join(self.sheet.header.cells)!r:.400}); {remedy}"
            )

    def describe(self) -> str:
        if all(place.rank == 0 and place.factor is None for place in self.places.values()):
            return ""
        taken = " ".join(self.spelt(name, place) for name, place in self.places.items())
        others = [
            self.spelt(name, other)
            for name, places in self._candidates.items()
            for other in places
            if name in self.places and other.position != self.places[name].position
        ]
        return taken + (f" (--column can choose {' '.join(others)})" if others else "")

    def spelt(self, name: str, place: Place) -> str:
        """Return the choice of a place as `--column` takes it."""
        label = name_and_unit(self.sheet.header.cells[place.position])[0]
        return f"{name}={'-' * (place.sign < 0)}{label}" + f"[{place.unit}]" * bool(place.unit)

    def without_rows(self) -> RecordingError:
        blank = "no row has numbers for its sensor" * any(self.sheet.preview(0))
        cause = self._last_skipped or blank or "it ends after the header"
        return RecordingError(
            f"{self.path} has no row that can be read: {cause}. Stamps must be numbers, times of "
            "day or ISO 8601 dates with a time, and decimal commas need semicolons between cells"
        )

    def blocks(self, *, quietly: bool = False) -> Iterator[Block]:
        notices, previous = NoticeBoard() if quietly else self._notices, None
        for cells in self.sheet.cells(partial(self._skip, notices)):
            stamps, cells = self._stamped(cells, previous, notices)
            if stamps:
                previous = stamps[-1]
                columns = [self._values(c.name, cells, notices) for c in self.layout.columns]
                stamps = [stamp + self.shift for stamp in stamps] if self.shift else stamps
                yield Block(stamps, columns, cells.share_read)

    def _check_place(self, name: str) -> None:
        place, cells = self.places[name], self.sheet.header.cells
        rivals = [
            p for p in self._candidates[name] if (p.rank, p.factor) == (place.rank, place.factor)
        ]
        if len(rivals) > 1 and (name != "t" or place.rank <= 0):
            raise RecordingError(
                f"{self.sheet.path} has two columns {cells[place.position]!r} and "
                f"{cells[rivals[1].position]!r} for {name}; choose by its number with "
                + " or ".join(f"--column {name}={rival.position + 1}" for rival in rivals)
            )
        if place.unit and place.factor is None:
            self._notices.post(
                "csv-unknown-unit",
                Level.WARNING,
                f"{self.sheet.path.name}: the unit of {cells[place.position]!r} is not known, and "
                f"is ignored; give it, or the factor to SI units, with --column '{name}=[UNIT]'",
            )

    def _stamped(
        self, cells: Cells, previous: int | None, notices: NoticeBoard
    ) -> tuple[list[int], Cells]:
        """Return the stamps, and the rows that have one. An own stamp repeats, or is 0 at first."""
        read = self._stamps.read(cells.columns, previous)
        if not self.has_own_stamp and all(read):
            return cast(list[int], read), cells
        kept = [stamp is not None for stamp in read]
        for row in (row for row, has_stamp in enumerate(kept) if not has_stamp):
            content = [column[row].strip() for column in cells.columns]
            cell = content[self._stamps.place.position]
            is_expected = self.has_own_stamp and is_empty(cell)
            if any(content) and content != self.sheet.header.cells and not is_expected:
                self._skip(notices, cells.lines[row], f"{cell!r:.60} is not a stamp")
        if self.has_own_stamp:
            kept = [bool(s) and s != before for before, s in pairwise([previous, *read])]
        columns: list[Sequence[str]] = [list(compress(column, kept)) for column in cells.columns]
        rows = Cells(columns, list(compress(cells.lines, kept)), cells.share_read)
        return cast(list[int], list(compress(read, kept))), rows

    def _values(self, name: str, cells: Cells, notices: NoticeBoard) -> list[float]:
        place = self.places.get(name)
        if place is None:
            return [nan] * len(cells.lines)
        column = cells.columns[place.position]
        values, unreadable = read_numbers(column, self._mark)
        if unreadable and name in self._watched:
            notices.post(
                "csv-not-a-number",
                Level.WARNING,
                f"{self.path.name} line {cells.lines[unreadable[0]]}: {name} is "
                f"{column[unreadable[0]].strip()!r:.60}, not a number; such cells count as empty "
                "until you correct them",
            )
        if codes := self.sheet.codes.get(name):
            values = [codes.get(value, nan) for value in values]
        factor = place.sign * (place.factor or 1.0)
        return values if factor == 1.0 else [value * factor for value in values]

    def _skip(self, notices: NoticeBoard, line: int, reason: str) -> None:
        self._last_skipped = f"on line {line}, {reason}"
        notices.post(
            "csv-row-skipped",
            Level.WARNING,
            f"{self.path.name} line {line} is left out: {reason}; correct or remove such rows",
        )
