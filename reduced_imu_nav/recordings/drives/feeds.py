"""The files of a drive, opened for their parts, on one calendar and in known units."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from ...core.intake.gnss.track import Leg
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S
from ..tables.feed import Block, Feed
from ..tables.stamps import is_date
from ..tables.table import Table
from ..tables.time_of_day import on_nearest_day
from . import units
from .choosing import best_logs, only_one
from .fixes import AT, without_repeats
from .imu_choice import open_imu
from .layout import RECEIVER, own_name
from .logs import Log, wheel_speed_layout
from .sampler import Sampler


class Feeds:
    """Each part is None if no file gives it. `velocity` is only one in a file of its own.

    `near` is a time in the recording, if a bag gives one.
    """

    def __init__(
        self, logs: list[Log], parameters: Parameters, notices: NoticeBoard, near: int | None
    ) -> None:
        self._parameters, self._notices = parameters, notices
        parts = {part for log in logs for part in log.parts}
        has_imu = parts >= {"accelerations", "rates"}
        self.imu = open_imu(logs, parameters, notices) if has_imu else None
        self._shared = {log.path for log in logs if log.parts & {"accelerations", "rates"}}
        self.fixes: Feed | None = None
        self.velocity: Feed | None = None
        self.wheel_speed: Table | None = None
        if "fixes" in parts:
            self.fixes = self._open_receiver(only_one(best_logs(logs, "fixes"), "fixes"))
        apart = best_logs([log for log in logs if "fixes" not in log.parts], "velocity")
        if apart and parameters.use_fix_velocity and not has_velocity(self.fixes):
            self.velocity = self._open_receiver(only_one(apart, "velocity"))
        if "wheel speed" in parts and parameters.use_wheel_speed:
            self.wheel_speed = self._open_wheel_speed(best_logs(logs, "wheel speed"))
        self._agree_on_the_day(near)
        self._settle_units()

    def by_part(self) -> dict[str, Feed]:
        """Return what is read, by what it is taken for."""
        feeds: dict[str, Feed | None] = {}
        if (imu := self.imu) and imu.accel is imu.gyro:
            feeds["IMU"] = imu.accel
        elif imu:
            feeds = {"accelerations": imu.accel, "gravity": imu.gravity, "rates": imu.gyro}
        feeds |= {"fixes": self.fixes, "velocity": self.velocity, "wheel speed": self.wheel_speed}
        return {part: feed for part, feed in feeds.items() if feed}

    def rows(self, feed: Feed, *, quietly: bool = False) -> Iterator[Block]:
        """Yield a measurement's rows, each once even if it shares a table with the IMU."""
        blocks = feed.blocks(quietly=quietly)
        if feed.path not in self._shared or (isinstance(feed, Table) and feed.has_own_stamp):
            return blocks
        if feed is self.wheel_speed:
            return without_repeats(blocks, [0], None)
        names = ("lat", "lon") if feed is self.fixes else ("ve", "vn", "speed")
        return without_repeats(blocks, [AT[n] for n in names if feed.has(n)], AT["speed"])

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

    def _open_wheel_speed(self, logs: list[Log]) -> Table:
        sheet = only_one(logs, "wheel speed").sheet
        layout = wheel_speed_layout(sheet) if sheet else None
        assert sheet and layout  # or the file would not have this part
        table = Table(sheet, layout, self._notices)
        table.require(layout.columns[0].name)
        return table

    def _agree_on_the_day(self, near: int | None) -> None:
        """Move times of day to the day of the other stamps, unless both have a date."""
        feeds = self.by_part().values()
        if not any(feed.is_time_of_day for feed in feeds):
            return
        firsts = {
            f: block.stamps[0] for f in feeds if (block := next(f.blocks(quietly=True), None))
        }
        anchors = [first for feed, first in firsts.items() if not feed.is_time_of_day]
        anchors += [*filter(is_date, firsts.values()), *firsts.values(), 0]
        anchor = anchors[0] if near is None else near
        for feed, first in firsts.items():
            if feed.is_time_of_day and not (is_date(first) and is_date(anchor)):
                feed.shift += on_nearest_day(first, anchor) - first

    def _settle_units(self) -> None:
        """The project's own files and names are in SI units. Others must show theirs."""
        imu, parameters = self.imu, self._parameters
        is_open = imu and parameters.accel_unit == "auto" and _is_open(imu.accel, "ax", "ay")
        if imu and is_open and (unit := units.unit_by_gravity(imu.gravity or imu.accel)):
            for table in imu.tables:
                table.set_unit(("ax", "ay", "az", "gravity_x", "gravity_y", "gravity_z"), *unit)
        if imu and parameters.gyro_unit == "auto" and _is_open(imu.gyro, "gx", "gy", "gz"):
            units.settle_rates(imu.gyro, 3 * (imu.gyro is imu.accel), self._legs)
        for feed in (self.fixes, self.velocity):
            if isinstance(feed, Table) and feed.lacks_unit("speed"):
                self._settle_speed(feed, "speed", AT["speed"])
            if isinstance(feed, Table) and feed.lacks_unit("course"):
                units.settle_course(
                    feed, self.rows(feed, quietly=True), self._gnss_legs, self._notices
                )
        for name in ("speed", "wheel_speed"):
            if self.wheel_speed and _is_open(self.wheel_speed, name):
                self._settle_speed(self.wheel_speed, name, 0)

    def _settle_speed(self, table: Table, name: str, column: int) -> None:
        legs = self._legs if table is self.wheel_speed else self._gnss_legs
        values = Sampler(self.rows(table, quietly=True), [column])
        units.settle_speed(table, name, values, legs, self._notices)

    @cached_property
    def _gnss_legs(self) -> list[Leg]:
        return units.travelled_legs(self.rows(self.fixes, quietly=True)) if self.fixes else []

    @property
    def _legs(self) -> list[Leg]:
        """The legs on the IMU's clock."""
        offset = round((self._parameters.gnss_clock_offset or 0.0) * NS_PER_S)
        return [
            leg._replace(start=leg.start - offset, end=leg.end - offset) for leg in self._gnss_legs
        ]


def has_velocity(feed: Feed | None) -> bool:
    """Say whether a receiver's rows give east and north velocity, or speed and course."""
    return feed is not None and (feed.has("ve") or (feed.has("speed") and feed.has("course")))


def _is_open(table: Table, *names: str) -> bool:
    return any(
        table.lacks_unit(name) and not (own_name(table.path) and table.places[name].rank == 0)
        for name in names
    )
