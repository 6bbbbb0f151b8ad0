"""Tells the user what the aids' records show."""

from __future__ import annotations

from collections import Counter

from ..aids.gnss_sources import FIX, FIX_VELOCITY
from ..aids.non_holonomic import LATERAL, VERTICAL
from ..aids.wheel_speed import WHEEL_SPEED
from ..ekf.filter_state import FilterState
from ..filter_builder import FilterBuilder
from ..notices import Level, NoticeBoard
from ..samples import Measurement, WheelSpeed
from .axes import Axes, AxisHealth
from .camber import MeanCamber
from .cross_check import CALIBRATION, TRACK, YAW_DRIFT, Doubt
from .faults.causes import ACCEL_GAIN
from .faults.inquiry import Finding
from .faults.naming import LASTING, PASSING, announce, announce_slip
from .pivot import PIVOT
from .position_reset import was_reset

_WHEEL_DISTRUST_S, _TRUSTED_S, _LASTING_DOUBT_S = 10.0, 30.0, 15.0
_SLOW_ALIGNMENT_S = 30.0
_SCALE_PROVEN_S = 120.0  # a fresh filter finds a shrunken track sooner than this
_WORRYING_DOUBT_S = 90.0  # multipath in a city can last for a minute
_AXIS_NAMES = tuple(f"{kind} {axis}" for kind in ("accelerometer", "gyro") for axis in "xyz")
_DISAGREEMENTS = {
    FIX: "the fixes lie away from where the IMU has carried the vehicle",
    FIX_VELOCITY: "the GNSS velocity differs from that which the IMU gives",
    TRACK: "the track of the fixes runs otherwise than the IMU's speed and heading",
    YAW_DRIFT: "GNSS keeps turning the heading away from where the gyro takes it",
    PIVOT: "the gyro turns while the vehicle stands",
    CALIBRATION: "the IMU and GNSS agree only under an unlikely scale or delay",
    LATERAL: "by the IMU and GNSS together, the vehicle slides sideways",
    VERTICAL: "by the IMU and GNSS together, the vehicle leaves the road",
}


