"""Puts each measurement into its step, and starts a new filter bank when one is needed."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import replace
from math import degrees, hypot, inf, isnan

from .alignment.bank import MOST_PER_STEP, REWIND_STEPS, FilterBank
from .alignment.witness import Witness
from .ekf.filter_state import FilterState
from .ekf.increments import Increment, Integrator
from .ekf.states import EAST, NORTH, UP
from .estimate import Calibration
from .filter_builder import FilterBuilder
from .geometry.geodesy import east_north
from .history import in_order
from .integrity.axes import CARRIED_OVER
from .integrity.faults.causes import GYRO_ZERO
from .integrity.faults.mender import Mender
from .integrity.faults.trial import with_delay
from .integrity.monitor import Monitor
from .integrity.position_reset import was_reset
from .notices import Level, NoticeBoard
from .samples import NS_PER_S, Fix, ImuSample, KnownPose, Measurement, WheelSpeed

_MOST_WAITING = 4096
_SETTLED_STEPS = 15  # by then a step's late measurements have arrived
_FALSE_FIRST_FIX_M, _FALSE_FIRST_FIX_S, _TOP_SPEED = 1000.0, 60.0, 50.0


class Scheduler:
    """Runs the filter over one unbroken stream of IMU samples.

    `first_fix` is kept from an earlier scheduler, so that the map stays where it is. While there
    is a `witness`, the bank's heading is a given one that the track has not yet confirmed;
    `was_misled` says that it has refuted the last one.
    """

    def __init__(
        self,
        builder: FilterBuilder,
        first: ImuSample,
        first_fix: Fix | None,
        notices: NoticeBoard,
        rejections: Counter[str],
    ) -> None:
        self.builder, self._notices, self._rejections = builder, notices, rejections
        self._monitor = Monitor(notices, rejections)
        self.integrator = Integrator(
            first,
            has_vertical_accel=builder.setup.has_vertical_accel,
            on_road=builder.setup.on_road,
        )
        self._bank: FilterBank | None = None
        self._has_position = False
        self.first_fix = first_fix
        self._owns_first_fix = first_fix is None
        self._past: deque[Increment] = deque([self.integrator.latest], maxlen=REWIND_STEPS)
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)
        self._reviewed = first.stamp
        self._mender = Mender()
        self.witness: Witness | None = None
        self.was_misled = False
        self.wheel_speed: WheelSpeed | None = None

    @property
    def bank(self) -> FilterBank | None:
        """The current bank, once it has a position."""
        return self._bank if self._has_position else None

    def add_measurement(self, measurement: Measurement) -> None:
        """Apply a late measurement in its past step, or keep it for the step that will hold it."""
        measurement, witness = with_delay(measurement, self._mender.delay), self.witness
        if isinstance(measurement, Fix):
            if self._bank is None:
                self._bank = self._started_at(measurement)
            elif witness is not None and witness.bank is None:
                witness.bank = self._started_at(measurement)
        elif isinstance(measurement, WheelSpeed):
            self.wheel_speed = measurement
            if not self.builder.setup.on_road:
                self._note_unused_wheel_speed()
                return
        if measurement.stamp >= self.integrator.latest.end:
            self._waiting.append(measurement)
        elif self._bank is not None and not self._bank.insert(measurement):
            self._rejections["too_late"] += 1
        elif witness is not None:
            witness.insert(measurement)

    def set_heading(self, yaw: float, yaw_sd: float) -> None:
        """Give the bank a heading, on trust."""
        if self._bank is not None:
            self._bank.set_heading(yaw, yaw_sd)
            self.witness = self.witness or Witness(self._notices)

    def set_pose(
        self, pose: KnownPose, speed: tuple[float, float], stood_for: float, *, parked: bool
    ) -> None:
        """Dead reckon from a pose and a speed with its sigma. The rest so far shows the tilt."""
        if self._bank is None or not self._bank.is_aligned:
            end = self.integrator.latest.end
            past = [step for step in self._past if end - step.end <= stood_for * NS_PER_S]
            near = Fix(end, pose.lat_deg, pose.lon_deg, pose.alt)
            self._bank = FilterBank(self.builder, near, past, stands=stood_for > 0.0)
        self._bank.set_pose(pose, *speed)
        self._has_position, self.witness = True, Witness(self._notices, placed=True, parked=parked)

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
        due = due[-MOST_PER_STEP:]
        bank.advance(increment, due)
        if self.witness is not None:
            bank = self._bank = self.witness.judge(bank, increment, due)
            self.was_misled = self.witness.has_overruled
            self.witness = None if self.witness.is_done else self.witness
        states = bank.leader.states
        self._has_position = self._has_position or states[-1].shared.seconds_since_fix < inf
        if len(states) > _SETTLED_STEPS:
            self._review(states[-_SETTLED_STEPS])
        bank.explain_alignment(self._notices)
        if self.builder.setup.on_road:
            self._mend(bank)
        if bank.is_lost:
            self._start_again(bank.leader.latest)

    def calibration(self, bank: FilterBank) -> Calibration:
        """Return what the bank has learnt, but nothing from the time of a fault."""
        mender = self._mender
        state = mender.trusted if mender.is_alert else bank.leader.latest
        return (
            dict(self.builder.setup.saved) if state is None else bank.builder.calibration_in(state)
        )

    def _mend(self, bank: FilterBank) -> None:
        mender, before = self._mender, self._mender.delay
        mend = mender.follow(bank)
        if mend is None:
            return
        finding, left_over = mend
        delay = mender.delay - before
        self._waiting = deque(
            (*left_over, *(with_delay(m, delay) for m in self._waiting)), _MOST_WAITING
        )
        # A zero that had never been learnt has not changed: the first guess was only far off.
        if mender.trusted is not None or finding.cause.name != GYRO_ZERO:
            self._monitor.note_mend(
                finding, bank.builder, bank.leader.latest, mender.delay / NS_PER_S
            )

    def _started_at(self, fix: Fix) -> FilterBank | None:
        past = [step for step in self._past if step.end <= fix.stamp][-1:]
        if not past:
            return None
        if self.first_fix is None:
            self._take_as_first(fix)
        return FilterBank(self.builder, fix, past + [s for s in self._past if s.end > fix.stamp])

    def _note_unused_wheel_speed(self) -> None:
        self._notices.post(
            "wheel-speed-unused",
            Level.INFO,
            "the paper's filter takes no wheel speed; set vehicle_constraints:=true to use it",
        )

    def _take_as_first(self, fix: Fix) -> None:
        if self._owns_first_fix:
            self.first_fix = fix._replace(alt=0.0) if isnan(fix.alt) else fix

    def _start_again(self, lost: FilterState) -> None:
        self._monitor.note_realigning()
        old, mender = self.builder, self._mender
        saved = old.calibration_in(mender.trusted) if mender.trusted else old.setup.saved
        self.builder = FilterBuilder(replace(old.setup, saved=saved, mended=dict(mender.mended)))
        self.builder.memories |= {kind: lost.recall(kind) for kind in CARRIED_OVER}
        self._bank = FilterBank(self.builder, _place_of(lost), [lost.increment])
        self.witness, self.was_misled = None, False

    def _review(self, state: FilterState) -> None:
        """Look at a settled step, once."""
        if state.increment.end <= self._reviewed:
            return
        self._reviewed = state.increment.end
        self._monitor.review(state, self._mender.doubted_for)
        if was_reset(state) and not self._notices.has_error:
            self._replace_false_first_fix(_place_of(state))

    def _replace_false_first_fix(self, here: Fix) -> None:
        first = self.first_fix
        if first is not None and here.stamp - first.stamp < _FALSE_FIRST_FIX_S * 1e9:
            apart = hypot(*east_north(here.lat_deg, here.lon_deg, first.lat_deg, first.lon_deg))
            if apart > _FALSE_FIRST_FIX_M + _TOP_SPEED * (here.stamp - first.stamp) * 1e-9:
                self._take_as_first(here)


def _place_of(state: FilterState) -> Fix:
    x = state.x
    east, north, up = (abs(state.covariance.item(axis, axis)) ** 0.5 for axis in (EAST, NORTH, UP))
    return Fix(state.increment.end, degrees(x[NORTH]), degrees(x[EAST]), x[UP], (east, north, up))
