"""Samples in, estimates out. The node and `replay` are thin shells around this."""

from __future__ import annotations

from math import inf, isfinite

import numpy as np

from .briefing import AIDED_S, GIVEN_HEADING_SD, Briefing
from .errors import ParameterError
from .estimate import AidHealth, Calibration, Estimate, LocalOdometry, Mode, Status
from .filter.assembly import Assembly
from .filter.belief import Shared
from .filter.increments import Increment, Remainder
from .filter.part import Setup
from .fusion.bank import FilterBank
from .fusion.observer import Observer
from .fusion.scheduler import Scheduler
from .intake import Intake, Restart
from .local_readout import LocalReadout
from .notices import Level, NoticeBoard
from .odometer import Odometer
from .parameters import Parameters
from .readout import UNKNOWN_YAW_VARIANCE, Readout
from .reckoner import Reckoner
from .samples import NS_PER_S, Fix, Heading, ImuSample, KnownPose, Sample, Vec3

_ODOMETER_PERIOD_NS = 200_000_000  # between estimates, odom is moved on at least this often
_EARLY_SHARE = 0.1  # of the output period, so that jitter in the stamps does not skip a sample
_UNTRUSTED_COVARIANCE = np.diag([1e8] * 3 + [1e4] * 3 + [UNKNOWN_YAW_VARIANCE] * 3)


