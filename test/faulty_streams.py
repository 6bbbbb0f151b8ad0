"""A short simulated drive, ways to corrupt any stream, and what comes of running one."""

import re
from functools import cache
from math import hypot, pi

import numpy as np
from transforms3d.euler import euler2mat

from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.navigator import Navigator
from reduced_imu_nav.core.notices import Level, NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample
from reduced_imu_nav.core.screening import Restart, Screening
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, turn

START = 1_700_000_000
CONFIGURATIONS = ("2A1G", "3A1G", "3A3G")
GNSS = (Fix, GnssVelocity)
_BLOCK = turn(pi / 2, 6.0) + accelerate(13.0, 4.0) + accelerate(9.0, 4.0) + turn(-pi / 3, 5.0)
TOWN = park(5.0) + accelerate(9.0, 6.0) + _BLOCK + cruise(7.0) + _BLOCK + brake(6.0) + park(4.0)


def drive(script=TOWN, **changes):
    """Return the samples of a drive with a 20 Hz IMU and 5 Hz fixes that arrive 0.1 s late."""
    scenario = {"imu_rate": 20.0, "heading": 0.2, "gnss_latency": 0.1, "start_time": START}
    return list(simulate(script=script, **scenario | changes).samples())


@cache
def town():
    """Return 70 s with a pull-away at 5 s, four turns from 11 s on, and a stop at 62 s."""
    return tuple(drive())


def seconds(sample):
    return (sample.stamp - START * NS_PER_S) / NS_PER_S


def changed(samples, kind, change, start=-np.inf, end=np.inf):
    """Apply `change` to the samples of one kind between two times; None removes a sample."""
    result = (
        change(s) if isinstance(s, kind) and start <= seconds(s) < end else s for s in samples
    )
    return [sample for sample in result if sample is not None]


def replaced(samples, kind, start=-np.inf, end=np.inf, **fields):
    return changed(samples, kind, lambda s: s._replace(**fields), start, end)


def without(samples, kind, start=-np.inf, end=np.inf):
    return changed(samples, kind, lambda _: None, start, end)


def shifted(samples, kind, by, start=-np.inf, end=np.inf):
    """Add seconds to stamps, leaving the order of arrival as it is."""
    step = round(by * NS_PER_S)
    return changed(samples, kind, lambda s: s._replace(stamp=s.stamp + step), start, end)


def merged_by_stamp(samples):
    """Order the samples as a recording without times of arrival does."""
    return sorted(samples, key=lambda sample: sample.stamp)


def transformed(samples, accel=None, gyro=None):
    """Multiply the IMU's readings by a (3, 3) matrix each."""
    rows = np.array([s.accel + s.gyro for s in samples if isinstance(s, ImuSample)])
    for columns, matrix in ((slice(0, 3), accel), (slice(3, 6), gyro)):
        if matrix is not None:
            rows[:, columns] = rows[:, columns] @ np.transpose(matrix)
    values = iter(rows.tolist())

    def take(sample):
        row = next(values)
        return ImuSample(sample.stamp, tuple(row[:3]), tuple(row[3:]))

    return changed(samples, ImuSample, take)


def scaled(samples, accel=1.0, gyro=1.0):
    return transformed(samples, np.eye(3) * accel, np.eye(3) * gyro)


def mounted(samples, rotation):
    """Return what an IMU with this attitude, as a matrix or as roll, pitch and yaw, reports."""
    matrix = euler2mat(*rotation) if np.shape(rotation) == (3,) else rotation
    return transformed(samples, matrix.T, matrix.T)


def with_channels(samples, channels, value):
    """Overwrite channels, counted from 0 for accelerometer x to 5 for gyro z."""

    def overwrite(sample):
        row = [value if i in channels else v for i, v in enumerate(sample.accel + sample.gyro)]
        return ImuSample(sample.stamp, tuple(row[:3]), tuple(row[3:]))

    return changed(samples, ImuSample, overwrite)


class Outcome:
    """The notices of a run, and when each was announced."""

    def __init__(self):
        self.board = NoticeBoard()
        self.announced = []

    def listen(self, sample):
        for notice in self.board.take_unread():
            self.announced.append((notice.code, seconds(sample)))

    def codes(self, lowest=Level.WARNING):
        """Return every code that was ever posted at this level or above."""
        return [notice.code for notice in self.board.all() if notice.level >= lowest]

    def text(self, code):
        return next(notice.text for notice in self.board.all() if notice.code == code)

    def first_time(self, code):
        return next(time for announced, time in self.announced if announced == code)

    def sole_error(self, code):
        """Check that this error alone was posted and still stands, and return its text."""
        assert self.codes(Level.ERROR) == [code]
        assert self.board.has_error
        return self.text(code)

    def suggested_mounting(self):
        value = re.search(r"imu_mount_rpy:=\[(.*?)\]", self.sole_error("imu-mounting"))[1]
        return tuple(float(angle) for angle in value.split(","))


class Screened(Outcome):
    """A run through the intake alone."""

    def __init__(self, samples, **parameters):
        super().__init__()
        self.intake = Screening(Parameters(**parameters), self.board)
        self.items = []
        for sample in samples:
            self.items += self.intake.admit(sample)
            self.listen(sample)
        self.intake.finish()
        self.restarts = self.of(Restart)

    def of(self, kind):
        return [item for item in self.items if isinstance(item, kind)]


class Navigated(Outcome):
    """A run through the whole navigator."""

    def __init__(self, samples, **parameters):
        super().__init__()
        self.navigator = Navigator(Parameters(output_rate=10.0, **parameters), notices=self.board)
        self.estimates = []
        for sample in samples:
            if (estimate := self.navigator.process(sample)) is not None:
                self.estimates.append(estimate)
            self.listen(sample)
        self.navigator.finish()
        self.rejections = self.navigator.status().rejections

    def distance_from(self, other, start=0.0, end=np.inf):
        """Return the largest horizontal distance in m from another run between two times."""
        mine = [e for e in self.estimates if start <= seconds(e) <= end]
        times = [seconds(e) for e in other.estimates]
        lat, lon = (
            np.interp([seconds(e) for e in mine], times, column)
            for column in zip(*((e.lat_deg, e.lon_deg) for e in other.estimates), strict=True)
        )
        return max(
            hypot(*east_north(e.lat_deg, e.lon_deg, *there))
            for e, *there in zip(mine, lat, lon, strict=True)
        )


@cache
def clean(configuration="3A1G"):
    return Navigated(town(), configuration=configuration)