class Monitor:
    """While an error stands its true cause has been named, and symptoms would only mislead."""

    def __init__(
        self, notices: NoticeBoard, rejections: Counter[str], *, keeps_faults: bool
    ) -> None:
        self._notices, self._rejections = notices, rejections
        self._health = AxisHealth()
        self._has_to_clear = self._inherits_error = True
        for code in () if keeps_faults else LASTING:
            notices.clear(code)

    def review(self, state: FilterState, doubted_for: float) -> None:
        """Report on a step that no late measurement will change."""
        shared = state.shared
        if state.measurements:
            for source, status in shared.aids.items():
                if status.last_seen == shared.time and status.is_rejected:
                    self._rejections[f"{source.name}_outlier"] += 1
        self._review_axes(state.recall(AxisHealth))
        if self._inherits_error and shared.time > _SCALE_PROVEN_S and not doubted_for:
            self._inherits_error = False
            self._notices.clear("fix-scale")
        if self._notices.has_error or not state.measurements:
            return
        if was_reset(state):
            self._post_reset(state)
        if (camber := state.recall(MeanCamber)).slipped_at == shared.time:
            self._has_to_clear = True
            announce_slip(self._notices, (camber.slip, 0.0, 0.0))
        self._review_wheel_speed(state)
        if shared.is_suspect:
            self._review_doubt(state.recall(Doubt), doubted_for)
        elif self._has_to_clear and not doubted_for and shared.aid(FIX).agreed_for > _TRUSTED_S:
            self._has_to_clear = False
            for code in ("position-reset", "realigning", "sources-disagree", *PASSING):
                self._notices.clear(code)

    def note_mend(
        self, finding: Finding, builder: FilterBuilder, state: FilterState, delay: float
    ) -> None:
        """Name the cause in place of its symptoms."""
        self._has_to_clear = True
        self._inherits_error &= finding.cause.name != ACCEL_GAIN
        self._notices.clear("sources-disagree")
        self._notices.clear("position-reset")
        announce(self._notices, finding, builder, state, delay)

    def note_measurement(self, measurement: Measurement, builder: FilterBuilder) -> None:
        """Say so if the filter has no use for an input."""
        if isinstance(measurement, WheelSpeed) and not builder.setup.on_road:
            text = (
                "the paper's filter takes no wheel speed; set vehicle_constraints:=true to use it"
            )
            self._notices.post("wheel-speed-unused", Level.INFO, text)

    def explain_alignment(self, moved_for: float) -> None:
        """Say what an alignment needs that has not ended after so many seconds of motion."""
        if moved_for < _SLOW_ALIGNMENT_S:
            self._notices.clear("still-aligning")
        else:
            self._notices.post(
                "still-aligning",
                Level.INFO,
                "the vehicle moves too slowly or too steadily for these fixes to show its heading; "
                "drive faster, stop and pull away briskly, or give initial_heading",
            )

    def note_realigning(self) -> None:
        """Say that the filter was lost."""
        self._has_to_clear = True
        if not self._notices.has_error:
            self._notices.post(
                "realigning",
                Level.WARNING,
                "the filter disagreed too long with the fixes, for no cause that it could find, "
                "and is aligning again; if this recurs, look at the aid.* diagnostics",
                announce=True,
            )

    def _post_reset(self, state: FilterState) -> None:
        self._has_to_clear = True
        self._notices.post(
            "position-reset",
            Level.WARNING,
            f"the fixes stayed {abs(state.shared.aid(FIX).innovation):.0f} m from the filter, "
            "which has moved to them; either may have been wrong, so the covariance covers both "
            "places for a minute",
        )

    def _review_doubt(self, doubt: Doubt, doubted_for: float) -> None:
        if doubt.aid and doubted_for > _LASTING_DOUBT_S:
            # A bias that never parts the filter from the fixes is how a poor sensor looks.
            is_worrying = doubted_for > _WORRYING_DOUBT_S and doubt.aid == FIX
            self._has_to_clear = True
            self._notices.post(
                "sources-disagree",
                Level.WARNING if is_worrying else Level.INFO,
                f"{_DISAGREEMENTS[doubt.aid]}, and no one cause accounts for that; the covariance "
                "is widened while it lasts",
            )

    def _review_axes(self, health: AxisHealth) -> None:
        before, self._health = self._health, health
        if health.stuck - before.stuck:
            self._notices.post(
                "imu-axis-stuck",
                Level.WARNING,
                f"the IMU's {_named(health.stuck)}: stuck at one value while the vehicle moves, so "
                "left out until that changes; restart the sensor or its driver",
            )
        elif before.stuck and not health.stuck:
            self._notices.clear("imu-axis-stuck")
        if health.excluded - before.excluded:
            self._notices.post(
                "imu-axis-dropped",
                Level.WARNING,
                f"the IMU's {_named(health.excluded)}: the other sensors agree only without that, "
                "so it is left out until it fits again; check the sensor and its wiring",
                announce=True,
            )
        elif before.excluded and not health.excluded:
            self._notices.clear("imu-axis-dropped")

    def _review_wheel_speed(self, state: FilterState) -> None:
        wheel = state.shared.aid(WHEEL_SPEED)
        if wheel.last_seen - wheel.rejected_since > _WHEEL_DISTRUST_S:
            self._notices.post(
                "wheel-speed-distrusted",
                Level.WARNING,
                f"wheel speed is {abs(wheel.innovation):.1f} m/s off the other sensors and is left "
                "out while that lasts; it must be in m/s: mend the sensor, or set "
                "use_wheel_speed:=false",
            )
        elif wheel.last_fused == state.shared.time:
            self._notices.clear("wheel-speed-distrusted")


def _named(axes: Axes) -> str:
    return ", ".join(_AXIS_NAMES[axis] for axis in sorted(axes))
