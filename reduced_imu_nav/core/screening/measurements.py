"""Screens every input but the IMU: first a sample's content, and then its stamp."""

from __future__ import annotations

from collections import deque

from ..inputs import FIX, FIX_VELOCITY, IMU, INPUTS, Input
from ..parameters import Parameters
from ..samples import Fix, GnssVelocity, Measurement
from .clocks.imu_clock import ImuClock
from .clocks.measurement_clock import MeasurementClock
from .gnss.receiver import Receiver
from .report import Report

_MOST_WAITING = 100
_INVALID_BEFORE_NOTICE = 10


class Measurements:
    """`receiver` screens fixes and GNSS velocities. Other inputs follow their declarations."""

    def __init__(self, parameters: Parameters, report: Report, imu_clock: ImuClock) -> None:
        self._parameters, self._report, self._imu_clock = parameters, report, imu_clock
        self.receiver = Receiver(parameters, report)
        others = [declared for declared in INPUTS if declared not in (IMU, FIX, FIX_VELOCITY)]
        self._clocks = {other: MeasurementClock(other.name, report, None) for other in others}
        self._invalid_in_a_row = dict.fromkeys(others, 0)
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)

    def restart(self) -> None:
        """Forget what carries a stamp, because the clock has jumped."""
        self.receiver.restart()
        for clock in self._clocks.values():
            clock.restart()

    def screen_content(self, declared: Input, sample: Measurement) -> Measurement | None:
        """Return the sample with usable numbers only, or None if it measures nothing."""
        if isinstance(sample, Fix):
            return self.receiver.screen_fix(sample)
        if isinstance(sample, GnssVelocity):
            return self.receiver.screen_velocity(sample)
        screened, notice = declared.screen(sample, self._parameters), declared.invalid_notice
        if screened is None:
            self._report.reject(f"{declared.name}_value")
            self._invalid_in_a_row[declared] += 1
            if notice and self._invalid_in_a_row[declared] == _INVALID_BEFORE_NOTICE:
                self._report.post(*notice)
        elif notice:
            self._invalid_in_a_row[declared] = 0
            self._report.clear(notice.code)
        return screened

    def must_wait(self, sample: Measurement) -> bool:
        """Hold the sample back and return True while the IMU's clock is not yet established."""
        if self._imu_clock.ordinary_step:
            return False
        if len(self._waiting) == _MOST_WAITING:
            self._report.reject("no_imu")
        self._waiting.append(sample)
        return True

    def take_waiting(self) -> list[Measurement]:
        """Return the samples that were held back."""
        waiting = list(self._waiting)
        self._waiting.clear()
        return waiting

    def on_imu_clock(self, declared: Input, sample: Measurement) -> Measurement | None:
        """Return the sample with its stamp on the IMU's clock, or None if that is unusable."""
        if isinstance(sample, GnssVelocity):
            return self.receiver.place_velocity(sample, self._imu_clock.now)
        likely_offset = self.receiver.clock.offset if declared.is_from_gnss else 0
        stamp = self._clocks[declared].place(sample.stamp, self._imu_clock.now, likely_offset)
        if stamp is None:
            return None
        return sample if stamp == sample.stamp else sample._replace(stamp=stamp)
