"""The limits on the IMU's rate."""

from __future__ import annotations

from ...notices import Level
from ...samples import NS_PER_S
from ..report import Report

_USELESS_RATE, _LOW_RATE, _HIGHEST_RATE = 2.0, 5.0, 5000.0  # Hz
_WINDOW = 5 * NS_PER_S
_FLOOD = 1000  # so many samples in one block are judged without waiting for the window


class RateCheck:
    """Measures the rate over a few seconds, so that bursts average out."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._samples = self._span = 0
        self._rate = 0.0

    def is_too_fast(self, samples: int, span: int) -> bool:
        """Count samples that took `span` ns, and say whether the IMU is refused."""
        self._samples += samples
        self._span += span
        if self._span >= _WINDOW or samples >= _FLOOD:
            self._rate = self._samples * NS_PER_S / self._span
            self._samples = self._span = 0
            self._review()
        return self._rate > _HIGHEST_RATE

    def _review(self) -> None:
        if self._rate > _HIGHEST_RATE:
            self._report.post(
                "imu-rate",
                Level.ERROR,
                f"the IMU's stamps give {self._rate:.0f} Hz, and over {_HIGHEST_RATE:.0f} Hz is "
                "refused; check the unit of the stamps, or lower the driver's rate to 400 Hz",
            )
        elif self._rate < _LOW_RATE:
            self._report.post(
                "imu-rate",
                Level.ERROR if self._rate < _USELESS_RATE else Level.WARNING,
                f"the IMU gives only {self._rate:.1f} usable samples a second, which misses part "
                "of each turn; raise the driver's rate to 10 Hz or more",
            )
        else:
            self._report.clear("imu-rate")
