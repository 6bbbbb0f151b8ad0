"""Write samples as a folder of CSV files."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from ...core.errors import RecordingError
from ...core.samples import NOT_GIVEN, Fix, GnssVelocity, Heading, ImuSample, Sample, WheelSpeed
from ..reference import Reference
from ..tables.stamps import format_stamp
from .layout import (
    GNSS,
    GNSS_FILE,
    HEADING,
    HEADING_FILE,
    IMU,
    IMU_FILE,
    REFERENCE,
    REFERENCE_FILE,
    SPEED,
    SPEED_FILE,
    drive_files,
)

_LAYOUTS = {
    IMU_FILE: IMU,
    GNSS_FILE: GNSS,
    SPEED_FILE: SPEED,
    HEADING_FILE: HEADING,
    REFERENCE_FILE: REFERENCE,
}


def write_drive(
    folder: Path, samples: Iterable[Sample], reference: Reference | None = None
) -> None:
    """Write a drive that reads back exactly. The layout has no place for a Mounting."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in drive_files(folder.iterdir()).values():
        raise RecordingError(f"{path} exists: choose another folder")
    with ExitStack() as stack:
        files = _Files(folder, stack)
        for sample in samples:
            files.add(sample)
        files.flush_fix()
        for stamp, *values in reference.rows() if reference is not None else ():
            files.write(REFERENCE_FILE, stamp, values)


class _Files:
    """Opens each file at its first row, and puts a fix and its velocity on one row."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder, self._stack = folder, stack
        self._open: dict[str, TextIO] = {}
        self._fix: Fix | None = None

    def add(self, sample: Sample) -> None:
        if isinstance(sample, ImuSample):
            self.write(IMU_FILE, sample.stamp, (*sample.accel, *sample.gyro))
        elif isinstance(sample, WheelSpeed):
            self.write(SPEED_FILE, sample.stamp, (sample.speed,))
        elif isinstance(sample, Heading):
            self.write(HEADING_FILE, sample.stamp, (sample.yaw, sample.yaw_sd))
        elif isinstance(sample, Fix):
            self.flush_fix()
            self._fix = sample
        elif isinstance(sample, GnssVelocity):
            if self._fix is None or self._fix.stamp != sample.stamp:
                self.flush_fix()
                self._fix = Fix(sample.stamp, *NOT_GIVEN)
            self.flush_fix(sample.velocity)

    def flush_fix(self, velocity: Iterable[float] = NOT_GIVEN) -> None:
        fix, self._fix = self._fix, None
        if fix is not None:
            position = (fix.lat_deg, fix.lon_deg, fix.alt) if fix.status != -1 else NOT_GIVEN
            self.write(GNSS_FILE, fix.stamp, (*position, *fix.position_sd, *velocity))

    def write(self, name: str, stamp: int, values: Iterable[float]) -> None:
        if name not in self._open:
            file = (self._folder / name).open("x", encoding="utf-8", newline="\n")
            self._open[name] = self._stack.enter_context(file)
            file.write(",".join(["t", *(c.name for c in _LAYOUTS[name].columns)]) + "\n")
        cells = ",".join(map(str, values)).replace("nan", "")
        self._open[name].write(f"{format_stamp(stamp)},{cells}\n")