class Navigator:
    """Localizes a vehicle from samples given in their order of arrival.

    `observer` and `parked` are for this package's own use: smoothing, and the node's state file.

    Attributes
    ----------
    notices
        What is wrong with the inputs. While an error stands, estimates carry a huge covariance.
    first_fix
        The first good fix, which is the map's origin unless `datum` is set.
    """

    def __init__(
        self,
        parameters: Parameters | None = None,
        *,
        calibration: Calibration | None = None,
        notices: NoticeBoard | None = None,
        observer: Observer | None = None,
        parked: KnownPose | None = None,
    ) -> None:
        self._observer = observer
        self._parameters = parameters = parameters or Parameters()
        self._saved = calibration or {}
        self.notices = notices or NoticeBoard()
        self.first_fix: Fix | None = None
        self._intake = Intake(parameters, self.notices)
        self._scheduler: Scheduler | None = None
        self._readout: Readout | None = None
        self._odometer, self._reckoner = Odometer(), Reckoner(parameters)
        self._local = LocalReadout(1.0 / parameters.output_rate)
        self._period = round(NS_PER_S / parameters.output_rate)
        self._due: float = -inf
        self._segment = 0
        self._briefing = Briefing(parameters, self._saved, self.notices, self._odometer)
        if parked is not None:
            self._briefing.give(parked, parked=True)

    def process(self, sample: Sample) -> Estimate | None:
        """Take one sample. An IMU sample gives an estimate when one is due at `output_rate`."""
        stamp = None
        for item in self._intake.admit(sample):
            scheduler = self._scheduler
            if isinstance(item, ImuSample):
                stamp = item.stamp
                if scheduler is None:
                    self._begin(item)
                else:
                    for increment in scheduler.integrator.add(item):
                        scheduler.advance(increment)
                        self._after_step(scheduler, increment)
            elif isinstance(item, Restart):
                stamp = None
                self._restart(item)
            elif scheduler is None:
                continue
            elif isinstance(item, Heading):
                self._briefing.add_heading(item, self._intake.heading_offset, scheduler)
            else:
                scheduler.add_measurement(item)
        return self._estimate() if stamp is not None and stamp >= self._due else None

    def finish(self) -> None:
        """Post the notices that only the end of a recording can show."""
        self._intake.finish()

    def reset(self) -> None:
        """Forget the state and align again. `first_fix` and the pose in odom stay."""
        self._intake.reset()
        self._restart(Restart.RESET)

    def set_heading(self, yaw: float, yaw_sd: float = GIVEN_HEADING_SD) -> None:
        """Give the vehicle's present yaw (rad, 0 at east, anticlockwise), which ends alignment."""
        if not (isfinite(yaw) and isfinite(yaw_sd)):
            raise ParameterError(
                f"a heading of {yaw} ± {yaw_sd} rad is no number: give finite ones"
            )
        self.set_pose(KnownPose(yaw, yaw_sd))

    def set_pose(self, pose: KnownPose) -> None:
        """Give the present heading and, for use while there is no fix, the position."""
        self._move_odom()
        self._briefing.give(pose)

    def local_odometry(self) -> LocalOdometry | None:
        """Return the pose in odom at the newest IMU sample. It needs no fix."""
        twist, stamp = self._move_odom(), self._odometer.stamp
        if twist is None or stamp is None:
            return None
        movement, is_trusted = self._reckoner.movement, not self.notices.has_error
        return self._local.read(stamp, self._odometer, twist, movement, is_trusted)

    @property
    def stamp(self) -> int | None:
        """The stamp of the newest IMU sample that was usable."""
        return self._scheduler.integrator.remainder().stamp if self._scheduler else None

    @property
    def has_position(self) -> bool:
        """Whether IMU samples give estimates."""
        return self._bank() is not None

    def status(self) -> Status:
        """Return the mode and the health of the inputs."""
        bank, intake = self._bank(), self._intake
        silence = inf if bank is None else bank.leader.latest.shared.seconds_since_fix
        return Status(
            Mode.WAITING if bank is None else _mode(bank),
            silence if silence < inf else None,
            intake.counts(),
            intake.rates(),
            intake.fix_latency(),
            dict(intake.rejections),
            {} if bank is None else _aid_health(bank.leader.latest.shared),
        )

    def calibration(self) -> Calibration:
        """Return what has been learnt of the sensors and the vehicle, for a later start."""
        bank = self._bank()
        if bank is None or not bank.is_aligned or self.notices.has_error:
            return dict(self._saved)
        states = bank.assembly.calibration_in(bank.leader.latest)
        return self._briefing.sensor.calibration(states)

    def _bank(self) -> FilterBank | None:
        return self._scheduler.bank if self._scheduler else None

    def _begin(self, first: ImuSample) -> None:
        intake = self._intake
        setup = Setup(self._parameters, self._saved, intake.imu_offset, intake.antenna_offset)
        self._scheduler = Scheduler(
            Assembly(setup), first, self.first_fix, self.notices, intake.rejections
        )

    def _restart(self, restart: Restart) -> None:
        if self._scheduler is not None:
            self.notices.post(
                "restarted", Level.INFO, f"starting afresh: {restart.value}", announce=True
            )
        self._move_odom()
        self._odometer.interrupt()
        self._reckoner = self._reckoner.restarted(restart)
        if restart.clock_went_back:
            self._segment, self._due = self._segment + 1, -inf
            self._odometer.start_over()
        self._briefing.restart(restart, self._scheduler, stands=self._reckoner.movement.stands)
        self._scheduler = None

    def _after_step(self, scheduler: Scheduler, increment: Increment) -> None:
        self._reckoner.advance(increment, scheduler.wheel_speed, scheduler.bank)
        given = self._briefing.given
        if given is not None:
            self._briefing.advance(given, scheduler, self._reckoner, self._move_odom)
        bank = scheduler.bank
        if bank is not None:
            self.first_fix = scheduler.first_fix
            if self._observer is not None:
                self._observer.on_step(bank, self._segment)
        last, end = self._odometer.stamp, increment.end
        is_behind = last is None or end - last > _ODOMETER_PERIOD_NS
        if is_behind and scheduler.integrator.remainder().stamp == end:
            self._move_odom()

    def _move_odom(self) -> tuple[Vec3, Vec3] | None:
        """Bring the pose in odom up to the newest sample, and return the twist there."""
        if self._scheduler is None:
            return None
        bank, remainder = self._scheduler.bank, self._scheduler.integrator.remainder()
        if bank is None or self._reckoner.leads:
            return self._odometer.reckon(remainder, self._reckoner.movement)
        estimate = self._read(bank, remainder)
        return estimate.body_velocity, estimate.body_rate

    def _estimate(self) -> Estimate | None:
        bank = self._bank()
        if bank is None or self._scheduler is None:
            return None
        remainder = self._scheduler.integrator.remainder()
        stamp, early = remainder.stamp, int(_EARLY_SHARE * self._period)
        on_time = stamp - self._due < self._period
        self._due = (int(self._due) if on_time else stamp - early) + self._period
        estimate = self._read(bank, remainder)
        if self._observer is not None:
            self._observer.on_estimate(estimate, remainder, bank.leader.latest)
        return estimate

    def _read(self, bank: FilterBank, remainder: Remainder) -> Estimate:
        belief, readout, odometer = bank.leader.latest, self._readout, self._odometer
        if readout is None or readout.belief is not belief:
            has_heading = bank.leader.filter.knows_heading
            readout = self._readout = Readout(
                bank.assembly, belief, has_heading=has_heading, is_aligned=bank.is_aligned
            )
        now, stands = readout.carry(remainder), belief.shared.is_standing
        if self._reckoner.leads:
            odometer.reckon(remainder, self._reckoner.movement)
        else:
            odometer.advance(now.stamp, now, remainder.turned, readout.rate_correction[2], stands)
        estimate = readout.estimate(
            now, _mode(bank), odometer.position, odometer.rpy, self._segment
        )
        if self.notices.has_error:
            return estimate._replace(covariance=_UNTRUSTED_COVARIANCE)
        return estimate


def _mode(bank: FilterBank) -> Mode:
    if not bank.is_aligned:
        return Mode.ALIGNING
    is_aided = bank.leader.latest.shared.seconds_since_fix < AIDED_S
    return Mode.NAVIGATING if is_aided else Mode.DEAD_RECKONING


def _aid_health(shared: Shared) -> dict[str, AidHealth]:
    return {
        name: AidHealth(
            abs(aid.innovation),
            aid.variance**0.5,
            aid.test_ratio,
            abs(aid.filtered_test_ratio),
            shared.time - aid.last_fused,
        )
        for name, aid in shared.aids.items()
    }
