"""A recording as the user asked for it, which can be sent to a worker and opened many times."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..core.errors import ParameterError
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Sample, Vec3
from .opening import open_recording
from .recording import Recording


@dataclass(frozen=True)
class RecordingSource:
    """`path` and `more_paths` make one recording; the rest is as in `open_recording`.

    With `finds_mounting`, a first pass finds `mount_rpy`, unless `settled` has done so.
    """

    path: Path
    start: float | None = None
    end: float | None = None
    more_paths: tuple[Path, ...] = ()
    columns: tuple[str, ...] = ()
    finds_mounting: bool = False
    mount_rpy: Vec3 | None = None

    def open(self, parameters: Parameters, notices: NoticeBoard) -> Recording:
        """Return the recording, for use as a context manager."""
        if (mount_rpy := self.settled(parameters).mount_rpy) is None:
            return self._open(parameters, notices)
        from .mounted import MountedRecording

        mounted = replace(parameters, imu_mount_rpy=mount_rpy)
        return MountedRecording(self._open(mounted, notices), mount_rpy)

    def samples(self, parameters: Parameters, notices: NoticeBoard) -> Iterator[Sample]:
        """Yield the samples in order of arrival."""
        with self.open(parameters, notices) as recording:
            yield from recording.samples()

    def settled(self, parameters: Parameters) -> RecordingSource:
        """Return the source with its mounting found, if that is asked for."""
        if not self.finds_mounting or self.mount_rpy is not None:
            return self
        if parameters.imu_mount_rpy is not None:
            raise ParameterError("imu_mount_rpy is set: remove that, or leave out --find-mounting")
        from .mounting_search import find_mounting

        with self._open(replace(parameters, configuration="2A1G"), NoticeBoard()) as recording:
            found = find_mounting(recording.samples(), parameters.gnss_clock_offset or 0.0)
        return replace(self, mount_rpy=found)

    def _open(self, parameters: Parameters, notices: NoticeBoard) -> Recording:
        paths = self.path, *self.more_paths
        return open_recording(
            paths, parameters, notices, start=self.start, end=self.end, columns=self.columns
        )
