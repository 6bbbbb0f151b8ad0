"""A folder of CSV files as one stream of samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from math import isnan
from pathlib import Path

from ...core.errors import RecordingError
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.pose import conjugate, quaternion_from_rpy, rotate
from ...core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample, WheelSpeed
from ..recording import Arrival, Recording, Window
from ..reference import Reference
from ..reference_files import read_reference_table
from ..tables.table import Block, Table
from .clock_check import ClockCheck
from .layout import GNSS, GNSS_FILE, IMU, IMU_FILE, REFERENCE_FILE, SPEED, SPEED_FILE
from .merge import Source, merge, with_due_times

_VEHICLE_AXES = {"2A1G": "ax ay gz", "3A1G": "ax ay az gz", "3A3G": "ax ay az gx gy gz"}
_TimedBlock = tuple[list[int], Block]


class DriveRecording(Recording):
    """imu.csv and gnss.csv, with speed.csv if it is there."""

    def __init__(
        self, files: dict[str, Path], parameters: Parameters, notices: NoticeBoard, window: Window
    ) -> None:
        super().__init__()
        self.files = list(files.values())
        for name in (IMU_FILE, GNSS_FILE):
            if name not in files:
                raise RecordingError(f"{self.files[0].parent} has no {name}, which a drive needs")
        self._notices, self._window = notices, window
        self._reference_file = files.get(REFERENCE_FILE)
        self._clock_offset = parameters.gnss_clock_offset or 0.0
        self._yaw_gyro = [c.name for c in IMU.columns].index(_sensor_axis("gz", parameters))
        self._imu = _open_imu(files[IMU_FILE], parameters, notices)
        self._gnss = Table(files[GNSS_FILE], GNSS, notices)
        self._gnss.require("lat", "lon")
        self.sources = {"imu": self._imu.path.name, "fix": self._gnss.path.name}
        if len(self._gnss.missing(("ve", "vn"))) < 2:
            self._gnss.require("ve", "vn")
            self.sources["fix_velocity"] = self._gnss.path.name
        self._speed = None
        if SPEED_FILE in files and parameters.use_wheel_speed:
            self._speed = Table(files[SPEED_FILE], SPEED, notices)
            self._speed.require("speed")
            self.sources["wheel_speed"] = self._speed.path.name
        self._beginning = self._first_time(self._imu)
        self._first_time(self._gnss)

    def arrivals(self) -> Iterator[Arrival]:
        check = ClockCheck(self._clock_offset, self._notices)
        imu = self._source(self._imu, chain.from_iterable(self._imu_rows(check)))
        others = [self._source(self._gnss, self._gnss_rows(check))]
        if self._speed is not None:
            others.append(self._source(self._speed, self._speed_rows(self._speed)))
        merged = merge(imu, others, self._beginning)
        if self._window.start or self._window.end is not None:
            return self._within_window(merged, check)
        return chain(merged, _then(check))

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        if topic:
            raise RecordingError(f"a CSV drive has no topic {topic}: its truth is {REFERENCE_FILE}")
        if self._reference_file is None:
            return None
        return read_reference_table(self._reference_file, self._notices)

    def _timed_blocks(self, table: Table, *, quietly: bool = False) -> Iterator[_TimedBlock]:
        return with_due_times(table.blocks(quietly=quietly), steady=table is self._imu)

    def _source(self, table: Table, rows: Iterator[Arrival]) -> Source:
        return Source(rows, lambda: (times for times, _ in self._timed_blocks(table, quietly=True)))

    def _first_time(self, table: Table) -> int:
        for times, _ in self._timed_blocks(table, quietly=True):
            return times[0]
        raise table.without_rows()

    def _imu_rows(self, check: ClockCheck) -> Iterator[Iterable[Arrival]]:
        for times, (stamps, columns, share_read) in self._timed_blocks(self._imu):
            self.share_read = share_read
            check.gyro.add(times, columns[self._yaw_gyro])
            accel, gyro = zip(*columns[:3], strict=True), zip(*columns[3:], strict=True)
            rows = zip(stamps, accel, gyro, strict=True)
            # This builds the samples without running any Python code for each.
            yield zip(times, map(tuple.__new__, repeat(ImuSample), rows), strict=True)

    def _gnss_rows(self, check: ClockCheck) -> Iterator[Arrival]:
        offset = round(self._clock_offset * NS_PER_S)
        for on_gnss_clock, (stamps, columns, _) in self._timed_blocks(self._gnss):
            times = [time - offset for time in on_gnss_clock]
            check.track.add(times, *columns[:2], *columns[6:8])
            for time, stamp, lat, lon, alt, sd_e, sd_n, sd_u, ve, vn, vu in zip(
                times, stamps, *columns, strict=True
            ):
                has_velocity = not (isnan(ve) or isnan(vn))
                if not (has_velocity and isnan(lat) and isnan(lon)):
                    yield time, Fix(stamp, lat, lon, alt, (sd_e, sd_n, sd_u))
                if has_velocity:
                    yield time, GnssVelocity(stamp, (ve, vn, vu))

    def _speed_rows(self, table: Table) -> Iterator[Arrival]:
        for times, (stamps, (speeds,), _) in self._timed_blocks(table):
            yield from zip(times, map(WheelSpeed, stamps, speeds), strict=True)

    def _within_window(self, arrivals: Iterator[Arrival], check: ClockCheck) -> Iterator[Arrival]:
        start, stop = self._window.bounds(self._beginning)
        time = self._beginning
        for time, sample in arrivals:
            if stop is not None and time >= stop:
                break
            if start is None or time >= start:
                yield time, sample
        if start is not None and time < start:
            raise self._window.past_the_end(time - self._beginning)
        check.finish()


def _then(check: ClockCheck) -> Iterator[Arrival]:
    check.finish()
    yield from ()


def _sensor_axis(vehicle_axis: str, parameters: Parameters) -> str:
    """Return the IMU's column that lies nearest to one of the vehicle's axes."""
    to_sensor = conjugate(quaternion_from_rpy(*(parameters.imu_mount_rpy or (0.0, 0.0, 0.0))))
    x, y, z = (float(vehicle_axis[1] == axis) for axis in "xyz")
    shares = [abs(share) for share in rotate(to_sensor, (x, y, z))]
    return vehicle_axis[0] + "xyz"[shares.index(max(shares))]


def _open_imu(path: Path, parameters: Parameters, notices: NoticeBoard) -> Table:
    needs = {
        configuration: [_sensor_axis(axis, parameters) for axis in axes.split()]
        for configuration, axes in _VEHICLE_AXES.items()
    }
    table = Table(path, IMU, notices, watched=needs[parameters.configuration])
    possible = [name for name, columns in needs.items() if not table.missing(columns)]
    remedy = (
        f"set configuration:={possible[-1]}, which needs only the columns that it has"
        if possible
        else "rename or add it, or set imu_mount_rpy if the IMU is not upright"
    )
    table.require(*needs[parameters.configuration], remedy=remedy)
    return table
