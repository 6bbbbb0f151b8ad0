"""The files of a drive, their columns, and the other names that people give them."""

from __future__ import annotations

from collections.abc import Iterable
from math import degrees, radians
from pathlib import Path

from ...core.errors import RecordingError
from ...core.geometry.geodesy import STANDARD_GRAVITY
from ..tables.header import Column, units
from ..tables.stamp_column import DATE, NANOSECONDS, STAMP
from ..tables.table import Layout

IMU_FILE, GNSS_FILE, SPEED_FILE, HEADING_FILE, REFERENCE_FILE = DRIVE_FILES = (
    "imu.csv",
    "gnss.csv",
    "speed.csv",
    "heading.csv",
    "reference.csv",
)
_OTHER_FILE_NAMES = {"gps.csv": GNSS_FILE}

KNOT = 1852 / 3600
_ACCELERATION = units(("m/s² m/s/s mps2 mss", 1.0), ("g", STANDARD_GRAVITY), ("mg", 9.80665e-3))
_RATE = units(("rad/s rad/sec radps rps", 1.0), ("deg/s deg/sec dps degps", radians(1.0)))
_DEGREES = units(("deg degrees wgs84", 1.0), ("rad radians", degrees(1.0)))
_RADIANS = units(("rad radians", 1.0), ("deg degrees", radians(1.0)))
_LENGTH = units(("m metres meters", 1.0), ("cm", 0.01), ("mm", 0.001), ("ft feet", 0.3048))
_SPEED = units(
    ("m/s mps", 1.0),
    ("cm/s", 0.01),
    ("mm/s", 0.001),
    ("km/h kph kmph", 1 / 3.6),
    ("mph", 0.44704),
    ("kn kt kts knots", KNOT),
)

_ACCEL_NAMES = (
    "a{0} total_acceleration_{0} acc_{0} accel_{0} acceleration_{0} accelerometer_{0} "
    "linear_acceleration_{0} lin_acc_{0} {0}_acc {0}_accel f{0} a_RS_S_{0} {0}_acceleration "
    "acce_{0} linear_accel_{0} linear_acc_{0} g_force_{0} gf{0}"
)
_GYRO_NAMES = (
    "g{0} gyr_{0} gyro_{0} gyroscope_{0} angular_velocity_{0} ang_vel_{0} angular_rate_{0} "
    "{0}_gyro w{0} omega_{0} w_RS_S_{0} {1}_rate rotation_rate_{0} angular_vel_{0} gyro_{1} "
    "gyroscope_{1}"
)
_SIGMA_NAMES = "std_{0} sd_{0} sigma_{0} std_{1} sd_{1} sigma_{1} {1}_std {1}_sd {2}"
_VELOCITY_NAMES = "v{0} vel_{0} v_{1} vel_{1} velocity_{0} velocity_{1} {1}_velocity"

_POSITION = (
    Column("lat latitude", _DEGREES),
    Column("lon longitude lng long", _DEGREES),
    Column(
        "alt altitude height ellipsoidal_height elevation ele h altitude_wgs84 alt_msl h_msl",
        _LENGTH,
    ),
)
_VELOCITY = (
    Column(_VELOCITY_NAMES.format("e", "east"), _SPEED),
    Column(_VELOCITY_NAMES.format("n", "north"), _SPEED),
    Column(_VELOCITY_NAMES.format("u", "up"), _SPEED, _VELOCITY_NAMES.format("d", "down")),
)
_ANGLES = ("roll", "pitch", "yaw")

ACCEL = Layout(
    tuple(Column(_ACCEL_NAMES.format(axis), _ACCELERATION) for axis in "xyz"),
    typical_step=0.015,
    own_stamp=Column("accel_t", STAMP.units),
)
GRAVITY = ACCEL._replace(
    columns=tuple(Column(f"gravity_{axis} grav_{axis}", _ACCELERATION) for axis in "xyz")
)
GYRO = Layout(
    tuple(Column(_GYRO_NAMES.format(*axis), _RATE) for axis in zip("xyz", _ANGLES, strict=True)),
    typical_step=0.015,
    own_stamp=Column("gyro_t", STAMP.units),
)
IMU = Layout((*ACCEL.columns, *GYRO.columns), typical_step=0.015)
GNSS = Layout(
    (
        *_POSITION,
        Column(_SIGMA_NAMES.format("e", "east", "std_lon"), _LENGTH),
        Column(_SIGMA_NAMES.format("n", "north", "std_lat"), _LENGTH),
        Column(_SIGMA_NAMES.format("u", "up", "std_alt v_acc vertical_accuracy epv"), _LENGTH),
        *_VELOCITY,
    ),
    typical_step=0.45,
)
# What receivers give in place of sigmas and of east and north velocity.
RECEIVER = Layout(
    (
        *GNSS.columns,
        Column("h_acc horizontal_accuracy eph accuracy", _LENGTH),
        Column("var_e position_covariance_0", {}),
        Column("var_n position_covariance_4", {}),
        Column("var_u position_covariance_8", {}),
        Column("hdop", {}),
        Column("speed gps_speed gnss_speed ground_speed g_speed sog spd velocity vel", _SPEED),
        Column("course bearing cog course_over_ground track head_mot direction heading", _DEGREES),
        Column("std_speed speed_accuracy s_acc", _SPEED),
        Column("nav_sat_status status.status", {}),
    ),
    typical_step=0.45,
    own_stamp=Column("fix_t", STAMP.units),
)
SPEED = Layout(
    (Column("speed wheel_speed vehicle_speed velocity vel v", _SPEED),), typical_step=0.1
)
WHEEL_SPEED = SPEED._replace(
    columns=(Column("wheel_speed vehicle_speed obd_speed can_speed speed_obd", _SPEED),)
)
HEADING = Layout(
    (
        Column("yaw heading azimuth bearing", _RADIANS),
        Column("std_yaw std_heading heading_accuracy", _RADIANS),
    ),
    typical_step=0.2,
)
REFERENCE = Layout(
    (*_POSITION, *_VELOCITY, *(Column(angle, _RADIANS) for angle in _ANGLES)), typical_step=0.1
)
_INPUTS = (ACCEL, GRAVITY, GYRO, RECEIVER, SPEED, WHEEL_SPEED, HEADING)
INPUT_COLUMNS = (
    STAMP,
    NANOSECONDS,
    DATE,
    *(column for layout in _INPUTS for column in (*layout.columns, layout.own_stamp) if column),
)


def own_name(path: Path) -> str:
    """Return the name that a file has in the project's own layout, or nothing."""
    name = _OTHER_FILE_NAMES.get(path.name.lower(), path.name.lower())
    return name if name in DRIVE_FILES else ""


def folder_entries(folder: Path) -> list[Path]:
    """Return what a folder holds, sorted."""
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise RecordingError(f"cannot read {folder}: {error.strerror}") from None


def drive_files(paths: Iterable[Path]) -> dict[str, Path]:
    """Return the files that have their own names, whatever their letter case."""
    files: dict[str, Path] = {}
    for path in paths:
        if (name := own_name(path)) and (name not in files or path.name == name):
            files[name] = path
    return files
