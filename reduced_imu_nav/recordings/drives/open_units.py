"""Which of a drive's units are open to question, and the evidence for each."""

from __future__ import annotations

from functools import cache

from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S
from ...core.screening.gnss.legs import Leg
from ..tables.table import Table
from . import units
from .codecs import TABLE_CODECS
from .feeds import Feeds
from .file_names import own_name
from .fixes import AT
from .sampler import Sampler


def settle_units(feeds: Feeds, parameters: Parameters, notices: NoticeBoard) -> None:
    """The project's own files and names are in SI units. Others must show theirs."""
    offset = round((parameters.gnss_clock_offset or 0.0) * NS_PER_S)

    @cache
    def legs() -> list[Leg]:
        return units.travelled_legs(feeds.rows(feeds.fixes, quietly=True)) if feeds.fixes else []

    def on_imu_clock() -> list[Leg]:
        return [leg._replace(start=leg.start - offset, end=leg.end - offset) for leg in legs()]

    def sampled(table: Table, column: int) -> Sampler:
        return Sampler(feeds.rows(table, quietly=True), [column])

    if imu := feeds.imu:
        is_open = parameters.accel_unit == "auto" and _is_open(imu.accel, "ax", "ay")
        if is_open and (unit := units.unit_by_gravity(imu.gravity or imu.accel)):
            for table in imu.tables:
                table.set_unit(("ax", "ay", "az", "gravity_x", "gravity_y", "gravity_z"), *unit)
        if parameters.gyro_unit == "auto" and _is_open(imu.gyro, "gx", "gy", "gz"):
            units.settle_rates(imu.gyro, 3 * (imu.gyro is imu.accel), on_imu_clock())
    for table in (feed for feed in (feeds.fixes, feeds.velocity) if isinstance(feed, Table)):
        if table.lacks_unit("speed"):
            units.settle_speed(table, "speed", sampled(table, AT["speed"]), legs(), notices)
        if table.lacks_unit("course"):
            units.settle_course(table, sampled(table, AT["course"]), legs(), notices)
    for declared, table in feeds.tables.items():
        codec, names = TABLE_CODECS[declared], [column.name for column in table.layout.columns]
        for name in (name for name in codec.speed_columns if _is_open(table, name)):
            speeds = sampled(table, names.index(name))
            units.settle_speed(table, name, speeds, on_imu_clock(), notices)
        if (angles := codec.angle_columns) and table.lacks_unit(angles[0]):
            units.settle_angles(table, angles, names.index(angles[0]))


def _is_open(table: Table, *names: str) -> bool:
    return any(
        table.lacks_unit(name) and not (own_name(table.path) and table.places[name].rank == 0)
        for name in names
    )
