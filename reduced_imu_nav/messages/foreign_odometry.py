"""Pairs estimates with another node's odom→base_link at the same stamp."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import Any

from ..core.estimate import Estimate
from ..core.geometry.pose import Pose
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import NS_PER_S
from .fields import frame_name, read_stamp, read_transform
from .outputs import frame_names
from .static_tree import StaticTree

MAX_WAIT = 2 * NS_PER_S  # of an estimate for a transform, and between two that are interpolated
MAX_HELD = 2048


class ForeignOdometry:
    """Estimates wait until /tf has passed their stamp, so that nothing is extrapolated."""

    def __init__(self, parameters: Parameters, tree: StaticTree, notices: NoticeBoard) -> None:
        _, self._odom, self._base = frame_names(parameters)
        self._tree = tree
        self._notices = notices
        self._history: deque[tuple[int, Pose]] = deque(maxlen=MAX_HELD)
        self._waiting: deque[Estimate] = deque(maxlen=MAX_HELD)
        self._last_paired: int | None = None

    def add_transforms(self, message: Any) -> None:
        """Take odom→base_link from a TFMessage, through static links such as base_footprint."""
        for stamped in message.transforms:
            if frame_name(stamped.header.frame_id) != self._odom:
                continue
            base_in_child = self._tree.lookup(frame_name(stamped.child_frame_id), self._base)
            child_in_odom = read_transform(stamped.transform)
            if base_in_child and child_in_odom:
                self._remember(read_stamp(stamped.header), child_in_odom.compose(base_in_child))

    def add_estimate(self, estimate: Estimate) -> None:
        """Queue an estimate for `take_pairs`."""
        if self._last_paired is None or estimate.stamp < self._last_paired:
            self._last_paired = estimate.stamp
        if self._waiting and estimate.stamp < self._waiting[-1].stamp:
            self._waiting.clear()
        self._waiting.append(estimate)
        while estimate.stamp - self._waiting[0].stamp > MAX_WAIT:
            self._waiting.popleft()
        if estimate.stamp - self._last_paired > 2 * MAX_WAIT:
            self._report_missing(estimate.stamp)

    def take_pairs(self) -> Iterator[tuple[Estimate, Pose]]:
        """Yield each waiting estimate that /tf now covers, with base_link in odom at its stamp."""
        while self._waiting and self._history and self._waiting[0].stamp <= self._history[-1][0]:
            estimate = self._waiting.popleft()
            pose = self._interpolate(estimate.stamp)
            if pose is not None:
                self._last_paired = estimate.stamp
                self._notices.clear("odom-transform-missing")
                yield estimate, pose

    def _remember(self, stamp: int, pose: Pose) -> None:
        if self._history and stamp <= self._history[-1][0]:
            if self._history[-1][0] - stamp <= MAX_WAIT:
                return  # repeated or overtaken
            self._history.clear()  # the clock went back, or the last stamp was wild
        self._history.append((stamp, pose))

    def _interpolate(self, stamp: int) -> Pose | None:
        index = bisect_left(self._history, stamp, key=lambda entry: entry[0])
        after_stamp, after = self._history[index]
        if after_stamp == stamp:
            return after
        before_stamp, before = self._history[index - 1]
        if index == 0 or after_stamp - before_stamp > MAX_WAIT:
            return None
        return before.towards(after, (stamp - before_stamp) / (after_stamp - before_stamp))

    def _report_missing(self, stamp: int) -> None:
        cause = "none has arrived"
        if self._history:
            cause = f"the newest is {(self._history[-1][0] - stamp) / NS_PER_S:+.1f} s from the IMU"
        self._notices.post(
            "odom-transform-missing",
            Level.ERROR,
            f"tf_mode map_to_odom needs {self._odom}→{self._base} on /tf at the IMU's stamps, but "
            f"{cause}; start the odometry source on the IMU's clock, correct odom_frame and "
            "base_frame, or set tf_mode to both",
        )
