"""Heavy tails for the priors of constants that a wrong driver setting can put anywhere.

The filter's prior is narrow, as nearly every installation is sound. What it would believe under a
wide one follows from its present mean and variance, so the mixture of both costs no second filter.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, hypot, sqrt
from typing import NamedTuple

from ..ekf.component import Monitor, Setup, Stage
from ..ekf.states import EAST, NORTH, VEL_E, VEL_N, YAW, Layout, StateName
from ..ekf.update import Update
from ..models.fix_error import FixQuality
from ..models.imu import ACCEL_SCALE_X, ACCEL_SCALE_Y, GYRO_SCALE_Z
from ..models.installation import GNSS_TIME_OFFSET

_FAULT_ODDS = 0.04
_ACCEL_SCALES, _LEAST_COMMON_SCALE = (ACCEL_SCALE_X, ACCEL_SCALE_Y), 0.1
_NEGLIGIBLE, _LIKELY = 1e-3, 0.9
# Precise fixes show the IMU's jitter, which holds the delay's state to about half of its truth.
_PRECISE_SD, _UNLEARNT_SHARE, _RESTAMPED_SD = 0.2, 0.5, 0.04  # m, 1, s


class _Tail(NamedTuple):
    sd: float
    least_fault: float


_TAILS = {
    GNSS_TIME_OFFSET: _Tail(1.0, 0.3),
    GYRO_SCALE_Z: _Tail(0.5, 0.1),
    ACCEL_SCALE_X: _Tail(0.4, 0.2),
    ACCEL_SCALE_Y: _Tail(0.4, 0.2),
}


@dataclass(slots=True)
class Tails:
    """The variances that the tails add, and the states that are probably in theirs.

    `settled` states have been mended, and so no longer rest on their prior. `is_restamped` says
    that a delay is being taken off the GNSS stamps.
    """

    east: float = 0.0
    north: float = 0.0
    yaw: float = 0.0
    implicated: frozenset[StateName] = frozenset()
    settled: frozenset[StateName] = frozenset()
    is_restamped: bool = False


class MixturePrior(Monitor):
    """Weighs each tail at every fix."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where these states are estimated."""
        return setup.calibrates and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._delay = layout.slot(GNSS_TIME_OFFSET)
        self._tails = [
            (state_name, layout.slot(state_name), layout.priors[state_name], tail)
            for state_name, tail in _TAILS.items()
            if state_name not in setup.mended
        ]

    def correct(self, update: Update) -> None:
        """Follow all corrections."""
        step = update.step
        if step.fix is None:
            return
        before, covariance, x = step.recall(Tails), update.covariance, step.x
        east = north = yaw = 0.0
        if step.recall(FixQuality).sd[EAST] < _PRECISE_SD:
            late = hypot(_UNLEARNT_SHARE * x[self._delay], _RESTAMPED_SD * before.is_restamped)
            east, north = (late * x[VEL_E]) ** 2, (late * x[VEL_N]) ** 2
        implicated, wide_means = set(), {}
        for state_name, slot, prior, tail in self._tails:
            variance = covariance.item(slot, slot)
            if state_name in before.settled or variance <= 0.0:
                continue
            moved = x[slot] + update.error.item(slot) - prior.mean
            wide = 1.0 / (max(0.0, 1.0 / variance - 1.0 / prior.sd**2) + 1.0 / tail.sd**2)
            wide_mean = wide_means[state_name] = moved * wide / variance
            gain = 0.5 * (wide_mean * wide_mean / wide - moved * moved / variance)
            odds = _FAULT_ODDS * sqrt(wide / variance) * prior.sd / tail.sd * exp(min(30.0, gain))
            share = odds / (1.0 + odds)
            if share < _NEGLIGIBLE:
                continue
            if share > _LIKELY and abs(wide_mean) > tail.least_fault:
                implicated.add(state_name)
            spread = share * (wide - variance + (wide_mean - moved) ** 2) / variance**2
            east += spread * covariance.item(EAST, slot) ** 2
            north += spread * covariance.item(NORTH, slot) ** 2
            yaw += spread * covariance.item(YAW, slot) ** 2
        # A wrong range, or a shrunken track, shows on both level axes; body motion on one.
        along, across = (wide_means.get(state_name, 0.0) for state_name in _ACCEL_SCALES)
        if along * across < 0.0 or min(abs(along), abs(across)) < _LEAST_COMMON_SCALE:
            implicated -= set(_ACCEL_SCALES)
        step.memories[Tails] = Tails(
            east, north, yaw, frozenset(implicated), before.settled, before.is_restamped
        )
