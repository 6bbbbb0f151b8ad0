"""Tells the user what the sources' records and the hypothesis tests have shown."""

from __future__ import annotations

from collections import Counter
from math import inf

from ..aids.gnss_sources import FIX, FIX_VELOCITY, TRACK
from ..aids.non_holonomic import LATERAL, VERTICAL
from ..ekf.filter_state import FilterState, Shared
from ..ekf.source import Source
from ..filter_builder import FilterBuilder
from ..inputs import INPUT_BY_NAME
from ..models.installation import GNSS_CLOCK_DRIFT, GNSS_TIME_OFFSET
from ..notices import Level, NoticeBoard
from ..samples import Measurement, WheelSpeed
from .axes import Axes, AxisHealth
from .camber import MeanCamber
from .detection import CALIBRATION, YAW_DRIFT, Alarm
from .faults.catalogue import ACCEL_GAIN, GYRO_BIAS_STEP, LEAST_DELAY
from .faults.hypothesis_test import Outcome
from .faults.known import KnownFaults
from .faults.messages import LASTING, PASSING, announce, announce_delay, announce_slip
from .installation_check import check_installation
from .mixture_prior import Outliers
from .pivot import PIVOT
from .position_reset import was_reset

_LASTING_REJECTION_S, _LASTING_ALARM_S, _SLOW_ALIGNMENT_S = 10.0, 15.0, 30.0
_CHECK_PERIOD_S = 10.0  # of the installation
_CLEARED_AFTER_S = 30.0  # of agreement with the fixes
_SCALE_PROVEN_S = 120.0  # a fresh filter finds a shrunken track sooner than this
_WORRYING_ALARM_S = 90.0  # multipath in a city can last for a minute
_AXIS_NAMES = tuple(f"{kind} {axis}" for kind in ("accelerometer", "gyro") for axis in "xyz")
_DISAGREEMENTS = {
    FIX: "the fixes lie away from where the IMU has carried the vehicle",
    FIX_VELOCITY: "the GNSS velocity differs from that which the IMU gives",
    TRACK: "the track of the fixes does not follow the IMU's speed and heading",
    YAW_DRIFT: "GNSS keeps turning the heading away from where the gyro takes it",
    PIVOT: "the gyro turns while the vehicle stands",
    CALIBRATION: "the IMU and GNSS agree only under an unlikely scale or delay",
    LATERAL: "by the IMU and GNSS together, the vehicle slides sideways",
    VERTICAL: "by the IMU and GNSS together, the vehicle leaves the road",
}


