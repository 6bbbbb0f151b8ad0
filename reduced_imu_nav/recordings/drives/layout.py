"""The files of a drive, their columns, and the other names that people give them."""

from __future__ import annotations

from math import degrees, radians
from pathlib import Path

from ...core.errors import RecordingError
from ...core.geodesy import STANDARD_GRAVITY
from ..tables.header import Column, units
from ..tables.table import Layout

IMU_FILE, GNSS_FILE, SPEED_FILE, REFERENCE_FILE = DRIVE_FILES = (
    "imu.csv",
    "gnss.csv",
    "speed.csv",
    "reference.csv",
)
_OTHER_FILE_NAMES = {"gps.csv": GNSS_FILE}

_ACCELERATION = units(("m/s² m/s/s mps2", 1.0), ("g", STANDARD_GRAVITY), ("mg", 9.80665e-3))
_RATE = units(("rad/s rad/sec radps", 1.0), ("deg/s deg/sec dps degps", radians(1.0)))
_DEGREES = units(("deg degrees", 1.0), ("rad radians", degrees(1.0)))
_RADIANS = units(("rad radians", 1.0), ("deg degrees", radians(1.0)))
_LENGTH = units(("m metres meters", 1.0), ("cm", 0.01), ("mm", 0.001), ("ft feet", 0.3048))
_SPEED = units(
    ("m/s mps", 1.0),
    ("cm/s", 0.01),
    ("mm/s", 0.001),
    ("km/h kph kmph", 1 / 3.6),
    ("mph", 0.44704),
    ("kn kt knots", 1852 / 3600),
)

_ACCEL_NAMES = (
    "a{0} acc_{0} accel_{0} acceleration_{0} accelerometer_{0} linear_acceleration_{0} "
    "lin_acc_{0} {0}_acc {0}_accel f{0} a_RS_S_{0}"
)
_GYRO_NAMES = (
    "g{0} gyr_{0} gyro_{0} gyroscope_{0} angular_velocity_{0} ang_vel_{0} angular_rate_{0} "
    "{0}_gyro w{0} omega_{0} w_RS_S_{0} {1}_rate"
)
_SIGMA_NAMES = "std_{0} sd_{0} sigma_{0} std_{1} sd_{1} sigma_{1} {1}_std {1}_sd {2}"
_HORIZONTAL_SIGMA = "h_acc horizontal_accuracy eph accuracy"
_VELOCITY_NAMES = "v{0} vel_{0} v_{1} vel_{1} velocity_{0} velocity_{1} {1}_velocity"

_POSITION = (
    Column("lat latitude", _DEGREES),
    Column("lon longitude lng long", _DEGREES),
    Column("alt altitude height ellipsoidal_height elevation ele h", _LENGTH),
)
_VELOCITY = (
    Column(_VELOCITY_NAMES.format("e", "east"), _SPEED),
    Column(_VELOCITY_NAMES.format("n", "north"), _SPEED),
    Column(_VELOCITY_NAMES.format("u", "up"), _SPEED, _VELOCITY_NAMES.format("d", "down")),
)
_ANGLES = ("roll", "pitch", "yaw")

IMU = Layout(
    (
        *(Column(_ACCEL_NAMES.format(axis), _ACCELERATION) for axis in "xyz"),
        *(Column(_GYRO_NAMES.format(*axis), _RATE) for axis in zip("xyz", _ANGLES, strict=True)),
    ),
    typical_step=0.015,
)
GNSS = Layout(
    (
        *_POSITION,
        Column(_SIGMA_NAMES.format("e", "east", f"std_lon {_HORIZONTAL_SIGMA}"), _LENGTH),
        Column(_SIGMA_NAMES.format("n", "north", f"std_lat {_HORIZONTAL_SIGMA}"), _LENGTH),
        Column(_SIGMA_NAMES.format("u", "up", "std_alt v_acc vertical_accuracy epv"), _LENGTH),
        *_VELOCITY,
    ),
    typical_step=0.45,
)
SPEED = Layout(
    (Column("speed wheel_speed vehicle_speed velocity vel v", _SPEED),), typical_step=0.1
)
REFERENCE = Layout(
    (*_POSITION, *_VELOCITY, *(Column(angle, _RADIANS) for angle in _ANGLES)), typical_step=0.1
)


def drive_files(folder: Path) -> dict[str, Path]:
    """Return a folder's drive files by their usual names, whatever their letter case."""
    files: dict[str, Path] = {}
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise RecordingError(f"cannot read {folder}: {error.strerror}") from None
    for path in paths:
        name = _OTHER_FILE_NAMES.get(path.name.lower(), path.name.lower())
        if name in DRIVE_FILES and (name not in files or path.name == name):
            files[name] = path
    return files
