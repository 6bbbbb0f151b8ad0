"""The filters that run side by side, from the first IMU sample until one alone navigates.

- The relative filter needs no fix. It moves odom until the heading is known. It starts as a coarse
  filter, because the constraints mislead a filter that has no idea of its speed.
- From the first fix, a TrackAlignment looks for the heading.
- The main filter navigates. It starts from the alignment's winner, or at once from a given heading.
  That is only one more hypothesis, so the alignment runs on until it has confirmed or refuted it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from math import atan2, hypot, inf, isnan, nan

from ..aids.map_sources import MAP
from ..ekf.filter_state import FRESH_S, FilterState, Step
from ..ekf.increments import Increment
from ..ekf.source import Quantity
from ..ekf.states import VEL_E, VEL_N, YAW
from ..filter_builder import FilterBuilder
from ..geometry.geodesy import wrap_angle
from ..history import LATEST_S, History
from ..integrity.position_reset import Resets
from ..notices import Level, NoticeBoard
from ..samples import NS_PER_S, Fix, KnownPose, Measurement
from .from_track import TrackAlignment
from .initial_pose import (
    LEAST_YAW_SD,
    MOST_YAW_SD,
    InitialPose,
    distance_if_elsewhere,
    is_heading_right,
)
from .initial_state import first_state, pose_in, with_heading, with_position, with_speed
from .more_states import with_more_states

_ANYWHERE = Fix(0, 0.0, 0.0, 0.0)
_USELESS_YAW_SD = 0.6  # rad
# Reversing faster than this means a heading that is turned round. The second holds after a reset.
_IMPOSSIBLE_REVERSE, _SUSPECT_REVERSE, _SUSPICION_S = 10.0, 1.0, 10.0  # m/s, m/s, s


class FilterBank:
    """One run of the filter.

    Attributes
    ----------
    leader
        The filter to publish; None while there is no position.
    given
        The initial pose under which the bank runs, until the track has judged it.
    was_misled
        The track has refuted the last such heading.
    """

    def __init__(self, builder: FilterBuilder, first: Increment, notices: NoticeBoard) -> None:
        self.builder, self._notices = builder, notices
        start = with_heading(builder, first_state(builder, _ANYWHERE, first), 0.0, 0.0)
        self._relative = History(builder.coarse, [start], LATEST_S)
        self.alignment: TrackAlignment | None = None
        self._main: History | None = None
        self.leader: History | None = None
        self.given: InitialPose | None = None
        self.was_misled = self._awaits_fix = False
        self._speed_samples = builder.relative.samples_of(Quantity.SPEED)
        self._heading_samples = builder.fine.samples_of(Quantity.HEADING)
        self._speed_measured_at: float = -inf

    @property
    def is_aligned(self) -> bool:
        """Whether the leader knows its heading."""
        leader = self.leader
        return leader is not None and (leader is self._main or leader is self.odometry)

    @property
    def odometry(self) -> History:
        """The filter that moves odom."""
        if self._main is not None:
            return self._main
        alignment = self.alignment
        return alignment.histories[0] if alignment and alignment.is_decided else self._relative

    @property
    def moved_unaligned_for(self) -> float:
        """The seconds of motion in which the track has not shown the heading."""
        return self.alignment.moved_for if self.alignment else 0.0

    @property
    def is_lost(self) -> bool:
        """Whether the leader has diverged, so that only a restart can help."""
        state = (self.leader or self.odometry).settled
        shared = state.shared
        if shared.is_lost or not (self.is_aligned and shared.is_aided):
            return shared.is_lost
        # Driving forwards with the heading turned round fits the fixes too, except in manoeuvres.
        resets = state.recall(Resets).times
        was_reset = bool(resets) and shared.time - resets[-1] < _SUSPICION_S
        fastest_reverse = _SUSPECT_REVERSE if was_reset else _IMPOSSIBLE_REVERSE
        return -shared.speed > fastest_reverse or state.sd(YAW) > _USELESS_YAW_SD

    def expect(self, fix: Fix) -> None:
        """Hear of a fix before it is fused, and start aligning near it if that is needed."""
        if self.alignment is None and (self._main is None or self.given is not None):
            states = self.odometry.states
            before = sum(state.increment.end <= fix.stamp for state in states)
            if before:
                self.alignment = TrackAlignment(self.builder, fix, list(states)[before - 1 :])

    def keep_position(self, near: Fix) -> None:
        """Go on publishing from near a place, without waiting for a fix."""
        self.expect(near)
        self.leader = self.alignment.histories[0] if self.alignment else None

    def give(self, given: InitialPose) -> None:
        """Run under this heading from now on. The position counts only while no fix does."""
        builder, start = self.builder, self.odometry.latest
        yaw, yaw_sd = given.pose.yaw, min(MOST_YAW_SD, max(LEAST_YAW_SD, given.pose.yaw_sd))
        is_aided = self.leader is not None and self.leader.settled.shared.is_aided
        is_placed = given.has_position and not is_aided
        if self.leader is not None and not is_placed:
            start = self.leader.latest
        start = with_heading(builder, start, yaw, yaw_sd)
        start = with_speed(builder, start, *given.speed) if given.speed else start
        start = with_position(builder, start, given.pose) if is_placed else start
        self.given, self._awaits_fix = given, is_placed or self.leader is None
        self.alignment = None if is_placed else self.alignment
        if self.leader is not None:
            self.leader = self._main = History(builder.fine, [start])
        else:
            stage = builder.relative if given.speed else self._relative.filter
            self._relative = History(stage, [start], LATEST_S)

    def locate(self, pose: KnownPose, speed: tuple[float, float] | None) -> None:
        """Navigate from a pose that a map has shown. Its yaw or its position may be NaN."""
        builder, start = self.builder, (self.leader or self.odometry).latest
        if not isnan(pose.yaw):
            start = with_heading(builder, start, pose.yaw, min(MOST_YAW_SD, pose.yaw_sd))
        start = with_speed(builder, start, *speed) if speed else start
        start = start if isnan(pose.lat_deg) else with_position(builder, start, pose)
        aids = {source: status for source, status in start.shared.aids.items() if source not in MAP}
        self.given = None
        self.navigate([start._replace(shared=replace(start.shared, aids=aids))])

    def confirm(self) -> None:
        """Stop testing a given heading, since a map has agreed with it."""
        if self._main is not None:
            self.alignment = self.given = None

    def with_builder(self, builder: FilterBuilder) -> FilterBank:
        """Return a bank that goes on from this one with more states. An alignment starts over."""
        states = self.odometry.since(self.odometry.latest.shared.time - FRESH_S)
        # A change is made for one layout, so no rerun may pass over it.
        first = max((i for i, state in enumerate(states) if state.change), default=0)
        states = [with_more_states(state, self.builder, builder) for state in states[first:]]
        bank = FilterBank(builder, states[-1].increment, self._notices)
        bank.given, bank.was_misled, bank._awaits_fix = (
            self.given,
            self.was_misled,
            self._awaits_fix,
        )
        if self.is_aligned:
            bank.navigate(states)
        else:
            stage = builder.relative if self._relative.filter.knows_heading else builder.coarse
            bank._relative = History(stage, states, LATEST_S)
        return bank

    def pose_to_keep(self, *, gyro_was_misread: bool) -> InitialPose:
        """Return the present pose and speed, for the bank that takes over after a restart."""
        state = self.odometry.latest
        pose = pose_in(self.builder, state)
        knows_speed = self.odometry.filter.knows_heading and not gyro_was_misread
        speed_sd = hypot(state.sd(VEL_E), state.sd(VEL_N))
        speed = (state.shared.speed, speed_sd) if knows_speed else None
        if self.given is not None and gyro_was_misread:
            turn = abs(wrap_angle(pose.yaw - self.given.pose.yaw))
            pose = self.given.pose._replace(yaw_sd=hypot(self.given.pose.yaw_sd, 2.0 * turn))
        elif self.given is not None and self._awaits_fix and not self.given.has_position:
            pose = pose._replace(lat_deg=nan)
        return InitialPose(pose, bool(self.given and self.given.parked), speed)

    def navigate(self, states: Iterable[FilterState]) -> History:
        """Go on from these states with the main filter alone, and return that."""
        self.leader = self._main = History(self.builder.fine, states)
        self.alignment = self.alignment if self.given else None
        return self._main

    def advance(self, step: Step) -> None:
        """Take every filter one step on, and move the alignment along."""
        if self._main is not None:
            self._main.advance(step)
        elif not self.is_aligned:
            self._advance_relative(step)
        if self.alignment is not None:
            self.alignment.advance(self._without_headings(step))
            self._follow_alignment(self.alignment)
        self._choose_leader()

    def insert(self, measurement: Measurement) -> bool:
        """Apply a late measurement at its stamp; False if that is too long ago."""
        histories = [self._main] if self._main else []
        if self.alignment and not isinstance(measurement, self._heading_samples):
            histories += self.alignment.histories
        if self.odometry is self._relative and isinstance(measurement, self._speed_samples):
            histories.append(self._relative)
            self._speed_measured_at = measurement.stamp
        placed = [history.insert(measurement) for history in histories]
        return any(placed) or not placed

    def _without_headings(self, step: Step) -> Step:
        kept = (m for m in step.measurements if not isinstance(m, self._heading_samples))
        return Step(step.increment, tuple(kept))

    def _advance_relative(self, step: Step) -> None:
        """Without a speed sensor, it takes its speed from the fixes while there are any."""
        speeds = tuple(m for m in step.measurements if isinstance(m, self._speed_samples))
        self._speed_measured_at = speeds[-1].stamp if speeds else self._speed_measured_at
        has_speed = step.increment.end - self._speed_measured_at < FRESH_S * NS_PER_S
        if self.leader is not None and self.leader.settled.shared.is_aided and not has_speed:
            followed = self.leader.latest
            course = atan2(followed.x[VEL_N], followed.x[VEL_E])
            start = with_heading(self.builder, followed, course, 0.0)
            self._relative = History(self.builder.relative, [start], LATEST_S)
        elif not self._relative.filter.knows_heading:
            latest = self._relative.latest
            if has_speed or latest.shared.is_standing:
                self._relative = History(self.builder.relative, [latest], LATEST_S)
        self._relative.advance(Step(step.increment, speeds))

    def _follow_alignment(self, alignment: TrackAlignment) -> None:
        track = alignment.histories[0]
        if self.given is not None and track.latest.shared.is_lost:
            self.alignment = None
        elif self.given is not None and track.latest.shared.seconds_unaided < inf:
            if self._awaits_fix:
                self._meet_first_fix(self.given, track.latest)
            elif self._main is not None:
                self._judge_heading(alignment, self._main.latest)
        elif alignment.is_over:
            self.navigate(track.states)

    def _meet_first_fix(self, given: InitialPose, fixed: FilterState) -> None:
        builder, self._awaits_fix = self.builder, False
        reckoned, apart = pose_in(builder, self.odometry.latest), inf
        if given.has_position:
            seen = pose_in(builder, fixed)
            apart = distance_if_elsewhere(reckoned, seen, builder.setup.antenna_offset)
        if apart and given.parked:
            self._main = self.given = None
            self._notices.post(
                "vehicle-moved",
                Level.INFO,
                f"the vehicle is {apart:.0f} m from where it was parked, so that heading is "
                "dropped",
            )
        elif reckoned.yaw_sd > MOST_YAW_SD:
            self._main = self.given = None
        elif apart or self._main is None:
            # A click on a map is often off, and its direction still right.
            self._main = History(builder.fine, [with_heading(builder, fixed, *reckoned[:2])])

    def _judge_heading(self, alignment: TrackAlignment, trusting: FilterState) -> None:
        track, is_right = alignment.histories[0], None
        if track.filter.knows_heading:
            given, seen = pose_in(self.builder, trusting), pose_in(self.builder, track.latest)
            is_decided = alignment.is_decided
            is_right = is_heading_right(given, seen, self._notices, front_is_known=is_decided)
        if is_right is False or self.is_lost:
            self._main, self.given, self.was_misled = None, None, True
        elif is_right:
            self.alignment = self.given = None

    def _choose_leader(self) -> None:
        track, given, relative = self.alignment, self.given, self._relative
        if self._main is None and given is not None and given.has_position:
            # A parked vehicle may have been towed, so a fix gets the chance to say so.
            is_ready = relative.filter.knows_heading and not given.parked
            if is_ready or relative.latest.shared.time > FRESH_S:
                self._main = History(self.builder.fine, [relative.latest])
        if self._main is not None:
            self.leader = self._main
        elif track and (self.leader or track.histories[0].latest.shared.seconds_unaided < inf):
            self.leader = track.histories[0]
