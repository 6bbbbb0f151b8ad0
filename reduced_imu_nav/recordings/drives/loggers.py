"""What differs between loggers and apps, as data. Columns are written as `--column` takes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..tables.header import Header


@dataclass(frozen=True, kw_only=True)
class Logger:
    """One kind of table whose header does not explain itself."""

    # The header has all the names of one of these groups, which are separated by spaces.
    marks: tuple[str, ...]
    # Of several choices for one quantity, the first whose column is there holds.
    columns: tuple[str, ...]
    # By quantity: what each code in its column stands for.
    codes: Mapping[str, Mapping[float, float]] = field(default_factory=dict)
    # Matches the names of the logger's other files, which hold estimates or copies.
    other_files: str = ""


def _each_axis(*patterns: str) -> list[str]:
    return [pattern.format(axis, axis.upper()) for pattern in patterns for axis in "xyz"]


# Apple's accelerometers give the opposite of specific force: -1 g on the axis that points up.
_SENSORLOG = Logger(
    marks=("loggingTime", "accelerometerAccelerationX", "locationTimestamp_since1970"),
    columns=(
        *_each_axis(
            "a{0}=-accelerometerAcceleration{1} [g]",
            "a{0}=-motionUserAcceleration{1} [g]",
            "gravity_{0}=-motionGravity{1} [g]",
            "g{0}=motionRotationRate{1} [rad/s]",
            "g{0}=gyroRotation{1} [rad/s]",
        ),
        "accel_t=accelerometerTimestamp_sinceReboot [s]",
        "accel_t=motionTimestamp_sinceReboot [s]",
        "gyro_t=motionTimestamp_sinceReboot [s]",
        "gyro_t=gyroTimestamp_sinceReboot [s]",
        "fix_t=locationTimestamp_since1970 [s]",
    ),
)
_RACEBOX = Logger(
    marks=("Record GForceX",),
    columns=tuple(_each_axis("a{0}=GForce{1} [g]", "g{0}=Gyro{1} [deg/s]")),
)
# PX4's body axes are forward, right and down. `ulog2csv` writes a table for each topic.
_PX4_IMU = Logger(
    marks=("gyro_rad[0] accelerometer_m_s2[0]",),
    columns=(
        "t=timestamp [us]",
        "ax=accelerometer_m_s2[0] [m/s²]",
        "ay=-accelerometer_m_s2[1] [m/s²]",
        "az=-accelerometer_m_s2[2] [m/s²]",
        "gx=gyro_rad[0] [rad/s]",
        "gy=-gyro_rad[1] [rad/s]",
        "gz=-gyro_rad[2] [rad/s]",
    ),
    other_files=r"_\d+\.csv$",
)
# Older versions give integers, and newer ones degrees and metres under other names.
_PX4_GNSS = Logger(
    marks=("fix_type eph vel_n_m_s",),
    columns=(
        "t=timestamp [us]",
        "t=timestamp_position [us]",
        "lat=latitude_deg [deg]",
        "lon=longitude_deg [deg]",
        "alt=altitude_ellipsoid_m [m]",
        "lat=lat [1e-7]",
        "lon=lon [1e-7]",
        "alt=alt_ellipsoid [mm]",
        "alt=alt [mm]",
        "std_speed=s_variance_m_s [m/s]",
        "nav_sat_status=fix_type",
    ),
    # No fix, 2D and 3D, differential, RTK, and extrapolated.
    codes={"nav_sat_status": {0: -1, 1: -1, 2: 0, 3: 0, 4: 1, 5: 2, 6: 2, 8: -1}},
)
# mixed_rows.py cuts the file of Android's GnssLogger into these tables.
_GNSS_LOGGER = Logger(
    marks=(
        "AccelXMps2",
        "UncalAccelXMps2",
        "GyroXRadPerSec",
        "UncalGyroXRadPerSec",
        "Fix Provider",
    ),
    columns=(
        *_each_axis(
            "a{0}=Accel{1}Mps2 [m/s²]",
            "a{0}=UncalAccel{1}Mps2 [m/s²]",
            "g{0}=Gyro{1}RadPerSec [rad/s]",
            "g{0}=UncalGyro{1}RadPerSec [rad/s]",
        ),
        # Android gives the radius that holds 68 % of the fixes, which is 1.51 sigmas.
        "h_acc=AccuracyMeters [0.662]",
        "h_acc=Accuracy [0.662]",
    ),
    other_files=r"^gnss_log.*\.nmea$",
)
_LOGGERS = _SENSORLOG, _RACEBOX, _PX4_IMU, _PX4_GNSS, _GNSS_LOGGER


def logger_of(header: Header) -> Logger | None:
    """Return the logger that writes such a header, if it is a known one."""
    for logger in _LOGGERS:
        if any(all(map(header.has, names.split())) for names in logger.marks):
            return logger
    return None
