"""The screening's outputs besides samples: restarts, notices and counts of rejected samples."""

from __future__ import annotations

from collections import Counter
from enum import Enum

from ..notices import Level, NoticeBoard


class Restart(Enum):
    """The filter must start afresh, and why."""

    CLOCK_WENT_BACK = "the IMU's clock went back"
    CLOCK_JUMPED = "the IMU's stamps jumped ahead"
    IMU_TURNED = "/tf_static changed the IMU's mounting"
    SENSOR_MOVED = "/tf_static moved the IMU or the antenna"
    IMU_REREAD = "the IMU's unit was found, or a fault of the IMU has ended"
    VELOCITY_REREAD = "the axes or the lag of the GNSS velocity were found"
    GNSS_CLOCK_FOUND = "the fixes were found to be on another clock"
    MAP_ELSEWHERE = "the map of the poses does not lie where the fixes had put it"
    RESET = "a reset was asked for"
    LOST = "the filter has diverged"

    @property
    def keeps_calibration(self) -> bool:
        """Whether what has been learnt of the sensors and the vehicle still holds."""
        return self in (Restart.CLOCK_JUMPED, Restart.LOST)

    @property
    def forgets_pose(self) -> bool:
        """Whether even a given pose is void."""
        return self in (Restart.CLOCK_WENT_BACK, Restart.RESET, Restart.MAP_ELSEWHERE)

    @property
    def clock_went_back(self) -> bool:
        """Whether the stamps that follow are earlier ones."""
        return self is Restart.CLOCK_WENT_BACK

    @property
    def changes_imu(self) -> bool:
        """Whether the IMU's samples so far may have been misread."""
        return self in (Restart.IMU_TURNED, Restart.IMU_REREAD)


class Report:
    """The notices and rejections that all screens share."""

    def __init__(self, notices: NoticeBoard) -> None:
        self._notices = notices
        self.post = notices.post
        self.clear = notices.clear
        self.stands = notices.stands
        self.rejections: Counter[str] = Counter()

    @property
    def has_error(self) -> bool:
        """Whether an error stands, so that its further symptoms need not be reported."""
        return self._notices.has_error

    def reject(self, reason: str, count: int = 1) -> None:
        """Count samples that were left out."""
        self.rejections[reason] += count


class Diagnosis:
    """The one standing explanation of a fault that has several symptoms."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.code: str | None = None
        self.is_error = False

    def post(self, code: str, level: Level, text: str, *, announce: bool = False) -> None:
        """Raise a notice in place of the one that stands."""
        if code != self.code:
            self.clear()
        self.code, self.is_error = code, level is Level.ERROR
        self._report.post(code, level, text, announce=announce)

    def clear(self) -> None:
        """Withdraw the notice that stands, if any."""
        if self.code is not None:
            self._report.clear(self.code)
        self.code, self.is_error = None, False
