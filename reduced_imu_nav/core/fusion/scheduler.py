"""Puts each measurement into its step, and starts a new filter bank when one is needed."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import replace
from math import degrees, hypot, inf, isnan

from ..filter.assembly import Assembly
from ..filter.belief import Belief
from ..filter.increments import Increment, Integrator
from ..filter.model.position_reset import was_reset
from ..filter.states import EAST, NORTH, UP
from ..geodesy import east_north
from ..notices import Level, NoticeBoard
from ..samples import Fix, ImuSample, Measurement, WheelSpeed
from .bank import MOST_PER_STEP, REWIND_STEPS, FilterBank
from .monitor import Monitor
from .rewind import in_order

_MOST_WAITING = 4096
_SETTLED_STEPS = 15  # by then a step's late measurements have arrived
_FALSE_FIRST_FIX_M, _FALSE_FIRST_FIX_S, _TOP_SPEED = 1000.0, 60.0, 50.0


class Scheduler:
    """Runs the filter over one unbroken stream of IMU samples.

    `first_fix` is kept from an earlier scheduler, so that the map stays where it is.
    """

    def __init__(
        self,
        assembly: Assembly,
        first: ImuSample,
        first_fix: Fix | None,
        notices: NoticeBoard,
        rejections: Counter[str],
    ) -> None:
        self.assembly, self._notices, self._rejections = assembly, notices, rejections
        self._monitor = Monitor(notices, rejections)
        self.integrator = Integrator(first, has_vertical_accel=assembly.setup.has_vertical_accel)
        self._bank: FilterBank | None = None
        self._has_position = False
        self.first_fix = first_fix
        self._owns_first_fix = first_fix is None
        self._past: deque[Increment] = deque([self.integrator.latest], maxlen=REWIND_STEPS)
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)
        self._reviewed = first.stamp
        self._trusted: Belief | None = None

    @property
    def bank(self) -> FilterBank | None:
        """The current bank, once a fix has been applied."""
        return self._bank if self._has_position else None

    def add_measurement(self, measurement: Measurement) -> None:
        """Apply a late measurement in its past step, or keep it for the step that will hold it."""
        if self._bank is None and isinstance(measurement, Fix):
            self._start(measurement)
        if isinstance(measurement, WheelSpeed) and not self.assembly.setup.on_road:
            self._notices.post(
                "wheel-speed-unused",
                Level.INFO,
                "the paper's filter takes no wheel speed; set vehicle_constraints:=true to use it",
            )
        elif measurement.stamp >= self.integrator.latest.end:
            self._waiting.append(measurement)
        elif self._bank is not None and not self._bank.insert(measurement):
            self._rejections["too_late"] += 1

    def advance(self, increment: Increment) -> None:
        """Run one step with the measurements stamped in it."""
        self._past.append(increment)
        due: tuple[Measurement, ...] = ()
        if self._waiting:
            due = in_order(tuple(m for m in self._waiting if m.stamp < increment.end))
            later = [m for m in self._waiting if m.stamp >= increment.end]
            self._waiting = deque(later, maxlen=_MOST_WAITING)
        bank = self._bank
        if bank is None:
            return
        bank.advance(increment, due[-MOST_PER_STEP:])
        beliefs = bank.leader.beliefs
        self._has_position = self._has_position or beliefs[-1].shared.seconds_since_fix < inf
        if len(beliefs) > _SETTLED_STEPS:
            self._review(beliefs[-_SETTLED_STEPS])
        if bank.is_lost:
            self._start_again(beliefs[-1])

    def _start(self, fix: Fix) -> None:
        past = [step for step in self._past if step.end <= fix.stamp][-1:]
        if past:
            self._bank = FilterBank(
                self.assembly, fix, past + [s for s in self._past if s.end > fix.stamp]
            )
            self._take_as_first(fix)

    def _take_as_first(self, fix: Fix) -> None:
        if self._owns_first_fix:
            self.first_fix = fix._replace(alt=0.0) if isnan(fix.alt) else fix

    def _start_again(self, lost: Belief) -> None:
        self._monitor.note_realigning()
        old = self.assembly
        if self._trusted is not None:
            saved = old.calibration_in(self._trusted)
            self.assembly = Assembly(replace(old.setup, saved=saved))
            self._trusted = None
        self._bank = FilterBank(self.assembly, _place_of(lost), [lost.increment])

    def _review(self, belief: Belief) -> None:
        """Look at a settled step, once."""
        if belief.increment.end <= self._reviewed:
            return
        self._reviewed = belief.increment.end
        if self._monitor.review(belief):
            self._trusted = belief
        if was_reset(belief) and not self._notices.has_error:
            self._replace_false_first_fix(_place_of(belief))

    def _replace_false_first_fix(self, here: Fix) -> None:
        first = self.first_fix
        if first is not None and here.stamp - first.stamp < _FALSE_FIRST_FIX_S * 1e9:
            apart = hypot(*east_north(here.lat_deg, here.lon_deg, first.lat_deg, first.lon_deg))
            if apart > _FALSE_FIRST_FIX_M + _TOP_SPEED * (here.stamp - first.stamp) * 1e-9:
                self._take_as_first(here)


def _place_of(belief: Belief) -> Fix:
    x = belief.x
    east, north, up = (abs(belief.covariance.item(axis, axis)) ** 0.5 for axis in (EAST, NORTH, UP))
    return Fix(belief.increment.end, degrees(x[NORTH]), degrees(x[EAST]), x[UP], (east, north, up))
