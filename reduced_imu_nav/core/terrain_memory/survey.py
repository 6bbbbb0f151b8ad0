"""Turns a drive into passes: the roads that it took, from the smoothed states."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import cos, sin, sqrt

import numpy as np

from ..aids.gnss_sources import FIX
from ..aids.map_sources import MAP_POSITION
from ..ekf.filter_state import FilterState
from ..ekf.increments import STEP_ON_ROAD_S, Remainder
from ..ekf.states import EAST, NORTH, PITCH, UP, metres_per_radian
from ..ekf.vehicle_motion import VehicleMotion
from ..estimate import Array, Calibration, Estimate
from ..filter_builder import FilterBuilder
from ..geometry.map_frame import NOT_ON_EARTH
from ..models.fix_error import FixQuality
from ..navigator import Navigator
from ..notices import NoticeBoard
from ..parameters import Parameters
from ..run import Run
from ..samples import NS_PER_S, Sample
from ..smoothing.rts import Stretch
from ..smoothing.settled import SettledSteps
from .passes import Steps, passes_in
from .road_contact import RoadContactPose
from .roads import CAMBER

_SMOOTHING_S = 19.5  # a step is learnt only once fixes have been fused for so long after it
_OVERLAP_S = 7.0  # between successive windows, so that their passes join
_LONGEST_S = 1630.0  # of steps that are held, which take about 100 MB
# A fault begins before it is found. The filter's own alarm is quicker than the screening's errors.
_BEFORE_ERROR_NS, _BEFORE_ALARM_NS = 30 * NS_PER_S, 5 * NS_PER_S


class Survey:
    """Learns from the samples given to `navigator`, which itself uses no remembered roads.

    Each pass goes to `deliver` about `window_s` seconds after it was driven.
    """

    def __init__(
        self,
        parameters: Parameters,
        deliver: Callable[[Array], None],
        window_s: float,
        calibration: Calibration | None = None,
        notices: NoticeBoard | None = None,
    ) -> None:
        self.navigator = Navigator(
            replace(parameters, output_rate=1.0),
            calibration=calibration,
            notices=notices,
            observer=self,
            is_survey=True,
        )
        self._deliver, self._window_s = deliver, window_s
        self._steps = SettledSteps()
        self._faults: list[list[int]] = []  # segment, first and last stamp

    def on_step(self, run: Run, segment: int) -> None:
        """Keep the steps that can no longer change, and learn from them once there are enough."""
        origin = self.navigator.first_fix
        if origin is not None and origin.status == NOT_ON_EARTH:
            return  # roads are kept by latitude and longitude
        latest, stretches = run.bank.odometry.latest, self._steps.stretches
        if self.navigator.notices.has_error:
            self._note_fault(segment, latest.increment.end, _BEFORE_ERROR_NS)
        elif latest.shared.is_suspect:
            self._note_fault(segment, latest.increment.end, _BEFORE_ALARM_NS)
        self._steps.follow(run, segment)
        while len(stretches) > 1:
            self._learn(stretches.pop(0))
        if stretches and self._is_due(stretches[0]):
            self._learn(stretches[0], _steps_in(_SMOOTHING_S))
            oldest = latest.increment.end - 3600 * NS_PER_S
            self._faults = [f for f in self._faults if f[0] == segment and f[2] > oldest]

    def on_estimate(self, estimate: Estimate, remainder: Remainder, state: FilterState) -> None:
        """Ignore the estimates: only the steps are needed."""

    def finish(self) -> None:
        """Learn the rest, as no more samples will come."""
        self._steps.flush()
        while self._steps.stretches:
            self._learn(self._steps.stretches.pop(0))
        self._steps = SettledSteps()

    def _note_fault(self, segment: int, stamp: int, undetected_ns: int) -> None:
        last = self._faults[-1] if self._faults else None
        if last and last[0] == segment and last[2] > stamp - undetected_ns:
            last[1:] = min(last[1], stamp - undetected_ns), stamp
        else:
            self._faults.append([segment, stamp - undetected_ns, stamp])

    def _is_due(self, stretch: Stretch) -> bool:
        seconds, shared = len(stretch) * STEP_ON_ROAD_S, stretch.last.shared
        agreed_for = max(shared.aid(source).agreed_for for source in (FIX, MAP_POSITION))
        can_smooth = shared.is_aided and agreed_for > _SMOOTHING_S
        return seconds >= (self._window_s + _SMOOTHING_S if can_smooth else _LONGEST_S)

    def _learn(self, stretch: Stretch, held_back: int = 0) -> None:
        contact = RoadContactPose(stretch.builder.setup, stretch.builder.layout)
        keep = held_back + _steps_in(_OVERLAP_S) if held_back else 0
        states = stretch.backwards(keep=keep)
        rows = [self._row(stretch, contact, state) for state in states]
        table = np.array(rows[::-1])
        steps = Steps(table[:, 5:], *table[:, :5].T)
        if not stretch.builder.setup.is_full:
            # Without gyros to turn it, a state's roll is that of the step that follows.
            camber = steps.points[:, CAMBER]
            camber[1:] = 0.5 * (camber[1:] + camber[:-1])
        for points in passes_in(steps, len(table) - held_back):
            self._deliver(points)

    def _row(
        self, stretch: Stretch, contact: RoadContactPose, state: FilterState
    ) -> tuple[float, ...]:
        """Return the fields of Steps, with the point last."""
        x, shared, increment = state.x, state.shared, state.increment
        motion, fix = VehicleMotion(x, stretch.builder.mount), shared.aid(FIX)
        (east, north, up), heading, grade = contact.read(x, motion, increment)
        east_scale, north_scale = metres_per_radian(x)
        is_faulty = shared.is_lost or any(
            segment == stretch.segment and first <= increment.end <= last
            for segment, first, last in self._faults
        )
        return (
            shared.time,
            motion.velocity[0],
            shared.is_aided,
            is_faulty,
            (fix.is_rejected and not shared.is_excluded(FIX)) or increment.gap > 0.0,
            x[EAST] + east / east_scale,
            x[NORTH] + north / north_scale,
            x[UP] + up,
            heading,
            grade,
            motion.mat_nv[2][1],
            *_sigmas(stretch.builder, state, heading),
        )


def passes_of(
    samples: Iterable[Sample],
    parameters: Parameters,
    calibration: Calibration | None = None,
    notices: NoticeBoard | None = None,
) -> list[Array]:
    """Return the passes of a whole recording: none if it ends under an error."""
    passes: list[Array] = []
    survey = Survey(parameters, passes.append, 0.5 * _LONGEST_S, calibration, notices)
    for sample in samples:
        survey.navigator.process(sample)
    survey.navigator.finish()
    survey.finish()
    return [] if survey.navigator.notices.has_error else passes


def _sigmas(builder: FilterBuilder, state: FilterState, heading: float) -> list[float]:
    """Return the sigmas along and across the road, of the height and of the grade."""
    item, mount, c, s = state.covariance.item, builder.mount[1], cos(heading), sin(heading)
    east, north, both = item(EAST, EAST), item(NORTH, NORTH), 2.0 * c * s * item(EAST, NORTH)
    lasting, _, lasting_up = (0.25 * sd * sd for sd in state.recall(FixQuality).sd)
    variances = (
        c * c * east + both + s * s * north + lasting,
        s * s * east - both + c * c * north + lasting,
        item(UP, UP) + lasting_up,
        item(PITCH, PITCH) - 2.0 * item(PITCH, mount) + item(mount, mount),
    )
    return [sqrt(variance) for variance in variances]


def _steps_in(seconds: float) -> int:
    return round(seconds / STEP_ON_ROAD_S)
