"""Reads estimates off the filter at `output_rate`, and keeps odom moving even without them."""

from __future__ import annotations

from math import inf

import numpy as np

from ..alignment.bank import FilterBank
from ..ekf.filter_state import FilterState
from ..ekf.increments import Remainder
from ..ekf.states import EAST, NORTH
from ..estimate import Estimate, LocalOdometry, Mode
from ..history import History
from ..notices import NoticeBoard
from ..parameters import Parameters
from ..run import Run
from ..samples import NS_PER_S
from ..screening import Restart
from .local_readout import LocalReadout
from .odometer import Odometer
from .preview import Preview
from .readout import UNKNOWN_YAW_VARIANCE, Carried, Readout

EARLY_SHARE = 0.1  # of the output period, so that jitter in the stamps does not skip a sample
_ODOMETER_PERIOD_NS = 200_000_000  # between estimates, odom is moved on at least this often
_UNTRUSTED_COVARIANCE = np.diag([1e8] * 3 + [1e4] * 3 + [UNKNOWN_YAW_VARIANCE] * 3)


class Output:
    """`due` is the stamp from which the next estimate is; `segment` is as in an Estimate."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._notices, self._odometer = notices, Odometer()
        self._readouts: dict[bool, Readout] = {}  # by whether it moves odom
        self._preview = Preview()
        self._local = LocalReadout()
        self.set_rate(parameters.output_rate)
        self.segment = 0

    def set_rate(self, rate: float) -> None:
        """Make an estimate due at once, and then `rate` times a second."""
        self._local.period, self._period = 1.0 / rate, round(NS_PER_S / rate)
        self._early = int(EARLY_SHARE * self._period)
        self.due: float = -inf

    def estimate(self, run: Run, leader: History, remainder: Remainder) -> Estimate:
        """Return the estimate that is due."""
        stamp, odometer = remainder.stamp, self._odometer
        on_time = stamp - self.due < self._period
        self.due = (int(self.due) if on_time else stamp - self._early) + self._period
        bank, is_aligned = run.bank, run.bank.is_aligned
        readout, now = self.move_odom(bank, remainder)
        state, since = self._preview.of(run, leader, remainder)
        if readout.state is not state:
            readout = self._readout(bank, leader, state, moves_odom=False)
            now = readout.carry(since)
        covariance = _UNTRUSTED_COVARIANCE
        if not self._notices.has_error:
            covariance = readout.covariance(run.outage_scale.check, is_aligned)
        if bank.alignment is not None and not is_aligned:
            # Both heading hypotheses may be wrong, so claim no more than the coarse filter does.
            coarse, covariance = bank.alignment.histories[-1].latest, covariance.copy()
            for axis in (EAST, NORTH):
                covariance[axis, axis] = max(covariance.item(axis, axis), coarse.sd(axis) ** 2)
        mode = mode_of(bank)
        return readout.estimate(
            now, mode, covariance, odometer.position, odometer.rpy, self.segment
        )

    def local_odometry(self, run: Run) -> LocalOdometry:
        """Return the pose in odom at the newest sample."""
        readout, now = self.move_odom(run.bank, run.integrator.remainder())
        return self._local.read(self._odometer, readout, now, not self._notices.has_error)

    def follow_step(self, run: Run, end: int) -> None:
        """Move odom on to the end of a step, if no estimate has done so of late."""
        last = self._odometer.stamp
        if last is None or end - last > _ODOMETER_PERIOD_NS:
            remainder = run.integrator.remainder()
            if remainder.stamp == end:
                self.move_odom(run.bank, remainder)

    def restart(self, restart: Restart) -> None:
        """Hold the pose in odom, unless the clock has gone back."""
        self._odometer.interrupt()
        if restart.clock_went_back:
            self.segment, self.due = self.segment + 1, -inf
            self._odometer.start_over()

    def move_odom(self, bank: FilterBank, remainder: Remainder) -> tuple[Readout, Carried]:
        """Bring the pose in odom up to the newest sample, and return what has moved it."""
        history = bank.odometry
        readout = self._readout(bank, history, history.latest, moves_odom=True)
        now = readout.carry(remainder)
        self._odometer.advance(readout, now, remainder.turned)
        return readout, now

    def _readout(
        self, bank: FilterBank, history: History, state: FilterState, *, moves_odom: bool
    ) -> Readout:
        readout = self._readouts.get(moves_odom)
        if readout is None or readout.state is not state:
            has_heading = history.filter.knows_heading
            readout = self._readouts[moves_odom] = Readout(
                bank.builder, state, has_heading=has_heading
            )
        return readout


def mode_of(bank: FilterBank) -> Mode:
    """Return how far a bank can be trusted."""
    if bank.leader is None:
        return Mode.WAITING
    if not bank.is_aligned:
        return Mode.ALIGNING
    return Mode.NAVIGATING if bank.leader.settled.shared.is_aided else Mode.DEAD_RECKONING
