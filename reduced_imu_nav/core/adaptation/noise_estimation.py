"""Learns the noise levels from the innovations, over windows of a few seconds with GNSS.

A probe is a unit error in one direction at the start of a window, carried through the filter's
time and measurement updates. To each normalized innovation, n = v / √S, it would add the signature
m = H probe / √S. Over the window, as in a fixed-point smoother,

    score = sum(m n)        information = sum(m²)        NIS = score² / information

The score measures the error that really lay in that direction, and the normalized innovation
squared (NIS) has a mean of 1 if the filter's noise is right. Each level follows one NIS:

    level <- level (1 + rate (margin NIS - 1))

For a non-holonomic constraint, the score is sum(v / S) of its own innovations and the information
is sum(1 / S).

In 3A1G this cannot tell a noisy accelerometer z from hilly land. So one more probe is fed with each
change of grade that the accelerometer senses. Its score over its information is the share of those
changes that GNSS takes back: about 0 for a good axis, and 1 for a useless one.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, exp, sin, sqrt
from typing import NamedTuple

import numpy as np

from ..aids.non_holonomic import LATERAL, VERTICAL, SensedGrade
from ..ekf.component import Monitor, Setup, Stage
from ..ekf.filter_state import FilterState
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import PITCH, ROLL, VEL_E, VEL_N, VEL_U, YAW, Layout
from ..ekf.update import Update
from ..ekf.vehicle_motion import MOUNT_PITCH
from ..estimate import Array, Calibration
from ..geometry.clipping import clipped
from ..integrity.axes import ACCEL_X, ACCEL_Y, GYRO_Z, AxisHealth
from ..models.imu import ACCEL_BIAS, GYRO_BIAS
from .noise_levels import NoiseLevels, as_calibration, saved_square

_PROBES = _GRADE, _HEAVE, _HEAVE_DRIFT, _SPEED, _HEADING, _CAMBER, _TILT_DRIFT, _SENSED = range(8)
_LATERAL, _VERTICAL = len(_PROBES), len(_PROBES) + 1
_LEAST_SPEED = 2.0  # m/s
_REMEMBERED_WINDOWS, _RESUMED_WINDOWS = 20.0, 5.0
_NEEDED = frozenset((ACCEL_X, ACCEL_Y, GYRO_Z))
_LEAST_INFORMATION, _MOST_SIGMAS = 0.03, 3.0
_GRADE_RMS_BOUNDS = 0.003**2, 0.08**2


class _Fit(Fitted, group="noise_learning"):
    window = fitted(5.0, "s")
    largest_nis = fitted(6.0, "1")
    first_rate = fitted(0.3, "1")  # for each window
    rate = fitted(0.1, "1")
    grade_rate = fitted(0.05, "1")
    first_vertical_accel_noise = fitted(0.03, "m/s²/√Hz")  # cautious: good sensors have a tenth
    first_tilt_gyro_noise_factor = fitted(9.0, "1")
    half_share_noise = fitted(0.1, "m/s²/√Hz")
    refutation_gain = fitted(3.0, "1")
    confirmation_share = fitted(0.6, "1")  # too little weight costs far less than too much
    usual_refuted_share = fitted(0.15, "1")  # the body also pitches and heaves on its springs
    # A level rises while the NIS times its margin is above 1. An outage is longer than a
    # window, so errors that last count for more in it.
    vertical_accel_margin = fitted(1.6, "1")
    vertical_constraint_margin = fitted(1.8, "1")
    lateral_constraint_margin = fitted(0.65, "1")
    horizontal_accel_margin = fitted(0.3, "1")
    least_grade_noise_factor = fitted(0.3, "1")
    grade_memory = fitted(2000.0, "m")
    first_grade_memory = fitted(300.0, "m")
    least_grade = fitted(0.005, "rad")


class _Rule(NamedTuple):
    """How one of the NoiseLevels follows the NIS of one probe or constraint."""

    level: str
    probe: int
    least: float
    most: float
    margin: float = 1.0
    is_quick: bool = False  # sensors differ so much in this that the first windows count more


def _rules(setup: Setup) -> list[_Rule]:
    rules = [
        _Rule("horizontal_accel_noise_factor", _SPEED, 1.0, 1e3, _Fit.horizontal_accel_margin),
        _Rule("yaw_gyro_noise_factor", _HEADING, 1.0, 1e3),
        _Rule("lateral_constraint_factor", _LATERAL, 1.0, 100.0, _Fit.lateral_constraint_margin),
    ]
    if not setup.has_vertical_accel:
        return [*rules, _Rule("grade_noise_factor", _GRADE, _Fit.least_grade_noise_factor, 30.0)]
    # Without a pitch gyro, the vertical accelerometer's noise turns into grade.
    heave = _HEAVE if setup.is_full else _GRADE
    rules += [
        _Rule("vertical_accel_noise", heave, 0.002**2, 0.3**2, _Fit.vertical_accel_margin, True),
        _Rule("vertical_drift_factor", _HEAVE_DRIFT, 1.0, 1e3),
        _Rule("vertical_constraint_factor", _VERTICAL, 1.0, 100.0, _Fit.vertical_constraint_margin),
    ]
    if setup.is_full:
        rules.append(_Rule("tilt_gyro_noise_factor", _CAMBER, 1.0, 1e4, is_quick=True))
        rules.append(_Rule("tilt_gyro_drift_factor", _TILT_DRIFT, 1.0, 100.0, 0.5))
    return rules


@dataclass(slots=True)
class _Window:
    """`sums` are the score and the information of the lateral constraint, then the vertical's."""

    probes: Array | None = None
    began: float = 0.0
    projections: tuple[Array, ...] = ()
    sums: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)


