"""The path of fixes, GNSS velocities and wheel speeds."""

from __future__ import annotations

from collections import deque
from math import nan

from ..parameters import Parameters
from ..samples import NS_PER_S, Fix, GnssVelocity, Measurement, WheelSpeed
from .clocks.imu_clock import ImuClock
from .clocks.measurement_clock import MeasurementClock
from .gnss.fixes import FixScreen
from .gnss.frozen import FrozenCheck
from .gnss.track import Leg, Track
from .gnss.velocity import FASTEST, VelocityScreen
from .report import Report

_MOST_WAITING = 100


class Measurements:
    """Screens each measurement's content, and then its stamp against the IMU's clock."""

    def __init__(self, parameters: Parameters, report: Report, imu_clock: ImuClock) -> None:
        self._report = report
        self._imu_clock = imu_clock
        self.fixes = FixScreen(report)
        self.velocities = VelocityScreen(parameters, report)
        self.fix_clock = MeasurementClock("fix", report, parameters.gnss_clock_offset)
        self._velocity_clock = MeasurementClock(
            "fix_velocity", report, parameters.gnss_clock_offset
        )
        self._wheel_clock = MeasurementClock("wheel_speed", report, None)
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)
        self.restart()

    def restart(self) -> None:
        """Forget what carries a stamp, because the clock has jumped."""
        for part in (self.fix_clock, self._velocity_clock, self._wheel_clock, self.velocities):
            part.restart()
        self.frozen = FrozenCheck(self._report)
        self._track = Track()
        self._last_fix: int | None = None
        self._fix_period = 1.0

    def screen_content(self, sample: Measurement) -> Measurement | None:
        """Return the sample with usable numbers only, or None if it measures nothing."""
        if isinstance(sample, Fix):
            return self.fixes.screen(sample)
        if isinstance(sample, GnssVelocity):
            if self.fixes.lost or self.frozen.is_frozen:
                self._report.reject("fix_velocity_no_fix")
                return None
            return sample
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

    def place_fix(self, fix: Fix) -> tuple[Fix | None, Leg | None]:
        """Return the fix on the IMU's clock if it is usable, and the leg that it completes."""
        stamp = self.fix_clock.place(fix.stamp, self._imu_clock.now)
        if stamp is None:
            return None, None
        if stamp != fix.stamp:
            fix = fix._replace(stamp=stamp)
        if self._last_fix is not None:
            self._fix_period = (stamp - self._last_fix) / NS_PER_S
        self._last_fix = stamp
        if not self.frozen.admits(fix):
            return None, None
        return fix, self._track.add_fix(fix)

    def place_velocity(self, sample: GnssVelocity) -> GnssVelocity | None:
        """Return the velocity on the IMU's clock and in ENU, if it is usable."""
        stamp = self._velocity_clock.place(sample.stamp, self._imu_clock.now, self.fix_clock.offset)
        if stamp is None:
            return None
        if stamp != sample.stamp:
            sample = sample._replace(stamp=stamp)
        if not self.velocities.is_measurement(sample, self._fix_period):
            return None
        self._track.add_velocity(stamp, complex(*sample.velocity[:2]))
        return self.velocities.in_enu(sample)

    def place_wheel_speed(self, sample: WheelSpeed) -> WheelSpeed | None:
        """Return the speed on the IMU's clock, if its stamp is usable."""
        stamp = self._wheel_clock.place(sample.stamp, self._imu_clock.now)
        return None if stamp is None else WheelSpeed(stamp, sample.speed, sample.speed_sd)
