"""A bag and text files that make one recording."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from math import nan
from operator import itemgetter

from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import NS_PER_S, Fix, ImuSample
from .drives.clock_check import ClockCheck
from .drives.imu_choice import yaw_gyro
from .recording import Arrival, Recording, Window
from .reference import Reference


class JoinedRecording(Recording):
    """Merges the bag's times of recording with the files' stamps. Both are opened whole."""

    def __init__(
        self,
        bag: Recording,
        drive: Recording,
        parameters: Parameters,
        notices: NoticeBoard,
        window: Window,
    ) -> None:
        super().__init__()
        self._bag, self._drive, self._window = bag, drive, window
        self._parameters, self._notices = parameters, notices
        self.files, self.taken = bag.files + drive.files, drive.taken
        self.sources = bag.sources | drive.sources
        self._with_imu, self._other = (drive, bag) if "imu" in drive.sources else (bag, drive)
        self.beginning = self._with_imu.beginning

    def arrivals(self) -> Iterator[Arrival]:
        offset, yaw = self._parameters.gnss_clock_offset or 0.0, yaw_gyro(self._parameters)
        others, check = self._other.arrivals(), ClockCheck(offset, self._notices)
        if self._other is self._bag and "fix" in self._bag.sources:
            # Text files' fixes are already due on the IMU's clock.
            others = ((time - round(offset * NS_PER_S), sample) for time, sample in others)
        merged = merge(self._with_imu.arrivals(), others, key=itemgetter(0))
        for time, sample in self._window.cut(merged, self.beginning):
            if isinstance(sample, ImuSample):
                self.share_read = self._with_imu.share_read
                check.gyro.add([time], [sample.gyro[yaw]])
            elif isinstance(sample, Fix) and sample.status != -1:
                check.track.add([time], [sample.lat_deg], [sample.lon_deg], [nan], [nan])
            yield time, sample
        check.finish()

    def reference(self, *, topic: str = "", first_fix: Fix | None = None) -> Reference | None:
        in_file = None if topic else self._drive.reference()
        return in_file or self._bag.reference(topic=topic, first_fix=first_fix)
