"""Samples in, estimates out. The node and `replay` are thin shells around this."""

from __future__ import annotations

from math import inf, isfinite

import numpy as np

from .errors import ParameterError
from .estimate import Calibration, Estimate, Mode, Status
from .filter.assembly import Assembly
from .filter.increments import Remainder
from .filter.part import Setup
from .fusion.bank import FilterBank
from .fusion.observer import Observer
from .fusion.scheduler import Scheduler
from .intake import Intake, Restart
from .notices import NoticeBoard
from .odometer import Odometer
from .parameters import Parameters
from .readout import UNKNOWN_YAW_VARIANCE, Readout
from .samples import NS_PER_S, Fix, ImuSample, Sample

_GIVEN_HEADING_SD, _LEAST_HEADING_SD, _MOST_HEADING_SD = 0.05, 0.002, 0.5
_DEAD_RECKONING_AFTER_S = 2.5
_ODOMETER_PERIOD_NS = 200_000_000  # between estimates, odom is moved on at least this often
_EARLY_SHARE = 0.1  # of the output period, so that jitter in the stamps does not skip a sample
_UNTRUSTED_COVARIANCE = np.diag([1e8] * 3 + [1e4] * 3 + [UNKNOWN_YAW_VARIANCE] * 3)


class Navigator:
    """Localizes a vehicle from samples given in their order of arrival.

    `observer` is for this package's own use, such as smoothing.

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
    ) -> None:
        self._observer = observer
        self._parameters = parameters = parameters or Parameters()
        self._saved = calibration or {}
        self.notices = notices or NoticeBoard()
        self.first_fix: Fix | None = None
        self._intake = Intake(parameters, self.notices)
        self._scheduler: Scheduler | None = None
        self._readout: Readout | None = None
        self._odometer = Odometer()
        self._period = round(NS_PER_S / parameters.output_rate)
        self._due: float = -inf
        self._segment = 0
        self._heading: tuple[float, float] | None = None
        self._expect_initial_heading()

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
                        self._after_step(scheduler)
            elif isinstance(item, Restart):
                stamp = None
                self._restart(item)
            elif scheduler is not None:
                scheduler.add_measurement(item)
        return self._estimate() if stamp is not None and stamp >= self._due else None

    def finish(self) -> None:
        """Post the notices that only the end of a recording can show."""
        self._intake.finish()

    def reset(self) -> None:
        """Forget the state and align again. `first_fix` and the pose in odom stay."""
        self._intake.reset()
        self._heading = None
        self._restart(Restart(clock_went_back=False))

    def set_heading(self, yaw: float, yaw_sd: float = _GIVEN_HEADING_SD) -> None:
        """Give the vehicle's present yaw (rad, 0 at east, anticlockwise), which ends alignment."""
        if not (isfinite(yaw) and isfinite(yaw_sd)):
            raise ParameterError(
                f"a heading of {yaw} ± {yaw_sd} rad is no number: give finite ones"
            )
        self._heading = yaw, min(_MOST_HEADING_SD, max(_LEAST_HEADING_SD, yaw_sd))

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
        )

    def calibration(self) -> Calibration:
        """Return what has been learnt of the sensors and the vehicle, for a later start."""
        bank = self._bank()
        if bank is None or not bank.is_aligned or self.notices.has_error:
            return dict(self._saved)
        return bank.assembly.calibration_in(bank.leader.latest)

    def _bank(self) -> FilterBank | None:
        return self._scheduler.bank if self._scheduler else None

    def _begin(self, first: ImuSample) -> None:
        intake = self._intake
        setup = Setup(self._parameters, self._saved, intake.imu_offset, intake.antenna_offset)
        self._scheduler = Scheduler(
            Assembly(setup), first, self.first_fix, self.notices, intake.rejections
        )

    def _restart(self, restart: Restart) -> None:
        self._scheduler = None
        self._odometer.interrupt()
        if restart.clock_went_back:
            self._segment += 1
            self._due, self._odometer = -inf, Odometer()
            self._expect_initial_heading()

    def _expect_initial_heading(self) -> None:
        if self._parameters.initial_heading is not None:
            self.set_heading(self._parameters.initial_heading)

    def _after_step(self, scheduler: Scheduler) -> None:
        bank = scheduler.bank
        if bank is None:
            return
        self.first_fix = scheduler.first_fix
        if self._heading is not None:
            bank.set_heading(*self._heading)
            self._heading = None
        if self._observer is not None:
            self._observer.on_step(bank, self._segment)
        last, end = self._odometer.stamp, bank.leader.latest.increment.end
        if last is not None and end - last > _ODOMETER_PERIOD_NS:
            remainder = scheduler.integrator.remainder()
            if remainder.stamp == end:
                self._read(bank, remainder)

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
    is_aided = bank.leader.latest.shared.seconds_since_fix < _DEAD_RECKONING_AFTER_S
    return Mode.NAVIGATING if is_aided else Mode.DEAD_RECKONING
