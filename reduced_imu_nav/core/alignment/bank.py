"""The filters that run side by side: the coarse one, the trial headings, and at last the fine."""

from __future__ import annotations

from collections.abc import Sequence

from ..ekf.filter_state import FIX, FilterState
from ..ekf.increments import Increment
from ..ekf.states import YAW
from ..filter_builder import FilterBuilder
from ..history import RewindBuffer
from ..integrity.position_reset import Resets
from ..notices import Level, NoticeBoard
from ..samples import Fix, KnownPose, Measurement
from .hypotheses import HISTORY_STEPS, Course, HeadingHypotheses
from .initial_state import first_state, with_heading, with_pose

REWIND_STEPS = 28
MOST_PER_STEP = 256
_LOOK_PERIOD_S, _RETRY_S, _FRESH_FIX_S = 0.4, 2.0, 1.0
_SLOW_ALIGNMENT_S = 30.0  # of motion
_USELESS_YAW_SD = 0.6
_IMPOSSIBLE_REVERSE, _SUSPECT_REVERSE, _SUSPICION_S = 10.0, 1.0, 10.0


class FilterBank:
    """One run, from its first fix through alignment to navigation. Believe the `leader`."""

    def __init__(
        self, builder: FilterBuilder, near: Fix, past: Sequence[Increment], *, stands: bool = False
    ) -> None:
        self.builder = builder
        origin = first_state(builder, near, past[0], stands=stands)
        self.leader = RewindBuffer(builder.coarse, [origin], HISTORY_STEPS)
        self._coarse: RewindBuffer | None = self.leader
        self._contest: HeadingHypotheses | None = None
        self._buffers = [self.leader]
        self._course, self._next_look = Course(), 0.0
        for increment in past[1:]:
            self.leader.advance(increment, ())

    @property
    def is_aligned(self) -> bool:
        """Whether the heading is known."""
        return self._coarse is None

    @property
    def is_lost(self) -> bool:
        """Whether the filter is past mending, so that only a new run can help."""
        state = self.leader.latest
        shared = state.shared
        if shared.is_lost or not self.is_aligned:
            return shared.is_lost
        if shared.time - shared.aid(FIX).last_seen > _FRESH_FIX_S:
            return False
        # Driving forwards with the heading turned round fits the fixes too, except in manoeuvres.
        resets = state.recall(Resets).times
        was_reset = bool(resets) and shared.time - resets[-1] < _SUSPICION_S
        fastest_reverse = _SUSPECT_REVERSE if was_reset else _IMPOSSIBLE_REVERSE
        return -shared.speed > fastest_reverse or state.covariance[YAW, YAW] > _USELESS_YAW_SD**2

    def advance(self, increment: Increment, measurements: tuple[Measurement, ...]) -> None:
        """Take every filter one step on, and move the alignment along."""
        for buffer in self._buffers:
            buffer.advance(increment, measurements)
        if self._coarse is not None:
            self._course.follow(self._coarse.latest)
        if self._contest is not None:
            self._follow(self._contest)
        elif self._coarse is not None:
            self._look_for_heading(self._coarse)

    def insert(self, measurement: Measurement) -> bool:
        """Apply a late measurement at its stamp; False if that is too long ago."""
        placed = [buffer.insert(measurement, MOST_PER_STEP) for buffer in self._buffers]
        return any(placed)

    def set_heading(self, yaw: float, yaw_sd: float) -> None:
        """Navigate from here on with this heading."""
        origin = with_heading(self.builder, self.leader.latest, yaw, yaw_sd)
        self.navigate([origin])

    def set_pose(self, pose: KnownPose, speed: float, speed_sd: float) -> None:
        """Navigate from here on with this position too."""
        self.navigate([with_pose(self.builder, self.leader.latest, pose, speed, speed_sd)])

    def explain_alignment(self, notices: NoticeBoard) -> None:
        """Say what an alignment needs that has not ended although the vehicle moves."""
        if self.is_aligned:
            notices.clear("still-aligning")
        elif self._course.moved_for > _SLOW_ALIGNMENT_S:
            notices.post(
                "still-aligning",
                Level.INFO,
                "the vehicle moves too slowly or too steadily for these fixes to show its heading; "
                "drive faster, stop and pull away briskly, or give initial_heading",
            )

    def _look_for_heading(self, coarse: RewindBuffer) -> None:
        shared = coarse.latest.shared
        if shared.time < self._next_look or shared.seconds_since_fix > _FRESH_FIX_S:
            return
        self._next_look = shared.time + _LOOK_PERIOD_S
        offset = self._course.yaw_offset(coarse.latest)
        if offset is not None:
            self._next_look = shared.time + _RETRY_S
            self._contest = HeadingHypotheses(self.builder, coarse.states, offset)
            self._follow(self._contest)

    def _follow(self, contest: HeadingHypotheses) -> None:
        contest.judge(self._coarse)
        if contest.is_decided:
            self._coarse = None
        if not contest.is_over:
            self._buffers = contest.buffers + ([self._coarse] if self._coarse else [])
            self.leader = self._buffers[0]
        elif self._coarse is None:
            self.navigate(contest.buffers[0].states)
        else:
            self._contest, self.leader, self._buffers = None, self._coarse, [self._coarse]

    def navigate(self, states: Sequence[FilterState]) -> None:
        """Go on from these beliefs with the fine filter alone."""
        self.leader = RewindBuffer(self.builder.fine, states, REWIND_STEPS)
        self._coarse, self._contest, self._buffers = None, None, [self.leader]
