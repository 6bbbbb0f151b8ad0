"""Which files and columns give the IMU, and whether they serve the configuration."""

from __future__ import annotations

from operator import ne

from ...core.geometry.attitudes import attitude_matrix
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ..tables.header import Place
from ..tables.sheet import Sheet
from ..tables.table import Layout, Table
from .choosing import best_logs, only_one
from .file_names import IMU_FILE, own_name
from .imu import ImuTables
from .layout import ACCEL, GRAVITY, GYRO, IMU
from .logs import PARTS, Log
from .units import SI_ACCELERATION, unit_by_gravity

_VEHICLE_AXES = {"2A1G": "ax ay gz", "3A1G": "ax ay az gz", "3A3G": "ax ay az gx gy gz"}


def _sensor_axis(vehicle_axis: str, parameters: Parameters) -> str:
    """Return the IMU's column that lies nearest to one of the vehicle's axes."""
    mounting = attitude_matrix(parameters.imu_mount_rpy or (0.0, 0.0, 0.0))
    shares = abs(mounting["xyz".index(vehicle_axis[1])])
    return vehicle_axis[0] + "xyz"[int(shares.argmax())]


def yaw_gyro(parameters: Parameters) -> int:
    """Return which of the three gyros lies nearest to the vertical."""
    return "xyz".index(_sensor_axis("gz", parameters)[1])


def open_imu(logs: list[Log], parameters: Parameters, notices: NoticeBoard) -> ImuTables:
    """Take the acceleration that includes gravity, or else add gravity to one that lacks it."""
    needs = {
        configuration: [_sensor_axis(axis, parameters) for axis in axes.split()]
        for configuration, axes in _VEHICLE_AXES.items()
    }
    watched = needs[parameters.configuration]
    of_gyro = only_one(best_logs(logs, "rates"), "rates").table()
    of_accel, places, has_gravity = _choose_accel(logs)
    gravity = None
    if not has_gravity and (candidates := best_logs(logs, "gravity")):
        gravity = Table(only_one(candidates, "gravity").table(), GRAVITY, notices)
    is_joint = of_accel is of_gyro and not gravity and _shares_rows(of_gyro)
    accel = Table(of_accel, IMU if is_joint else ACCEL, notices, watched=watched, preferred=places)
    gyro = accel if is_joint else Table(of_gyro, GYRO, notices, watched=watched)
    possible = [
        name for name, axes in needs.items() if all(accel.has(a) or gyro.has(a) for a in axes)
    ]
    remedy = (
        f"set configuration:={possible[-1]}, which needs only the columns that it has"
        if possible
        else "rename or add it, or set imu_mount_rpy if the IMU is not upright"
    )
    accel.require(*(axis for axis in watched if is_joint or axis[0] == "a"), remedy=remedy)
    gyro.require(*(axis for axis in watched if axis[0] == "g"), remedy=remedy)
    return ImuTables(accel, gyro, gravity, notices, _is_own(of_accel))


def _choose_accel(logs: list[Log]) -> tuple[Sheet, dict[str, Place], bool]:
    """Return the sheet and the places of the accelerations, and whether they include gravity."""
    offers = [log for log in logs if "accelerations" in log.parts]
    offers = [log for log in offers if log.is_chosen("accelerations")] or offers
    if len(offers) == 1 and _is_own(offers[0].table()):
        return offers[0].table(), {}, True
    # Beside gravity in m/s², a size of 1 is the vehicle's acceleration, unless the sensor is raw.
    gravity = [Table(log.table(), GRAVITY, NoticeBoard()) for log in best_logs(logs, "gravity")]
    only_si = any(unit_by_gravity(table) == SI_ACCELERATION for table in gravity)
    places = {
        log.path: _places_with_gravity(log.table(), only_si and not log.is_second_choice)
        for log in offers
    }
    offers = [log for log in offers if places[log.path]] or offers
    log = only_one(best_logs(offers, "accelerations"), "accelerations")
    return log.table(), places[log.path], bool(places[log.path])


def _places_with_gravity(sheet: Sheet, only_si: bool) -> dict[str, Place]:
    """Return the best three columns of accelerations that include gravity, if any do."""
    for places in zip(*map(sheet.header.places, ACCEL.columns), strict=False):
        preferred = dict(zip(PARTS["accelerations"], places, strict=True))
        unit = unit_by_gravity(Table(sheet, ACCEL, NoticeBoard(), preferred=preferred))
        if unit == SI_ACCELERATION or (unit and not only_si):
            return preferred
    return {}


def _shares_rows(sheet: Sheet) -> bool:
    """Say whether the two sensors have one stamp, and most rows that give one give both."""

    def filled(layout: Layout) -> list[bool]:
        places = [place for column in layout.columns for place in sheet.header.places(column)[:1]]
        return list(map(any, zip(*(sheet.preview(p.position) for p in places), strict=True)))

    if any(layout.own_stamp and sheet.header.places(layout.own_stamp) for layout in (ACCEL, GYRO)):
        return False
    accel, gyro = filled(ACCEL), filled(GYRO)
    return 4 * sum(map(ne, accel, gyro)) <= sum(accel) or not any(gyro)


def _is_own(sheet: Sheet) -> bool:
    return own_name(sheet.path) == IMU_FILE and (sheet.header.has("ax") or sheet.header.has("ay"))
