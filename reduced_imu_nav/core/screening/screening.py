"""Passes each raw sample through the checks of its input, on its way to the filter."""

from __future__ import annotations

from math import isfinite

from ..inputs import FIX, IMU, input_of
from ..notices import Level, NoticeBoard
from ..parameters import Parameters
from ..samples import (
    NS_PER_S,
    ExternalOdometry,
    Fix,
    ImuSample,
    MapPose,
    Measurement,
    Mounting,
    Sample,
    Vec3,
)
from .clocks.measurement_clock import usual_offset
from .consistency.imu_check import ImuCheck
from .imu.channels import Channels
from .imu.stream import Admitted, Block, ImuStream
from .measurements import Measurements
from .poses import OdometryMounting, as_latched
from .report import Report, Restart
from .watchdog import InputWatchdog

_ZERO: Vec3 = (0.0, 0.0, 0.0)
_LARGEST_ANGLE, _LARGEST_OFFSET = 6.3, 50.0


def _resolved(parameter: Vec3 | None, transform: Vec3 | None, limit: float, old: Vec3) -> Vec3:
    """Prefer the parameter, then a static transform within the limit, then the old value."""
    if parameter is not None:
        return parameter
    return transform if transform and all(abs(value) <= limit for value in transform) else old


class Screening:
    """Turns raw samples, in order of arrival, into ones that the filter can trust.

    IMU samples come out in the vehicle's axes and SI units, with zeros on the axes that the
    configuration lacks. Measurements come out on the IMU's clock, with NaN for what is unknown.
    """

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._parameters = parameters
        self._report = report = Report(notices)
        self.rejections = report.rejections
        self.mount_rpy = parameters.imu_mount_rpy or _ZERO
        self.imu_offset = parameters.imu_offset or _ZERO
        self.antenna_offset = parameters.antenna_offset or _ZERO
        self.heading_offset = parameters.heading_offset or 0.0
        self._odometry = OdometryMounting(parameters)
        self._watchdog = InputWatchdog(report)
        self._channels = Channels(parameters, report, self.mount_rpy)
        self._check = ImuCheck(parameters, report, self._channels)
        self._imu = ImuStream(report, self._channels, self._on_block, self._on_settled)
        self._measurements = Measurements(parameters, report, self._imu.clock)
        self._receiver = self._measurements.receiver
        self._first_imu: int | None = None
        self._first_fix: int | None = None
        self._has_placed_fix = self._has_other_position = False

    def admit(self, sample: Sample) -> Admitted:
        """Return what the filter should take, in order, now that `sample` has arrived."""
        if isinstance(sample, ImuSample):
            return self._imu.admit(sample)
        if isinstance(sample, Mounting):
            return self._mount(sample)
        declared = input_of(sample)
        self._watchdog.counts[declared.name] += 1
        if declared is FIX and self._first_fix is None:
            self._first_fix = sample.stamp
        if declared is FIX or (declared.replaces_fixes and self._first_fix is None):
            self._watchdog.note_fix_time(sample.stamp, self._imu.count)
        if not declared.is_used(self._parameters) or self._imu.is_refused:
            return ()
        screened = self._measurements.screen_content(declared, sample)
        if screened is None or self._measurements.must_wait(screened):
            return ()
        return self._place(screened)

    def finish(self) -> None:
        """At the end of a recording, post an error that says why if it had no usable input."""
        if self._imu.is_refused:
            return
        counts = self.counts()
        if not counts["imu"]:
            self._watchdog.explain_missing(IMU)
        elif not self._imu.clock.started:
            self._imu.clock.finish()
            self._channels.explain_unusable()
        elif self._has_other_position:
            return
        elif not counts["fix"]:
            self._watchdog.explain_missing(FIX)
        elif not self._receiver.fixes.sound:
            self._receiver.fixes.explain_no_fix(Level.ERROR)
        elif not self._has_placed_fix:
            self._explain_no_overlap()

    def reset(self) -> None:
        """Start the IMU's consistency checks again. The clocks, units and mounting are kept."""
        self._check.diagnosis.clear()
        self._check = ImuCheck(self._parameters, self._report, self._channels)

    def counts(self) -> dict[str, int]:
        """Return the samples received, by input."""
        return {**self._watchdog.counts, "imu": self._imu.count}

    def rates(self) -> dict[str, float]:
        """Return each input's recent rate in Hz."""
        return self._watchdog.rates()

    def fix_latency(self) -> float | None:
        """Return the seconds by which recent fixes were behind the IMU when they arrived."""
        return self._watchdog.latency()

    def _place(self, sample: Measurement) -> Admitted:
        """Move a measurement's stamp onto the IMU's clock, or leave the measurement out."""
        if isinstance(sample, Fix):
            return self._place_fix(sample)
        declared = input_of(sample)
        placed = self._measurements.on_imu_clock(declared, sample)
        if isinstance(placed, ExternalOdometry):
            placed = self._odometry.of_base_link(placed)
        elif placed is None and isinstance(sample, MapPose) and not self._has_other_position:
            placed = as_latched(sample, self._imu.clock.now)
        self._has_other_position |= declared.replaces_fixes and placed is not None
        return () if placed is None else (placed,)

    def _place_fix(self, raw: Fix) -> Admitted:
        """Also check the IMU and the velocity against the track. A correction forces a restart."""
        receiver = self._receiver
        fix, leg = receiver.place_fix(raw, self._imu.clock.now)
        if fix is None:
            return ()
        self._has_placed_fix = True
        self._watchdog.note_latency(self._imu.clock.now - fix.stamp)
        is_reread = receiver.velocity_lag.add_fix(fix)
        if leg is not None:
            is_reread |= receiver.velocities.add_leg(leg)
            refined = receiver.velocities.refined(leg)
            offset = receiver.clock.offset
            if self._check.add_leg(refined, receiver.clock):
                is_clock = receiver.clock.offset != offset
                return Restart.GNSS_CLOCK_FOUND if is_clock else Restart.IMU_REREAD, fix
        return (Restart.VELOCITY_REREAD, fix) if is_reread else (fix,)

    def _on_block(self, block: Block, is_of_one_sensor: bool) -> Admitted:
        self._watchdog.note_imu_time(block.end, self._imu.count)
        self._receiver.add_block(block)
        return (Restart.IMU_REREAD,) if is_of_one_sensor and self._check.add_block(block) else ()

    def _on_settled(self, restart: Restart | None) -> Admitted:
        """Release the measurements that were held back until the IMU's clock was established."""
        if self._first_imu is None:
            self._first_imu = self._imu.clock.now
        if restart is not None:
            self._check.break_off()
            self._measurements.restart()
        return [
            item for sample in self._measurements.take_waiting() for item in self._place(sample)
        ]

    def _mount(self, sample: Mounting) -> Admitted:
        """Take the sensors' places from /tf_static, and restart the filter if they changed."""
        given, before = self._parameters, (self.mount_rpy, self.imu_offset, self.antenna_offset)
        self._odometry.mount(sample)
        if given.heading_offset is None and isfinite(sample.heading_offset or 0.0):
            self.heading_offset = sample.heading_offset or 0.0
        rpy = _resolved(given.imu_mount_rpy, sample.imu_mount_rpy, _LARGEST_ANGLE, before[0])
        imu = _resolved(given.imu_offset, sample.imu_offset, _LARGEST_OFFSET, before[1])
        antenna = _resolved(given.antenna_offset, sample.antenna_offset, _LARGEST_OFFSET, before[2])
        if (rpy, imu, antenna) == before:
            return ()
        self.mount_rpy, self.imu_offset, self.antenna_offset = rpy, imu, antenna
        if rpy != before[0]:
            self._channels.mount(rpy)
            self._imu.discard_converted()
            self.reset()
        restart = Restart.SENSOR_MOVED if rpy == before[0] else Restart.IMU_TURNED
        return (restart,) if self._imu.clock.started else ()

    def _explain_no_overlap(self) -> None:
        """Report a clock mismatch, in place of the silences that are only its symptoms."""
        for code in ("fix-missing", "imu-missing", "imu-stopped", "fix-stopped"):
            self._report.clear(code)
        if self._report.has_error:
            return
        apart = ((self._first_fix or 0) - (self._first_imu or 0)) / NS_PER_S
        # The sensors may have started some seconds apart. So a difference close to a time zone's
        # offset is taken to be exactly that offset.
        offset = usual_offset(apart, early=9.0, late=9.0) if abs(apart) > 900.0 else round(apart, 3)
        self._report.post(
            "gnss-clock-mismatch",
            Level.ERROR,
            f"no fix falls in the time of the IMU samples: the first is stamped {apart:+.1f} s "
            f"from theirs; if both are of one drive, set gnss_clock_offset:={offset:.12g}",
        )
