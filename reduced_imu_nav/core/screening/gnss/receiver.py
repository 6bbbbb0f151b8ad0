"""Passes fixes and GNSS velocities through their screens, and onto the IMU's clock."""

from __future__ import annotations

from ...geometry.track import Track
from ...parameters import Parameters
from ...samples import Fix, GnssVelocity
from ..clocks.measurement_clock import MeasurementClock
from ..imu.recent import RecentImu
from ..imu.stream import Block
from ..report import Report
from .altitude import AltitudeDatum, ConstantAltitude
from .coasting import CoastCheck
from .epochs import RepeatedEpochs, WholeSeconds
from .fixes import FixScreen
from .frozen import FrozenCheck
from .legs import Leg, Legs
from .sources import Sources
from .velocity import VelocityScreen
from .velocity_lag import VelocityLag

_CLEARED_AT_RESTART = (
    "altitude-constant",
    "altitude-flips",
    "fix-coasting",
    "fix-frozen",
    "fix-two-sources",
)


class Receiver:
    """The screens of fixes and GNSS velocities, in their order."""

    def __init__(self, parameters: Parameters, report: Report) -> None:
        self._report = report
        self.fixes = FixScreen(report, parameters.fix_sd)
        self.velocities = VelocityScreen(parameters, report)
        self.velocity_lag = VelocityLag(report)
        self.clock = MeasurementClock("fix", report, parameters.gnss_clock_offset)
        self._velocity_clock = MeasurementClock(
            "fix_velocity", report, parameters.gnss_clock_offset
        )
        self._epochs, self._seconds = RepeatedEpochs(report), WholeSeconds(report)
        self.restart()

    def restart(self) -> None:
        """Forget what carries a stamp, because the clock has jumped."""
        for part in (self.clock, self._velocity_clock, self.velocities, self.velocity_lag):
            part.restart()
        report = self._report
        for code in _CLEARED_AT_RESTART:
            report.clear(code)
        self._imu = imu = RecentImu()
        self._track: Track | None = None  # of the fixes that are not frozen
        self._sources, self._legs = Sources(report), Legs()
        self._frozen, self._coast = FrozenCheck(report, imu), CoastCheck(report, imu)
        self._altitude, self._datum = ConstantAltitude(report, imu), AltitudeDatum(report)

    def add_block(self, block: Block) -> None:
        """Note the IMU's latest means."""
        self._imu.add(block)

    def screen_fix(self, fix: Fix) -> Fix | None:
        """Return the fix with usable numbers only, or None if it adds no position."""
        return self.fixes.screen(fix) if self._epochs.admits(fix) else None

    def screen_velocity(self, sample: GnssVelocity) -> GnssVelocity | None:
        """Return the velocity, unless the receiver is measuring no position."""
        if self.fixes.lost or self._frozen.is_frozen or self._coast.is_coasting:
            self._report.reject("fix_velocity_no_fix")
            return None
        return sample

    def place_fix(self, raw: Fix, now: int) -> tuple[Fix | None, Leg | None]:
        """Return the fix on the IMU's clock if it is usable, and the leg that it completes."""
        fix = self._seconds.place_fix(raw) if self._sources.admits(raw) else None
        stamp = None if fix is None else self.clock.place(fix.stamp, now)
        if fix is None or stamp is None:
            return None, None
        if stamp != fix.stamp:
            fix = fix._replace(stamp=stamp)
        if not self._frozen.admits(fix):
            return None, None
        track = self._track = self._track or Track(fix)
        track.add(fix, is_measured=not self._coast.is_coasting)
        if not self._coast.admits(track):
            return None, None
        fix = self._datum.screen(self._altitude.screen(fix, track), track)
        leg = self._legs.add_fix(fix, track)
        if leg is not None:
            self._altitude.add_leg(leg)
        return fix, leg

    def place_velocity(self, raw: GnssVelocity, now: int) -> GnssVelocity | None:
        """Return the velocity on the IMU's clock and in ENU, if it is usable."""
        sample = self._seconds.place_velocity(raw)
        stamp = self._velocity_clock.place(sample.stamp, now, self.clock.offset)
        if stamp is None:
            return None
        if stamp != sample.stamp:
            sample = sample._replace(stamp=stamp)
        fix_period = self._track.seconds if self._track else 0.0
        if not self.velocities.is_measurement(sample, fix_period or 1.0):
            return None
        self._legs.add_velocity(stamp - self.velocity_lag.shift, complex(*sample.velocity[:2]))
        in_enu = self.velocities.in_enu(sample)
        return None if in_enu is None else self.velocity_lag.corrected(in_enu)
