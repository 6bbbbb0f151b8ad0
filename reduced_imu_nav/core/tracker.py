"""Feeds clean samples to a run of the filter, and starts a new run when one is needed."""

from __future__ import annotations

from collections import Counter, deque
from math import degrees, hypot, inf, isnan

from .filter.assembly import Assembly
from .filter.belief import Belief
from .filter.increments import Increment, Integrator
from .filter.states import EAST, NORTH, UP
from .geodesy import east_north
from .notices import Level, NoticeBoard
from .run import MOST_PER_STEP, REWIND_STEPS, Run
from .samples import Fix, ImuSample, Measurement, WheelSpeed
from .timeline import in_order

_MOST_WAITING = 4096
_WHEEL_DISTRUST_S, _TRUSTED_S = 10.0, 30.0
_SETTLED_STEPS = 15  # by then a step's late measurements have arrived
_FALSE_FIRST_FIX_M, _FALSE_FIRST_FIX_S, _TOP_SPEED = 1000.0, 60.0, 50.0


class Tracker:
    """The filter over one unbroken stream of IMU samples.

    `first_fix` is kept from an earlier tracker, so that the map stays where it is.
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
        has_vertical_accel = assembly.parameters.configuration != "2A1G"
        self.integrator = Integrator(first, has_vertical_accel=has_vertical_accel)
        self._run: Run | None = None
        self._has_position = False
        self.first_fix = first_fix
        self._owns_first_fix = first_fix is None
        self._past: deque[Increment] = deque([self.integrator.latest], maxlen=REWIND_STEPS)
        self._waiting: deque[Measurement] = deque(maxlen=_MOST_WAITING)
        self._reviewed = first.stamp
        self._trusted: Belief | None = None

    @property
    def run(self) -> Run | None:
        """The current run, once a fix has been applied."""
        return self._run if self._has_position else None

    def add_measurement(self, measurement: Measurement) -> None:
        """Apply a late measurement in its past step, or keep it for the step that will hold it."""
        if self._run is None and isinstance(measurement, Fix):
            self._start(measurement)
        if isinstance(measurement, WheelSpeed) and not self.assembly.parameters.vehicle_constraints:
            self._notices.post(
                "wheel-speed-unused",
                Level.INFO,
                "the paper's filter takes no wheel speed; set vehicle_constraints:=true to use it",
            )
        elif measurement.stamp >= self.integrator.latest.end:
            self._waiting.append(measurement)
        elif self._run is not None and not self._run.insert(measurement):
            self._rejections["too_late"] += 1

    def advance(self, increment: Increment) -> None:
        """Run one step with the measurements stamped in it."""
        self._past.append(increment)
        due: tuple[Measurement, ...] = ()
        if self._waiting:
            due = in_order(tuple(m for m in self._waiting if m.stamp < increment.end))
            later = [m for m in self._waiting if m.stamp >= increment.end]
            self._waiting = deque(later, maxlen=_MOST_WAITING)
        run = self._run
        if run is None:
            return
        run.advance(increment, due[-MOST_PER_STEP:])
        beliefs = run.leader.beliefs
        self._has_position = self._has_position or beliefs[-1].memory.seconds_since_fix < inf
        if len(beliefs) > _SETTLED_STEPS:
            self._review(beliefs[-_SETTLED_STEPS])
        if run.is_lost:
            self._start_again(beliefs[-1])

    def _start(self, fix: Fix) -> None:
        past = [step for step in self._past if step.end <= fix.stamp][-1:]
        if past:
            self._run = Run(self.assembly, fix, past + [s for s in self._past if s.end > fix.stamp])
            self._take_as_first(fix)

    def _take_as_first(self, fix: Fix) -> None:
        if self._owns_first_fix:
            self.first_fix = fix._replace(alt=0.0) if isnan(fix.alt) else fix

    def _start_again(self, lost: Belief) -> None:
        if not self._notices.has_error:
            self._notices.post(
                "realigning",
                Level.WARNING,
                "the filter disagreed too long with the fixes and is aligning again; if this "
                "recurs, check imu_mount_rpy, or, if the vehicle skids, lateral_constraint",
            )
        old = self.assembly
        if self._trusted is not None:
            saved = old.calibration_in(self._trusted)
            self.assembly = Assembly(old.parameters, saved, old.imu_offset, old.antenna_offset)
            self._trusted = None
        self._run = Run(self.assembly, _place_of(lost), [lost.increment])

    def _review(self, belief: Belief) -> None:
        """Report on a step, once."""
        memory = belief.memory
        if belief.increment.end <= self._reviewed:
            return
        self._reviewed = belief.increment.end
        for reason in memory.rejected:
            self._rejections[reason] += 1
        if self._notices.has_error:
            return  # The true cause has been named, and these symptoms would only mislead.
        if memory.surrenders and memory.surrenders[-1] == memory.time:
            self._note_surrender(belief)
        wheel = memory.wheel_gate
        if wheel.seen_at - wheel.rejected_since > _WHEEL_DISTRUST_S:
            self._notices.post(
                "wheel-speed-distrusted",
                Level.WARNING,
                f"wheel speed is {wheel.miss:.1f} m/s off the other sensors and is left out while "
                "that lasts; it must be in m/s: mend the sensor, or set use_wheel_speed:=false",
            )
        elif wheel.accepted_at == memory.time:
            self._notices.clear("wheel-speed-distrusted")
        if memory.position_gate.trusted_for > _TRUSTED_S and memory.seconds_since_fix == 0.0:
            self._trusted = belief
            self._notices.clear("position-reset")
            self._notices.clear("realigning")

    def _note_surrender(self, belief: Belief) -> None:
        self._notices.post(
            "position-reset",
            Level.WARNING,
            "fixes kept disagreeing with the filter, which has moved to them; this is expected "
            "after multipath or false fixes, and otherwise check antenna_offset and imu_mount_rpy",
        )
        first, here = self.first_fix, _place_of(belief)
        if first is not None and here.stamp - first.stamp < _FALSE_FIRST_FIX_S * 1e9:
            apart = hypot(*east_north(here.lat_deg, here.lon_deg, first.lat_deg, first.lon_deg))
            if apart > _FALSE_FIRST_FIX_M + _TOP_SPEED * (here.stamp - first.stamp) * 1e-9:
                self._take_as_first(here)


def _place_of(belief: Belief) -> Fix:
    x = belief.x
    east, north, up = (abs(belief.covariance.item(axis, axis)) ** 0.5 for axis in (EAST, NORTH, UP))
    return Fix(belief.increment.end, degrees(x[NORTH]), degrees(x[EAST]), x[UP], (east, north, up))
