"""A recording with a mounting that it does not itself declare."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.samples import Fix, Mounting, Vec3
from .recording import Arrival, Recording
from .reference import Reference


class MountedRecording(Recording):
    """Gives the IMU's attitude as a static transform would, so that it reaches bags and topics."""

    def __init__(self, recording: Recording, mount_rpy: Vec3) -> None:
        super().__init__()
        self._recording, self._mount_rpy = recording, mount_rpy
        self.cleanup.push(recording)
        self.files, self.beginning = recording.files, recording.beginning
        self.sources = {"tf_static": "--find-mounting"} | recording.sources
        value = ",".join(f"{angle:g}" for angle in mount_rpy)
        self.taken = [*recording.taken, f"the mounting from the drive: imu_mount_rpy:=[{value}]"]

    def arrivals(self) -> Iterator[Arrival]:
        for count, (time, sample) in enumerate(self._recording.arrivals()):
            self.share_read = self._recording.share_read
            if isinstance(sample, Mounting):
                sample = sample._replace(imu_mount_rpy=self._mount_rpy)
            elif not count:
                yield time, Mounting(sample.stamp, self._mount_rpy)
            yield time, sample

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        return self._recording.reference(topic=topic, first_fix=first_fix)
