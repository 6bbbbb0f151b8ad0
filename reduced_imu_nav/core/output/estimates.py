"""Reads estimates off the filter at `output_rate`, and keeps odom moving even without them."""

from __future__ import annotations

from math import inf

import numpy as np

from ..alignment.bank import FilterBank
from ..ekf.increments import Increment, Remainder
from ..estimate import Estimate, LocalOdometry, Mode
from ..notices import NoticeBoard
from ..parameters import Parameters
from ..samples import NS_PER_S, Vec3
from ..scheduler import Scheduler
from ..screening import Restart
from .local_readout import LocalReadout
from .odometer import Odometer
from .readout import UNKNOWN_YAW_VARIANCE, Readout
from .reckoner import Reckoner

AIDED_S = 2.5  # after so long without a fix, the filter is dead reckoning
EARLY_SHARE = 0.1  # of the output period, so that jitter in the stamps does not skip a sample
_ODOMETER_PERIOD_NS = 200_000_000  # between estimates, odom is moved on at least this often
_UNTRUSTED_COVARIANCE = np.diag([1e8] * 3 + [1e4] * 3 + [UNKNOWN_YAW_VARIANCE] * 3)


class Output:
    """`due` is the stamp from which the next estimate is; `segment` is as in an Estimate."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._notices = notices
        self.odometer, self.reckoner = Odometer(), Reckoner(parameters)
        self._readout: Readout | None = None
        self._local = LocalReadout(1.0 / parameters.output_rate)
        self._period = round(NS_PER_S / parameters.output_rate)
        self.due: float = -inf
        self.segment = 0

    def estimate(self, bank: FilterBank, remainder: Remainder) -> Estimate:
        """Return the estimate that is due."""
        stamp, early = remainder.stamp, int(EARLY_SHARE * self._period)
        on_time = stamp - self.due < self._period
        self.due = (int(self.due) if on_time else stamp - early) + self._period
        return self._read(bank, remainder)

    def local_odometry(self, scheduler: Scheduler) -> LocalOdometry:
        """Return the pose in odom at the newest sample."""
        twist, stamp = self.move_odom(scheduler), scheduler.integrator.remainder().stamp
        is_trusted = not self._notices.has_error
        return self._local.read(stamp, self.odometer, twist, self.reckoner.movement, is_trusted)

    def advance(self, scheduler: Scheduler, increment: Increment) -> None:
        """Follow a step."""
        self.reckoner.advance(increment, scheduler.wheel_speed, scheduler.bank)
        last, end = self.odometer.stamp, increment.end
        is_behind = last is None or end - last > _ODOMETER_PERIOD_NS
        if is_behind and scheduler.integrator.remainder().stamp == end:
            self.move_odom(scheduler)

    def restart(self, restart: Restart) -> None:
        """Hold the pose in odom, unless the clock has gone back."""
        self.odometer.interrupt()
        self.reckoner = self.reckoner.restarted(restart)
        if restart.clock_went_back:
            self.segment, self.due = self.segment + 1, -inf
            self.odometer.start_over()

    def move_odom(self, scheduler: Scheduler) -> tuple[Vec3, Vec3]:
        """Bring the pose in odom up to the newest sample, and return the twist there."""
        bank, remainder = scheduler.bank, scheduler.integrator.remainder()
        if bank is None or self.reckoner.leads:
            return self.odometer.reckon(remainder, self.reckoner.movement)
        estimate = self._read(bank, remainder)
        return estimate.body_velocity, estimate.body_rate

    def _read(self, bank: FilterBank, remainder: Remainder) -> Estimate:
        state, readout, odometer = bank.leader.latest, self._readout, self.odometer
        if readout is None or readout.state is not state:
            has_heading = bank.leader.filter.knows_heading
            readout = self._readout = Readout(
                bank.builder, state, has_heading=has_heading, is_aligned=bank.is_aligned
            )
        now, stands = readout.carry(remainder), state.shared.is_standing
        if self.reckoner.leads:
            odometer.reckon(remainder, self.reckoner.movement)
        else:
            correction = readout.turn_gain, readout.rate_correction[2]
            odometer.advance(now, remainder.turned, correction, stands)
        estimate = readout.estimate(
            now, mode_of(bank), odometer.position, odometer.rpy, self.segment
        )
        if self._notices.has_error:
            return estimate._replace(covariance=_UNTRUSTED_COVARIANCE)
        return estimate


def mode_of(bank: FilterBank) -> Mode:
    """Return how far a bank can be trusted."""
    if not bank.is_aligned:
        return Mode.ALIGNING
    is_aided = bank.leader.latest.shared.seconds_since_fix < AIDED_S
    return Mode.NAVIGATING if is_aided else Mode.DEAD_RECKONING
