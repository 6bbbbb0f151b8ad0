"""The files of a drive, opened for their parts."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.inputs import Input
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ..tables.feed import Block, Feed
from ..tables.table import Table
from .calendar import agree_on_the_day
from .choosing import best_logs, only_one
from .codecs import TABLE_CODECS, TableCodec
from .fixes import AT, without_repeats
from .imu_choice import open_imu
from .layout import RECEIVER
from .logs import REQUIRED_PARTS, Log


class Feeds:
    """Each part is None if no file gives it. `velocity` is only one in a file of its own.

    `tables` has the inputs that a table codec reads.
    `near` is a time in the recording, if a bag gives one.
    """

    def __init__(
        self, logs: list[Log], parameters: Parameters, notices: NoticeBoard, near: int | None
    ) -> None:
        self._notices = notices
        parts = {part for log in logs for part in log.parts}
        has_imu = parts >= {"accelerations", "rates"}
        self.imu = open_imu(logs, parameters, notices) if has_imu else None
        self._shared = {log.path for log in logs if log.parts & {"accelerations", "rates"}}
        self.fixes: Feed | None = None
        self.velocity: Feed | None = None
        if "fixes" in parts:
            self.fixes = self._open_receiver(only_one(best_logs(logs, "fixes"), "fixes"))
        # Beside an IMU's columns and without a position, a velocity is that unit's own estimate.
        apart = best_logs([log for log in logs if not log.parts & REQUIRED_PARTS], "velocity")
        if apart and parameters.use_fix_velocity and not has_velocity(self.fixes):
            self.velocity = self._open_receiver(only_one(apart, "velocity"))
        self.tables: dict[Input, Table] = {
            declared: self._open_table(logs, declared.meaning, codec)
            for declared, codec in TABLE_CODECS.items()
            if declared.meaning in parts and declared.is_used(parameters)
        }
        agree_on_the_day(self.by_part().values(), near)

    def by_part(self) -> dict[str, Feed]:
        """Return what is read, by what it is taken for."""
        feeds: dict[str, Feed | None] = {}
        if (imu := self.imu) and imu.accel is imu.gyro:
            feeds["IMU"] = imu.accel
        elif imu:
            feeds = {"accelerations": imu.accel, "gravity": imu.gravity, "rates": imu.gyro}
        feeds |= {"fixes": self.fixes, "velocity": self.velocity}
        feeds |= {declared.meaning: table for declared, table in self.tables.items()}
        return {part: feed for part, feed in feeds.items() if feed}

    def rows(self, feed: Feed, *, quietly: bool = False) -> Iterator[Block]:
        """Yield a measurement's rows, each once even if it shares a table with the IMU."""
        blocks = feed.blocks(quietly=quietly)
        if feed.path not in self._shared or (isinstance(feed, Table) and feed.has_own_stamp):
            return blocks
        if feed is self.fixes:
            return without_repeats(blocks, [AT["lat"], AT["lon"]], AT["speed"])
        return without_repeats(blocks, [0], None)

    def _open_receiver(self, log: Log) -> Feed:
        if log.sheet is None:
            from .nmea import NmeaLog

            return NmeaLog(log.path, self._notices)
        has_east = any(log.sheet.header.places(RECEIVER.columns[AT[n]]) for n in ("ve", "vn"))
        spare = {"speed", "course"} if has_east or "velocity" not in log.parts else set()
        table = Table(log.sheet, RECEIVER, self._notices, watched=AT.keys() - spare)
        for name in spare:
            table.places.pop(name, None)
        table.require(*("lat", "lon") * ("fixes" in log.parts), *("ve", "vn") * has_east)
        return table

    def _open_table(self, logs: list[Log], part: str, codec: TableCodec) -> Table:
        sheet = only_one(best_logs(logs, part), part).table()
        layout = (codec.recognize(sheet) if codec.recognize else None) or codec.layout
        table = Table(sheet, layout, self._notices)
        names = (column.name for column in layout.columns[: codec.required_columns])
        table.require(*(name for name in names if name not in codec.optional_columns))
        return table


def has_velocity(feed: Feed | None) -> bool:
    """Say whether a receiver's rows give east and north velocity, or speed and course."""
    return feed is not None and (feed.has("ve") or (feed.has("speed") and feed.has("course")))
