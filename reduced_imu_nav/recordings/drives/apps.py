"""The columns of logging apps that their headers do not explain, written as `--column` takes them.

Apple's accelerometers give the opposite of specific force: -1 g on the axis that points up.
"""

from __future__ import annotations

from ..tables.choices import Choice, parse_choices
from ..tables.sheet import Sheet
from .axis_files import axis_choices


def _each_axis(*patterns: str) -> list[str]:
    return [pattern.format(axis, axis.upper()) for pattern in patterns for axis in "xyz"]


# Of several choices for one quantity, the first whose column is there holds.
_SENSORLOG_MARKS = ("loggingTime", "accelerometerAccelerationX", "locationTimestamp_since1970")
_SENSORLOG = [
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
]
_RACEBOX = _each_axis("a{0}=GForce{1} [g]", "g{0}=Gyro{1} [deg/s]")


def usual_choices(sheet: Sheet) -> list[Choice]:
    """Return the choices that the app which wrote a sheet calls for."""
    has = sheet.header.has
    if any(map(has, _SENSORLOG_MARKS)):
        return parse_choices(_SENSORLOG)
    if has("Record") and has("GForceX"):
        return parse_choices(_RACEBOX)
    return axis_choices(sheet)
