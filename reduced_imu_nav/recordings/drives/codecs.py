"""The tables that hold one sample in each row. The IMU and the receiver have their own readers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import isnan
from typing import Any

from ...core.inputs import INPUT_BY_NAME
from ...core.samples import Heading, Measurement, WheelSpeed
from ..tables.header import Column
from ..tables.sheet import Sheet
from ..tables.table import Layout
from .layout import ACCEL, ANGLE_UNITS, GYRO, RECEIVER, SPEED_UNITS, found_columns

_GNSS_NAME = re.compile("gps|gnss|location", re.IGNORECASE)
_SPEED = Layout(
    (Column("speed wheel_speed vehicle_speed velocity vel v", SPEED_UNITS),), typical_step=0.1
)
_NAMED_WHEEL_SPEED = _SPEED._replace(
    columns=(Column("wheel_speed vehicle_speed obd_speed can_speed speed_obd", SPEED_UNITS),)
)
_HEADING = Layout(
    (
        Column("yaw heading azimuth bearing", ANGLE_UNITS),
        Column("std_yaw std_heading heading_accuracy", ANGLE_UNITS),
    ),
    typical_step=0.2,
)


@dataclass(frozen=True, kw_only=True)
class TableCodec:
    """How one input is kept in a table. It is read from `file`, or from one the user chooses."""

    file: str
    layout: Layout
    # Takes the stamp and a value for each column, which is NaN if absent. None skips the row.
    read: Callable[..., Measurement | None]
    write: Callable[[Any], Iterable[float]]
    # Naming one of these columns with `--column` chooses the file for this input.
    key_columns: tuple[str, ...]
    # This many of the layout's first columns must be there.
    required_columns: int = 1
    # Returns the layout by which a table of any name holds this input, if it does.
    recognize: Callable[[Sheet], Layout | None] | None = None
    other_layouts: tuple[Layout, ...] = ()
    # Without a unit in the header, speeds are compared with the track, and angles are in degrees
    # if the first is ever too large for radians.
    speed_columns: tuple[str, ...] = ()
    angle_columns: tuple[str, ...] = ()


def _recognize_wheel_speed(sheet: Sheet) -> Layout | None:
    """A plain `speed` is the wheels' only in a table with no sign of another sensor."""
    if found_columns(sheet, _NAMED_WHEEL_SPEED):
        return _NAMED_WHEEL_SPEED
    of_receiver = found_columns(sheet, RECEIVER) - {"speed"} or _GNSS_NAME.search(sheet.path.stem)
    is_alone = not (of_receiver or found_columns(sheet, ACCEL) or found_columns(sheet, GYRO))
    return _SPEED if is_alone and found_columns(sheet, _SPEED) else None


_BY_NAME = {
    "wheel_speed": TableCodec(
        file="speed.csv",
        layout=_SPEED,
        read=WheelSpeed,
        write=lambda sample: (sample.speed,),
        key_columns=("wheel_speed",),
        recognize=_recognize_wheel_speed,
        other_layouts=(_NAMED_WHEEL_SPEED,),
        speed_columns=("speed", "wheel_speed"),
    ),
    # A yaw in any other table is probably an IMU's own guess, so it is never recognized.
    "heading": TableCodec(
        file="heading.csv",
        layout=_HEADING,
        read=lambda stamp, yaw, yaw_sd: None if isnan(yaw) else Heading(stamp, yaw, yaw_sd),
        write=lambda sample: (sample.yaw, sample.yaw_sd),
        key_columns=("yaw",),
        angle_columns=("yaw", "std_yaw"),
    ),
}
TABLE_CODECS = {INPUT_BY_NAME[name]: codec for name, codec in _BY_NAME.items()}
