"""The tables that hold one sample in each row. The IMU and the receiver have their own readers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import isnan, nan
from typing import Any

from ...core.inputs import INPUT_BY_NAME
from ...core.samples import ExternalOdometry, Heading, MapPose, Measurement, WheelSpeed
from ..tables.header import Column
from ..tables.sheet import Sheet
from ..tables.table import Layout
from .layout import ACCEL, ANGLE_UNITS, GYRO, LENGTH_UNITS, RECEIVER, SPEED_UNITS, found_columns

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

_POSE = (
    *(
        Column(f"{a} position_{a} pos_{a} p{a} t{a} pose_pose_position_{a}", LENGTH_UNITS)
        for a in "xyz"
    ),
    Column("roll", ANGLE_UNITS),
    Column("pitch", ANGLE_UNITS),
    Column("yaw theta", ANGLE_UNITS),
)
_POSE_SIGMAS = (
    *(Column(f"std_{a} sd_{a} sigma_{a} {a}_std {a}_sd", LENGTH_UNITS) for a in "xyz"),
    Column("std_yaw sd_yaw sigma_yaw yaw_std yaw_sd", ANGLE_UNITS),
)
_NOT_IN_A_PLANE = "z", "roll", "pitch"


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
    optional_columns: tuple[str, ...] = ()  # but for these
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


def _in_a_plane(value: float) -> float:
    return 0.0 if isnan(value) else value


def _read_external_odometry(stamp: int, *pose: float) -> ExternalOdometry:
    x, y, z, roll, pitch, yaw = pose
    z, roll, pitch = map(_in_a_plane, (z, roll, pitch))
    return ExternalOdometry(stamp, (x, y, z), (roll, pitch, yaw))


def _read_map_pose(stamp: int, *row: float) -> MapPose:
    x, y, z, roll, pitch, yaw, sd_x, sd_y, sd_z, sd_yaw = row
    rpy = _in_a_plane(roll), _in_a_plane(pitch), yaw
    return MapPose(stamp, (x, y, z), rpy, (sd_x, sd_y, sd_z), (nan, nan, sd_yaw))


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
    # Poses in any other table may be a reference, so these two are never recognized either.
    "external_odometry": TableCodec(
        file="external_odometry.csv",
        layout=Layout(_POSE, typical_step=0.1),
        read=_read_external_odometry,
        write=lambda sample: (*sample.position, *sample.rpy),
        key_columns=(),
        required_columns=6,
        optional_columns=_NOT_IN_A_PLANE,
        angle_columns=("yaw", "roll", "pitch"),
    ),
    "map_pose": TableCodec(
        file="map_pose.csv",
        layout=Layout((*_POSE, *_POSE_SIGMAS), typical_step=0.1),
        read=_read_map_pose,
        write=lambda sample: (*sample.position, *sample.rpy, *sample.position_sd, sample.rpy_sd[2]),
        key_columns=(),
        required_columns=8,
        optional_columns=(*_NOT_IN_A_PLANE, "yaw"),
        angle_columns=("yaw", "roll", "pitch", "std_yaw"),
    ),
}
TABLE_CODECS = {INPUT_BY_NAME[name]: codec for name, codec in _BY_NAME.items()}
