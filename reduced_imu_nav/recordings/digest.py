"""Knows a recording again by its samples, whatever its name and format."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Iterator

from ..core.samples import Fix, ImuSample, Sample

_PAIR = struct.Struct("<2d")


class Digest:
    """Each stream is hashed apart, since formats differ in the order of arrival."""

    def __init__(self) -> None:
        self._imu, self._fixes = hashlib.sha256(), hashlib.sha256()

    def watch(self, samples: Iterator[Sample]) -> Iterator[Sample]:
        """Yield the samples unchanged."""
        for sample in samples:
            if isinstance(sample, ImuSample):
                self._imu.update(_PAIR.pack(sample.accel[0], sample.gyro[2]))
            elif isinstance(sample, Fix):
                self._fixes.update(_PAIR.pack(sample.lat_deg, sample.lon_deg))
            yield sample

    def value(self) -> bytes:
        """Return the digest of the samples so far."""
        return hashlib.sha256(self._imu.digest() + self._fixes.digest()).digest()[:16]
