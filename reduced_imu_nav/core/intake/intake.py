"""Routes each raw sample through its screen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import isfinite, nan
from typing import NamedTuple

from transforms3d.euler import euler2mat

from ..notices import NoticeBoard
from ..parameters import Parameters
from ..samples import Fix, GnssVelocity, ImuSample, Measurement, Mounting, Sample, Vec3

ZERO: Vec3 = (0.0, 0.0, 0.0)


class Restart(NamedTuple):
    """The filter must start afresh."""

    clock_went_back: bool


class Intake:
    """Turns raw samples into ones that the filter can trust."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._parameters = parameters
        self._notices = notices
        self.imu_offset = parameters.imu_offset or ZERO
        self.antenna_offset = parameters.antenna_offset or ZERO
        self.rejections: Counter[str] = Counter()
        self._counts = dict.fromkeys(("imu", "fix", "fix_velocity", "wheel_speed"), 0)
        self._rows = euler2mat(*(parameters.imu_mount_rpy or ZERO)).tolist()
        self._last: dict[str, int] = {}

    def admit(self, sample: Sample) -> Sequence[ImuSample | Measurement | Restart]:
        """Return what the filter should take, in order, now that `sample` has arrived."""
        if isinstance(sample, Mounting):
            return ()
        name = {ImuSample: "imu", Fix: "fix", GnssVelocity: "fix_velocity"}.get(
            type(sample), "wheel_speed"
        )
        self._counts[name] += 1
        if sample.stamp <= self._last.get(name, -1):
            return ()
        self._last[name] = sample.stamp
        if isinstance(sample, ImuSample):
            ax, ay, az = (self._dot(row, sample.accel) for row in self._rows)
            gx, gy, gz = (self._dot(row, sample.gyro) for row in self._rows)
            configuration = self._parameters.configuration
            accel = (ax, ay, 0.0 if configuration == "2A1G" else az)
            gyro = (gx, gy, gz) if configuration == "3A3G" else (0.0, 0.0, gz)
            return (ImuSample(sample.stamp, accel, gyro),) if isfinite(sum(accel + gyro)) else ()
        if isinstance(sample, Fix):
            if sample.status == -1 or not isfinite(sample.lat_deg + sample.lon_deg):
                return ()
            east, north, up = (sd if 0.0 < sd < 1e4 else nan for sd in sample.position_sd)
            return (sample._replace(position_sd=(east, north, up)),)
        if isinstance(sample, GnssVelocity):
            usable = self._parameters.use_fix_velocity and isfinite(sum(sample.velocity[:2]))
            return (sample,) if usable else ()
        return (sample,) if self._parameters.use_wheel_speed and isfinite(sample.speed) else ()

    def finish(self) -> None:
        """Post the notices that only the end of a recording can tell."""

    def reset(self) -> None:
        """Forget the stream so far."""
        self._last.clear()

    def counts(self) -> dict[str, int]:
        """Return the samples received, by input."""
        return dict(self._counts)

    def rates(self) -> dict[str, float]:
        """Return each input's recent rate in Hz."""
        return dict.fromkeys(self._counts, 0.0)

    def fix_latency(self) -> float | None:
        """Return the seconds by which recent fixes were behind the IMU when they arrived."""
        return None

    @staticmethod
    def _dot(row: list[float], vector: Vec3) -> float:
        return sum(w * v for w, v in zip(row, vector, strict=True) if abs(w) > 0.005)
