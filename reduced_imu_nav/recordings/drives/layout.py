"""The columns of a drive's tables, and the other names and units that people give them."""

from __future__ import annotations

from math import degrees, radians

from ...core.geometry.geodesy import STANDARD_GRAVITY
from ..tables.header import Column, units
from ..tables.sheet import Sheet
from ..tables.stamp_column import STAMP
from ..tables.table import Layout

KNOT = 1852 / 3600
_ACCELERATION = units(("m/s² m/s/s mps2 mss", 1.0), ("g", STANDARD_GRAVITY), ("mg", 9.80665e-3))
_RATE = units(("rad/s rad/sec radps rps", 1.0), ("deg/s deg/sec dps degps", radians(1.0)))
_DEGREES = units(("deg degrees wgs84", 1.0), ("degE7 E7", 1e-7), ("rad radians", degrees(1.0)))
ANGLE_UNITS = units(("rad radians", 1.0), ("deg degrees", radians(1.0)))
LENGTH_UNITS = units(("m metres meters", 1.0), ("cm", 0.01), ("mm", 0.001), ("ft feet", 0.3048))
SPEED_UNITS = units(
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
        LENGTH_UNITS,
    ),
)
_VELOCITY = (
    Column(_VELOCITY_NAMES.format("e", "east"), SPEED_UNITS),
    Column(_VELOCITY_NAMES.format("n", "north"), SPEED_UNITS),
    Column(_VELOCITY_NAMES.format("u", "up"), SPEED_UNITS, _VELOCITY_NAMES.format("d", "down")),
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
        Column(_SIGMA_NAMES.format("e", "east", "std_lon"), LENGTH_UNITS),
        Column(_SIGMA_NAMES.format("n", "north", "std_lat"), LENGTH_UNITS),
        Column(_SIGMA_NAMES.format("u", "up", "std_alt v_acc vertical_accuracy epv"), LENGTH_UNITS),
        *_VELOCITY,
    ),
    typical_step=0.45,
)
# What receivers give in place of sigmas and of east and north velocity.
RECEIVER = Layout(
    (
        *GNSS.columns,
        Column("h_acc horizontal_accuracy eph accuracy", LENGTH_UNITS),
        Column("var_e position_covariance_0", {}),
        Column("var_n position_covariance_4", {}),
        Column("var_u position_covariance_8", {}),
        Column("hdop", {}),
        Column("speed gps_speed gnss_speed ground_speed g_speed sog spd velocity vel", SPEED_UNITS),
        Column("course bearing cog course_over_ground track head_mot direction heading", _DEGREES),
        Column("std_speed speed_accuracy s_acc", SPEED_UNITS),
        Column("nav_sat_status status.status", {}),
        Column("velocity_valid vel_ned_valid", {}),
    ),
    typical_step=0.45,
    own_stamp=Column("fix_t", STAMP.units),
)
REFERENCE = Layout(
    (*_POSITION, *_VELOCITY, *(Column(angle, ANGLE_UNITS) for angle in _ANGLES)), typical_step=0.1
)


def found_columns(sheet: Sheet, layout: Layout) -> set[str]:
    """Return the names of the layout's columns that a table has."""
    return {column.name for column in layout.columns if sheet.header.places(column)}
