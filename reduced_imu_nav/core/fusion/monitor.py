"""Tells the user what the aids' records show."""

from __future__ import annotations

from collections import Counter

from ..filter.aids.wheel_speed import WHEEL_SPEED
from ..filter.belief import FIX, Belief
from ..filter.model.position_reset import was_reset
from ..notices import Level, NoticeBoard

_WHEEL_DISTRUST_S, _TRUSTED_S = 10.0, 30.0


class Monitor:
    """While an error stands its true cause has been named, and symptoms would only mislead."""

    def __init__(self, notices: NoticeBoard, rejections: Counter[str]) -> None:
        self._notices, self._rejections = notices, rejections

    def review(self, belief: Belief) -> bool:
        """Report on a step that no late measurement will change; say if it is above suspicion."""
        shared = belief.shared
        for name, status in shared.aids.items():
            if status.last_seen == shared.time and status.is_rejected:
                self._rejections[f"{name}_outlier"] += 1
        if self._notices.has_error:
            return False
        if was_reset(belief):
            self._post_reset()
        self._review_wheel_speed(belief)
        is_trusted = shared.aid(FIX).agreed_for > _TRUSTED_S and shared.seconds_since_fix == 0.0
        if is_trusted:
            self._notices.clear("position-reset")
            self._notices.clear("realigning")
        return is_trusted

    def note_realigning(self) -> None:
        """Say that the filter was lost."""
        if not self._notices.has_error:
            self._notices.post(
                "realigning",
                Level.WARNING,
                "the filter disagreed too long with the fixes and is aligning again; if this "
                "recurs, check imu_mount_rpy, or, if the vehicle skids, lateral_constraint",
                announce=True,
            )

    def _post_reset(self) -> None:
        self._notices.post(
            "position-reset",
            Level.WARNING,
            "fixes kept disagreeing with the filter, which has moved to them; this is expected "
            "after multipath or false fixes, and otherwise check antenna_offset and imu_mount_rpy",
        )

    def _review_wheel_speed(self, belief: Belief) -> None:
        wheel = belief.shared.aid(WHEEL_SPEED)
        if wheel.last_seen - wheel.rejected_since > _WHEEL_DISTRUST_S:
            self._notices.post(
                "wheel-speed-distrusted",
                Level.WARNING,
                f"wheel speed is {abs(wheel.innovation):.1f} m/s off the other sensors and is left "
                "out while that lasts; it must be in m/s: mend the sensor, or set "
                "use_wheel_speed:=false",
            )
        elif wheel.last_fused == belief.shared.time:
            self._notices.clear("wheel-speed-distrusted")