class Reporter:
    """While an error stands, its true cause has been named, so symptoms are not reported."""

    def __init__(
        self,
        builder: FilterBuilder,
        known: KnownFaults,
        notices: NoticeBoard,
        rejections: Counter[str],
    ) -> None:
        self._builder, self._known = builder, known
        self._notices, self._rejections = notices, rejections
        self._health = AxisHealth()
        self._left_out: set[Source] = set()
        self._has_to_clear = self._inherits_error = True
        self._next_check = _CHECK_PERIOD_S if builder.setup.calibrates else inf

    def use_builder(self, builder: FilterBuilder) -> None:
        """Go on with a filter that has more states."""
        self._builder = builder

    def clear_lasting_faults(self) -> None:
        """Withdraw what an earlier run found. This one finds it again if its cause is left."""
        for code in LASTING:
            self._notices.clear(code)

    def review(self, state: FilterState, alarmed_for: float) -> None:
        """Report on a step that no late measurement will change."""
        shared = state.shared
        self._review_axes(state.recall(AxisHealth))
        if self._inherits_error and shared.time > _SCALE_PROVEN_S and not alarmed_for:
            self._inherits_error = False
            self._notices.clear("fix-scale")
        if not state.measurements:
            return
        for source, status in shared.aids.items():
            if status.last_seen == shared.time and status.is_rejected:
                self._rejections[f"{source.name}_outlier"] += 1
        if self._notices.has_error:
            return
        self._review_sources(shared)
        self._review_changes(state)
        if shared.time >= self._next_check and not shared.is_suspect:
            self._next_check = shared.time + _CHECK_PERIOD_S
            check_installation(self._builder, state, self._known.delay_s, self._notices)
        if shared.is_suspect:
            self._review_alarm(state.recall(Alarm).source, alarmed_for)
        elif (
            self._has_to_clear and not alarmed_for and shared.aid(FIX).agreed_for > _CLEARED_AFTER_S
        ):
            self._has_to_clear = False
            for code in ("position-reset", "realigning", "sources-disagree", *PASSING):
                self._notices.clear(code)

    def note_fault(self, outcome: Outcome, state: FilterState) -> None:
        """Name a confirmed fault, in place of its symptoms."""
        # A bias that had never been learnt has not changed: the first guess was only far off.
        if self._known.trusted is None and outcome.hypothesis.name == GYRO_BIAS_STEP:
            return
        self._has_to_clear = True
        self._inherits_error &= outcome.hypothesis.name != ACCEL_GAIN
        self._notices.clear("sources-disagree")
        self._notices.clear("position-reset")
        announce(self._notices, outcome, self._builder, state, self._known.delay_s)

    def note_measurement(self, measurement: Measurement) -> None:
        """Say so if the filter has no use for an input."""
        if not self._builder.setup.on_road and isinstance(measurement, WheelSpeed):
            self._notices.post(
                "wheel-speed-unused",
                Level.INFO,
                "the paper's filter takes no wheel speed; set vehicle_constraints:=true to use it",
            )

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
        if not self._notices.has_error:
            self._notices.post(
                "realigning",
                Level.WARNING,
                "the filter disagreed too long with the fixes, for no cause that it could find, "
                "and is aligning again; if this recurs, look at the aid.* diagnostics",
                announce=True,
            )

    def _review_changes(self, state: FilterState) -> None:
        """Report what the filter has corrected by itself, without a hypothesis test."""
        shared = state.shared
        if was_reset(state):
            self._has_to_clear = True
            self._notices.post(
                "position-reset",
                Level.WARNING,
                f"the fixes stayed {abs(shared.aid(FIX).innovation):.0f} m from the filter, which "
                "has moved to them; either may have been wrong, so the covariance covers both "
                "places for a minute",
            )
        if (camber := state.recall(MeanCamber)).slipped_at == shared.time:
            self._has_to_clear = True
            announce_slip(self._notices, (camber.slip, 0.0, 0.0))
        if GNSS_CLOCK_DRIFT in state.recall(Outliers).released:
            delay = self._known.delay_s + state.x[self._builder.layout.slot(GNSS_TIME_OFFSET)]
            if abs(delay) > LEAST_DELAY:
                announce_delay(self._notices, delay, is_growing=True)

    def _review_sources(self, shared: Shared) -> None:
        """Name each source that a hypothesis test has excluded, or that its gate keeps out."""
        before = self._left_out
        self._left_out = {
            source
            for source, status in shared.aids.items()
            if status.last_seen - status.rejected_since > _LASTING_REJECTION_S
            or (source in shared.excluded_until and shared.excluded_until[source] == inf)
        }
        for source in before ^ self._left_out:
            declared = INPUT_BY_NAME.get(source.name)
            notice = declared and declared.distrusted_notice
            if source in before:
                self._notices.clear(notice.code if notice else "source-excluded")
            elif notice:
                self._notices.post(*notice)
            elif shared.excluded_until.get(source) == inf:
                self._notices.post(
                    "source-excluded",
                    Level.INFO,
                    f"the other sources agree only without {source.name}, which is left out until "
                    f"it fits again; if this recurs, look at the aid.{source.name} diagnostics",
                )

    def _review_alarm(self, source: Source | None, alarmed_for: float) -> None:
        if source is not None and alarmed_for > _LASTING_ALARM_S:
            # A bias that never separates the filter from the fixes only shows a poor sensor.
            is_worrying = alarmed_for > _WORRYING_ALARM_S and source is FIX
            symptom = _DISAGREEMENTS.get(source, f"{source.name} differs from the other sources")
            self._has_to_clear = True
            self._notices.post(
                "sources-disagree",
                Level.WARNING if is_worrying else Level.INFO,
                f"{symptom}, and no one cause accounts for that; the covariance is widened while "
                "it lasts",
            )

    def _review_axes(self, health: AxisHealth) -> None:
        before, self._health = self._health, health
        if health is before:
            return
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


def _named(axes: Axes) -> str:
    return ", ".join(_AXIS_NAMES[axis] for axis in sorted(axes))
