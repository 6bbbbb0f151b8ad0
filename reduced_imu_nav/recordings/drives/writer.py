"""Write samples as a folder of CSV files."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from ...core.errors import RecordingError
from ...core.inputs import input_of
from ...core.samples import NOT_GIVEN, Fix, GnssVelocity, ImuSample, Mounting, Sample
from ..reference import Reference
from ..tables.stamps import format_stamp
from .codecs import TABLE_CODECS
from .file_names import GNSS_FILE, IMU_FILE, REFERENCE_FILE, drive_files
from .layout import GNSS, IMU, REFERENCE

_LAYOUTS = {IMU_FILE: IMU, GNSS_FILE: GNSS, REFERENCE_FILE: REFERENCE}
_LAYOUTS |= {codec.file: codec.layout for codec in TABLE_CODECS.values()}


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
        elif isinstance(sample, Fix):
            self.flush_fix()
            self._fix = sample
        elif isinstance(sample, GnssVelocity):
            if self._fix is None or self._fix.stamp != sample.stamp:
                self.flush_fix()
                self._fix = Fix(sample.stamp, *NOT_GIVEN)
            self.flush_fix(sample.velocity)
        elif not isinstance(sample, Mounting):
            codec = TABLE_CODECS[input_of(sample)]
            self.write(codec.file, sample.stamp, codec.write(sample))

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
