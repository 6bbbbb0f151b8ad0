"""Runs the filter over one unbroken stream of IMU samples, and hands over at a restart."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import replace
from math import degrees, hypot, isnan
from typing import Any, NamedTuple

from .adaptation.outage_scale import OutageScale
from .alignment.bank import FilterBank
from .alignment.initial_pose import InitialPose
from .alignment.more_states import with_more_states
from .ekf.component import Setup
from .ekf.filter_state import FilterState, Step
from .ekf.increments import Increment, Integrator
from .ekf.states import EAST, NORTH, UP
from .estimate import Calibration
from .filter_builder import FilterBuilder
from .geometry.geodesy import east_north
from .history import History, in_order
from .integrity.axes import CARRIED_OVER
from .integrity.faults.hypothesis import with_delay
from .integrity.faults.isolation import FaultIsolation
from .integrity.faults.known import KnownFaults
from .integrity.position_reset import was_reset
from .integrity.reporter import Reporter
from .notices import NoticeBoard
from .samples import NS_PER_S, Fix, ImuSample, Measurement
from .screening import Restart

_MOST_WAITING = 4096
_SETTLED_S = 3.3  # by then a step's late measurements have usually arrived
# A first fix was false if a reset soon moves further from it than any vehicle could have driven.
_FALSE_FIRST_FIX_M, _FALSE_FIRST_FIX_S, _TOP_SPEED = 1000.0, 60.0, 50.0


class Handover(NamedTuple):
    """What a run starts with. After a restart, that is whatever its cause leaves valid.

    Attributes
    ----------
    first_fix
        Kept so that the map stays where it is.
    place
        Where to go on publishing from, while the heading is looked for again.
    faults, memories
        What has been found wrong with the sensors.
    """

    calibration: Calibration
    first_fix: Fix | None = None
    given: InitialPose | None = None
    place: Fix | None = None
    faults: KnownFaults | None = None
    memories: tuple[Any, ...] = ()


class Run:
    """Puts each measurement into its step, and lets the monitors follow the leading filter."""

    def __init__(
        self,
        setup: Setup,
        first: ImuSample,
        handover: Handover,
        notices: NoticeBoard,
        rejections: Counter[str],
    ) -> None:
        self._notices, self._rejections = notices, rejections
        self._known = known = handover.faults or KnownFaults()
        setup = replace(
            setup, saved=handover.calibration, found_by_isolation=dict(known.calibration)
        )
        self._builder = builder = FilterBuilder(setup)
        self._isolation, self._reporter = (
            FaultIsolation(known),
            Reporter(builder, known, notices, rejections),
        )
        if handover.faults is None:
            self._reporter.clear_lasting_faults()
        builder.memories |= {type(memory): memory for memory in handover.memories}
        self.integrator = Integrator(
            first, has_vertical_accel=setup.has_vertical_accel, on_road=setup.on_road
        )
        self.bank = FilterBank(builder, self.integrator.latest, notices)
        self.outage_scale = OutageScale(setup)
        self.first_fix, self._owns_first_fix = handover.first_fix, handover.first_fix is None
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)
        self._reviewed = first.stamp
        if handover.given is not None:
            self.bank.give(handover.given)
        if handover.place is not None:
            self.bank.keep_position(handover.place._replace(stamp=first.stamp))

    def add_states(self, first_samples: Mapping[type, Measurement]) -> None:
        """Go on with the states of an input that has just begun."""
        old, known, bank = self._builder, self._known, self.bank
        self._builder = builder = FilterBuilder(replace(old.setup, first_samples=first_samples))
        builder.memories |= old.memories
        known.trusted = known.trusted and with_more_states(known.trusted, old, builder)
        self._isolation = FaultIsolation(known)
        self._reporter.use_builder(builder)
        self.bank = bank.with_builder(builder)
        if bank.leader is not None and not bank.is_aligned:
            self.bank.keep_position(_place_of(bank.leader.latest))

    def add_measurement(self, measurement: Measurement) -> None:
        """Apply a late measurement in its past step, or keep it for the step that will hold it."""
        measurement = with_delay(measurement, self._known.delay)
        self._reporter.note_measurement(measurement)
        if isinstance(measurement, Fix):
            self.bank.expect(measurement)
            if self.first_fix is None:
                self._take_as_first(measurement)
        if measurement.stamp >= self.integrator.latest.end:
            self._waiting.append(measurement)
        elif not self.bank.insert(measurement):
            self._rejections["too_late"] += 1

    def waiting_until(self, stamp: int) -> tuple[Measurement, ...]:
        """Return the measurements of the unfinished step, up to a stamp."""
        return in_order(m for m in self._waiting if m.stamp <= stamp)

    def advance(self, increment: Increment) -> None:
        """Run one step with the measurements stamped in it."""
        due: tuple[Measurement, ...] = ()
        if self._waiting:
            due = in_order(m for m in self._waiting if m.stamp < increment.end)
            later = [m for m in self._waiting if m.stamp >= increment.end]
            self._waiting = deque(later, maxlen=_MOST_WAITING)
        bank, setup = self.bank, self._builder.setup
        bank.advance(Step(increment, due))
        leader = bank.leader
        if leader is None:
            return
        if leader.filter is self._builder.fine:
            self.outage_scale.follow(leader)
            if setup.uses_roads:
                from .terrain_memory.matching.retraction import retract_wrong_road

                retract_wrong_road(leader)
        self._review(leader.at(leader.latest.shared.time - _SETTLED_S))
        self._reporter.explain_alignment(0.0 if bank.is_aligned else bank.moved_unaligned_for)
        if setup.on_road and leader.filter.knows_heading:
            self._isolate_faults(leader)

    def calibration(self) -> Calibration:
        """Return what has been learnt, but nothing from the time of a fault."""
        leader, is_alarmed = self.bank.leader, self._isolation.alarmed_for
        is_sound = (
            leader is not None
            and self.bank.is_aligned
            and not (is_alarmed or leader.latest.shared.is_suspect)
        )
        state = leader.latest if leader and is_sound else self._known.trusted
        if state is None or self._notices.has_error:
            return dict(self._builder.setup.saved)
        return self._builder.calibration_in(state) | self.outage_scale.calibration()

    def hand_over(self, restart: Restart, first_calibration: Calibration) -> Handover:
        """Return what the next run can use after a restart for this reason."""
        bank, handover = self.bank, Handover(first_calibration, self.first_fix)
        latest = (bank.leader or bank.odometry).latest
        if restart.keeps_calibration:
            is_lost = restart is Restart.LOST and self._known.trusted is None
            handover = handover._replace(
                calibration=self._builder.setup.saved if is_lost else self.calibration(),
                faults=self._known,
                memories=tuple(map(latest.recall, CARRIED_OVER)),
            )
        if restart is Restart.LOST and bank.leader is not None:
            self._reporter.note_realigning()
            return handover._replace(place=_place_of(latest))
        if restart.forgets_pose or (
            restart is Restart.CLOCK_JUMPED and not latest.shared.is_standing
        ):
            return handover
        is_sound = restart is Restart.SENSOR_MOVED and not self._notices.has_error
        if bank.given is None and not (is_sound and bank.is_aligned):
            return handover
        is_misread = restart.changes_imu or restart is Restart.LOST
        return handover._replace(given=bank.pose_to_keep(gyro_was_misread=is_misread))

    def _isolate_faults(self, leader: History) -> None:
        delay_before = self._known.delay
        fault = self._isolation.follow(self.bank, leader)
        if more := self._known.delay - delay_before:
            moved = (with_delay(measurement, more) for measurement in self._waiting)
            self._waiting = deque((*self._isolation.postponed, *moved), _MOST_WAITING)
        if fault is not None:
            self._reporter.note_fault(fault, leader.latest)

    def _take_as_first(self, fix: Fix) -> None:
        if self._owns_first_fix:
            self.first_fix = fix._replace(alt=0.0) if isnan(fix.alt) else fix

    def _review(self, state: FilterState) -> None:
        """Look at a settled step, once."""
        if state.increment.end <= self._reviewed:
            return
        self._reviewed = state.increment.end
        self._reporter.review(state, self._isolation.alarmed_for)
        first = self.first_fix
        if was_reset(state) and first is not None and not self._notices.has_error:
            here = _place_of(state)
            seconds = (here.stamp - first.stamp) / NS_PER_S
            apart = hypot(*east_north(here.lat_deg, here.lon_deg, first.lat_deg, first.lon_deg))
            if seconds < _FALSE_FIRST_FIX_S and apart > _FALSE_FIRST_FIX_M + _TOP_SPEED * seconds:
                self._take_as_first(here)


def _place_of(state: FilterState) -> Fix:
    x, sigmas = state.x, (state.sd(EAST), state.sd(NORTH), state.sd(UP))
    return Fix(state.increment.end, degrees(x[NORTH]), degrees(x[EAST]), x[UP], sigmas)
