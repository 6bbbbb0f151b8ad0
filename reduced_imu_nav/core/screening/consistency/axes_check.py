"""Explains an IMU whose axes are not the vehicle's: mounted otherwise, flipped or mirrored."""

from __future__ import annotations

from cmath import phase
from math import pi, radians

from ...notices import Level
from ...parameters import Parameters
from ...samples import Vec3
from ..imu.axes import ImuAxes
from ..report import Diagnosis
from .agreement import AccelAgreement, RateAgreement, handedness_of, is_significant, level_turn
from .mounting import Suggestion, is_news, suggest

_UP: Vec3 = (0.0, 0.0, 1.0)
_DOWN: Vec3 = (0.0, 0.0, -1.0)
_LARGEST_YAW, _RIGHT_YAW = radians(30.0), radians(21.0)  # to raise an error, and to withdraw it
# Reversing looks just like a sensor that faces backwards, but it does not go on for many metres.
_ODD_REVERSE, _IMPOSSIBLE_REVERSE = 50.0, 150.0  # m
_CLEAR_HANDEDNESS = 1.0  # a sum of scores


def _is_mirrored(accels: AccelAgreement) -> bool:
    """Say whether one axis opposes the track for longer than any vehicle reverses."""
    is_long = -handedness_of(accels.metres) > _IMPOSSIBLE_REVERSE
    return is_long and is_significant(-accels.handedness(), 0.5 * accels.changes)


class AxesCheck:
    """Posts at most one diagnosis. Each method that returns a bool says whether one stands."""

    def __init__(self, parameters: Parameters, axes: ImuAxes, diagnosis: Diagnosis) -> None:
        self._is_inverted = parameters.invert_gyro
        self._axes = axes
        self._diagnosis = diagnosis
        self._announced: Suggestion | None = None
        self._is_upside_down = False

    def check(self, accels: AccelAgreement, rates: RateAgreement) -> bool:
        """Judge the horizontal axes and the gyro's sign, given that gravity is not amiss."""
        if rates.score < 0.0 and (rates.is_confirmed() or self._has_clockwise_gyro()):
            return self._explain_clockwise_gyro(accels)
        self._is_upside_down = False
        if rates.is_confirmed() and _is_mirrored(accels):
            if self._is_inverted:
                return self._post_mirrored_track()
            self._diagnosis.post(
                "imu-mirrored",
                Level.ERROR,
                "the accelerometers' axes are left-handed, which no imu_mount_rpy mends; make the "
                "driver negate the y accelerometer",
            )
            return True
        level = self._yaw_fault(accels)
        if level is not None:
            self.post_mounting(_UP, accels, level)
        return level is not None

    def post_mounting(self, up: Vec3, accels: AccelAgreement, level: Level = Level.ERROR) -> None:
        """Suggest the mounting that turns `up`, given in the declared axes, to the vertical."""
        sees_level = self._axes.has_vertical or up in (_UP, _DOWN)
        suggestion = suggest(self._axes.rotation, up, accels, sees_level)
        announce = is_news(suggestion, self._announced)
        if announce:
            self._announced = suggestion
        cause = "the IMU is not mounted as declared"
        if level is not Level.ERROR:
            cause = "unless the vehicle has been reversing, the IMU faces backwards"
        elif up is _DOWN:
            cause = "unless the fixes are mirrored, as some simulators' are, " + cause
        doubt = "" if suggestion.is_sure else " (its yaw is a guess until more driving shows it)"
        self._diagnosis.post(
            "imu-mounting",
            level,
            f"{cause}: with its {suggestion.up} axis up, the data suggests "
            f"imu_mount_rpy:={suggestion.value}{doubt}",
            announce=announce,
        )

    def _has_clockwise_gyro(self) -> bool:
        return self._is_upside_down or self._diagnosis.code in ("gyro-flipped", "track-mirrored")

    def _explain_clockwise_gyro(self, accels: AccelAgreement) -> bool:
        # Without the vertical, only the accelerometers' handedness tells upside down from flipped.
        handedness = accels.handedness()
        if self._axes.has_vertical or abs(handedness) > _CLEAR_HANDEDNESS:
            self._is_upside_down = not self._axes.has_vertical and handedness < 0.0
        across = handedness if abs(handedness) > _CLEAR_HANDEDNESS else accels.scores.item(1, 1)
        if self._is_upside_down:
            self.post_mounting(_DOWN, accels)
        elif across < 0.0 and not self._is_inverted:
            self._post_mirrored_track()
        else:
            self._diagnosis.post(
                "gyro-flipped",
                Level.ERROR,
                "the gyro's sign is opposite to the turns of the GNSS track; set "
                f"invert_gyro:={'false' if self._is_inverted else 'true'}",
            )
        return True

    def _post_mirrored_track(self) -> bool:
        self._diagnosis.post(
            "track-mirrored",
            Level.ERROR,
            "the gyro and the lateral accelerometer agree, and the fixes turn the other way: "
            "either the fixes are mirrored, as in a simulator whose north is south, or the IMU's "
            "axes are left-handed; look at the fixes on a map before you negate anything"
            + (", and unset invert_gyro" if self._is_inverted else ""),
        )
        return True

    def _yaw_fault(self, accels: AccelAgreement) -> Level | None:
        """Return how sure it is that the track's accelerations show on the wrong axes."""
        forward = accels.turned()
        stands = self._diagnosis.code == "imu-mounting" and self._diagnosis.is_error
        if stands:
            # Only clear agreement withdraws an error, since each withdrawal restarts the filter.
            is_right = abs(phase(forward)) < _RIGHT_YAW and accels.handedness() >= 0.0
            return (
                None if is_right and is_significant(abs(forward), accels.changes) else Level.ERROR
            )
        if _LARGEST_YAW < abs(phase(forward)) < pi - _LARGEST_YAW:
            return Level.ERROR if is_significant(abs(forward.imag), accels.changes) else None
        backwards = -level_turn(accels.metres).real
        if backwards < _ODD_REVERSE or accels.handedness() < -_CLEAR_HANDEDNESS:
            return None
        if not is_significant(-forward.real, accels.changes):
            return None
        return Level.ERROR if backwards > _IMPOSSIBLE_REVERSE else Level.WARNING