class NoiseEstimation(Monitor):
    """Reads every aid's update, so it runs after them all."""

    @staticmethod
    def first_memories(setup: Setup) -> list[object]:
        """The saved levels, or else cautious ones."""
        levels = NoiseLevels()
        if not NoiseEstimation.is_used(setup, Stage.FINE):
            return [levels]
        if setup.has_vertical_accel:
            levels.vertical_accel_noise = _Fit.first_vertical_accel_noise**2
        if setup.is_full:
            levels.tilt_gyro_noise_factor = _Fit.first_tilt_gyro_noise_factor
        bounds = {rule.level: (rule.least, rule.most) for rule in _rules(setup)}
        for name, (least, most) in (bounds | {"grade_rms": _GRADE_RMS_BOUNDS}).items():
            if (square := saved_square(setup.saved, name, least, most)) is not None:
                setattr(levels, name, square)
                levels.windows = _RESUMED_WINDOWS
        return [levels]

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Not in a trial, where a wrong heading could explain its errors away."""
        is_wanted = setup.on_road and setup.parameters.noise_learning
        return is_wanted and setup.tilts and stage is Stage.FINE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._rules, self._size = _rules(setup), layout.size
        self._slots = layout.slots_of(ACCEL_BIAS[2], GYRO_BIAS[1], MOUNT_PITCH)

    def learnt(self, state: FilterState) -> Calibration:
        """Return the square root of each level."""
        levels = state.recall(NoiseLevels)
        names = [*(rule.level for rule in self._rules), "grade_rms"]
        samples = min(_REMEMBERED_WINDOWS, levels.windows)
        return {name: as_calibration(getattr(levels, name), samples) for name in names}

    def predict(self, step: Prediction) -> None:
        """Send the probes through this step."""
        step.probes = step.recall(_Window).probes

    def correct(self, update: Update) -> None:
        """Gather the step's evidence, and learn at the end of a window."""
        step, shared = update.step, update.shared
        is_informative = shared.is_aided and abs(shared.speed) >= _LEAST_SPEED
        lacks_an_axis = not _NEEDED.isdisjoint(step.recall(AxisHealth).unusable)
        if step.increment.gap or lacks_an_axis or not is_informative:
            if step.probes is not None:
                step.memories[_Window] = _Window()
            return
        if step.probes is not None:
            window = self._extended(update)
            if shared.time - window.began < _Fit.window:
                return
            self._learn(update, window)
        step.memories[_Window] = _Window(self._new_probes(update), shared.time)

    def _new_probes(self, update: Update) -> Array:
        x, (heave_bias, tilt_bias, _) = update.step.x, self._slots
        probes = np.zeros((len(_PROBES), self._size))
        # These errors satisfy the constraints, so that only GNSS can observe them.
        probes[_GRADE, (PITCH, VEL_U)] = 1.0, -update.shared.speed
        probes[_HEADING, (YAW, VEL_E, VEL_N)] = 1.0, -x[VEL_N], x[VEL_E]
        probes[_SPEED, (VEL_E, VEL_N)] = cos(x[YAW]), sin(x[YAW])
        probes[
            (_HEAVE, _HEAVE_DRIFT, _CAMBER, _TILT_DRIFT), (VEL_U, heave_bias, ROLL, tilt_bias)
        ] = 1
        return probes

    def _extended(self, update: Update) -> _Window:
        before, shared = update.step.recall(_Window), update.shared
        lateral, vertical = shared.aid(LATERAL), shared.aid(VERTICAL)
        side, side_weight, up, up_weight = before.sums
        sums = (
            side + lateral.innovation.real / lateral.variance,
            side_weight + 1.0 / lateral.variance,
            up + vertical.innovation.real / vertical.variance,
            up_weight + 1.0 / vertical.variance,
        )
        sensed = update.step.recall(SensedGrade).change
        update.probes[_SENSED, PITCH] += sensed
        update.probes[_SENSED, VEL_U] -= sensed * shared.speed
        window = _Window(
            update.probes, before.began, before.projections + tuple(update.projections), sums
        )
        update.step.memories[_Window] = window
        return window

    def _learn(self, update: Update, window: _Window) -> None:
        projections = np.array(window.projections)[:, self._size :]
        innovations, signatures = projections[:, 0], projections[:, 1:]
        side, side_weight, up, up_weight = window.sums
        scores = [*innovations.dot(signatures).tolist(), side, up]
        information = [*(signatures * signatures).sum(axis=0).tolist(), side_weight, up_weight]
        levels = update.step.memory(NoiseLevels)
        quick = _Fit.first_rate / (1.0 + 0.5 * _Fit.first_rate * levels.windows)
        for name, index, least, most, margin, is_quick in self._rules:
            if information[index] > 0.0:
                nis = min(_Fit.largest_nis, scores[index] ** 2 / information[index])
                rate = _Fit.grade_rate if name == "grade_noise_factor" else _Fit.rate
                rate = max(rate, quick) if is_quick else rate
                level, excess = getattr(levels, name), margin * nis - 1.0
                if index == _GRADE and name == "vertical_accel_noise":
                    # The less weight the axis has, the more of the NIS is due to the terrain.
                    excess /= 1.0 + level / _Fit.half_share_noise**2
                    level *= exp(_Fit.refutation_gain * rate * _refutation(scores, information))
                level *= 1.0 + rate * excess
                setattr(levels, name, min(most, max(least, level)))
        levels.windows += 1.0
        self._learn_hilliness(update, levels)

    def _learn_hilliness(self, update: Update, levels: NoiseLevels) -> None:
        x, metres = update.step.x, abs(update.shared.speed) * _Fit.window
        levels.metres += metres
        share = metres / min(_Fit.grade_memory, _Fit.first_grade_memory + levels.metres)
        square = (x[PITCH] - x[self._slots[2]]) ** 2 + _Fit.least_grade**2
        levels.grade_rms = min(
            _GRADE_RMS_BOUNDS[1], levels.grade_rms + share * (square - levels.grade_rms)
        )


def _refutation(scores: list[float], information: list[float]) -> float:
    """Return the sigmas by which GNSS has taken back more of the sensed grade than is usual."""
    excess = scores[_SENSED] - _Fit.usual_refuted_share * information[_SENSED]
    sigmas = excess / sqrt(information[_SENSED] + _LEAST_INFORMATION)
    sigmas = clipped(sigmas, _MOST_SIGMAS)
    return sigmas if sigmas > 0.0 else _Fit.confirmation_share * sigmas
