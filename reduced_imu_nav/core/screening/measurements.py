"""The path of fixes, GNSS velocities, wheel speeds and headings."""

from __future__ import annotations

from collections import deque
from math import isfinite, nan

from ..notices import Level
from ..parameters import Parameters
from ..samples import Fix, GnssVelocity, Heading, Measurement, WheelSpeed
from .clocks.imu_clock import ImuClock
from .clocks.measurement_clock import MeasurementClock
from .gnss.receiver import Receiver
from .gnss.velocity import FASTEST
from .report import Report

_MOST_WAITING, _MOST_INVALID = 100, 10
_LEAST_YAW_SD, _MOST_YAW_SD = 0.002, 0.5  # rad; u-blox marks an invalid heading by a huge one


class Measurements:
    """Screens each measurement's content, and then its stamp against the IMU's clock."""

    def __init__(self, parameters: Parameters, report: Report, imu_clock: ImuClock) -> None:
        self._report = report
        self._imu_clock = imu_clock
        self.receiver = Receiver(parameters, report)
        self._wheel_clock = MeasurementClock("wheel_speed", report, None)
        self._heading_clock = MeasurementClock("heading", report, None)
        self._heading_sd, self._invalid_headings = parameters.heading_sd, 0
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)

    def restart(self) -> None:
        """Forget what carries a stamp, because the clock has jumped."""
        for part in (self.receiver, self._wheel_clock, self._heading_clock):
            part.restart()

    def screen_content(self, sample: Measurement) -> Measurement | None:
        """Return the sample with usable numbers only, or None if it measures nothing."""
        if isinstance(sample, Fix):
            return self.receiver.screen_fix(sample)
        if isinstance(sample, GnssVelocity):
            return self.receiver.screen_velocity(sample)
        if isinstance(sample, Heading):
            return self._screen_heading(sample)
        stamp, speed, speed_sd = sample
        if not abs(speed) < FASTEST:
            self._report.reject("wheel_speed_value")
            return None
        return WheelSpeed(stamp, speed, speed_sd if 1e-6 < speed_sd < FASTEST else nan)

    def must_wait(self, sample: Measurement) -> bool:
        """Keep the sample, and say so, while the IMU's clock is in doubt."""
        if self._imu_clock.ordinary_step:
            return False
        if len(self._waiting) == _MOST_WAITING:
            self._report.reject("no_imu")
        self._waiting.append(sample)
        return True

    def take_waiting(self) -> list[Measurement]:
        """Return the samples that were kept."""
        waiting = list(self._waiting)
        self._waiting.clear()
        return waiting

    def place_reading(self, sample: WheelSpeed | Heading) -> WheelSpeed | Heading | None:
        """Return a speed or a heading on the IMU's clock, if its stamp is usable."""
        if isinstance(sample, Heading):
            stamp = self._heading_clock.place(
                sample.stamp, self._imu_clock.now, self.receiver.clock.offset
            )
        else:
            stamp = self._wheel_clock.place(sample.stamp, self._imu_clock.now)
        return None if stamp is None else type(sample)(stamp, sample[1], sample[2])

    def _screen_heading(self, sample: Heading) -> Heading | None:
        stamp, yaw, yaw_sd = sample
        if not isfinite(yaw) or yaw_sd > _MOST_YAW_SD:
            self._report.reject("heading_value")
            self._invalid_headings += 1
            if self._invalid_headings == _MOST_INVALID:
                self._report.post(
                    "heading-invalid",
                    Level.INFO,
                    "heading messages have no orientation, or a sigma over 0.5 rad, and are left "
                    "out; unless the sky is hidden, check the receiver and its driver",
                )
            return None
        self._invalid_headings = 0
        self._report.clear("heading-invalid")
        is_given = yaw_sd > 0.0
        return Heading(stamp, yaw, max(_LEAST_YAW_SD, yaw_sd) if is_given else self._heading_sd)
