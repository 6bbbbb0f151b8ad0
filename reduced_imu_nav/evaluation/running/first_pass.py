"""A first pass over a recording: its good fixes, and which sensors it has."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import RecordingError
from ...core.estimate import Array
from ...core.geometry.attitudes import attitude_matrix
from ...core.inputs import input_of
from ...core.notices import Level, NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample, Mounting, Vec3
from ...core.screening import Restart, Screening
from ...recordings.reference import Reference
from ..series import resample
from .sources import Source

_IMU_SAMPLES_FOR_AXES = 3000
_MISSING_AXIS_SHARE = 0.2  # Of a vehicle axis; a sensor tilted by 10° still counts as upright.
_VELOCITY_TOLERANCE = 0.1  # Seconds between a fix and the velocity that goes with it.


@dataclass(frozen=True)
class Survey:
    """`fixes` are on the IMU's clock, and `configurations` are those that the axes allow.

    `inputs` names those of which screening lets samples through.
    """

    fixes: Reference
    configurations: tuple[str, ...]
    inputs: frozenset[str]
    antenna_offset: Vec3
    clock_went_back: bool


def survey(source: Source, parameters: Parameters) -> Survey:
    """Read the source, up to the point where its clock goes back if it does."""
    notices = NoticeBoard()
    parameters = replace(parameters, configuration="2A1G", use_fix_velocity=True)
    screening = Screening(parameters, notices)
    found = _Findings()
    for sample in source.samples(parameters, notices):
        if isinstance(sample, ImuSample) and len(found.imu) < _IMU_SAMPLES_FOR_AXES:
            found.imu.append(sample.accel + sample.gyro)
        elif isinstance(sample, Mounting):
            found.mount_rpy = sample.imu_mount_rpy or found.mount_rpy
        for admitted in screening.admit(sample):
            found.add(admitted)
        if found.clock_went_back:
            break
    screening.finish()
    if not found.imu or len(found.fixes) < 2:
        causes = [str(notice) for notice in notices.all() if notice.level > Level.INFO]
        lacking = "good fixes" if found.imu else "IMU samples"
        raise RecordingError(" ".join([f"the recording has no {lacking} to evaluate.", *causes]))
    return Survey(
        found.as_reference(),
        _configurations(np.array(found.imu), parameters.imu_mount_rpy or found.mount_rpy),
        frozenset(found.inputs),
        screening.antenna_offset,
        found.clock_went_back,
    )


class _Findings:
    def __init__(self) -> None:
        self.imu: list[tuple[float, ...]] = []
        self.fixes: dict[int, Vec3] = {}
        self.velocities: dict[int, Vec3] = {}
        self.mount_rpy: Vec3 = (0.0, 0.0, 0.0)
        self.inputs: set[str] = set()
        self.clock_went_back = False

    def add(self, sample: object) -> None:
        if self.clock_went_back:
            return
        if isinstance(sample, Restart):
            self.clock_went_back = sample.clock_went_back
            return
        self.inputs.add(input_of(sample).name)
        if isinstance(sample, Fix):
            self.fixes[sample.stamp] = (sample.lat_deg, sample.lon_deg, sample.alt)
        elif isinstance(sample, GnssVelocity):
            self.velocities[sample.stamp] = sample.velocity

    def as_reference(self) -> Reference:
        t, positions = _series(self.fixes)
        velocities = resample(t, *_series(self.velocities), _VELOCITY_TOLERANCE)
        return Reference(t, *positions.T, *velocities.T, *np.full((3, len(t)), np.nan))


def _series(by_stamp: dict[int, Vec3]) -> tuple[Array, Array]:
    stamps = sorted(by_stamp)
    t = np.array([stamp / NS_PER_S for stamp in stamps])
    return t, np.array([by_stamp[stamp] for stamp in stamps]).reshape(-1, 3)


def _configurations(imu: Array, mount_rpy: Vec3) -> tuple[str, ...]:
    """A real axis is noisy, so one that is constant or mostly not a number is missing."""
    missing = np.array(
        [np.isfinite(axis).mean() < 0.5 or np.ptp(axis[np.isfinite(axis)]) == 0 for axis in imu.T]
    )
    weights = np.abs(attitude_matrix(mount_rpy))
    has_az = (weights @ missing[:3])[2] < _MISSING_AXIS_SHARE
    if not has_az:
        return ("2A1G",)
    return ("2A1G", "3A1G") if missing.any() else ("2A1G", "3A1G", "3A3G")
