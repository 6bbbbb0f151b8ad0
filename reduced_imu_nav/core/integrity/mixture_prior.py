"""A mixture prior for the constants that a wrong driver setting can put anywhere.

The filter's own prior is narrow, with variance P₀, since nearly every installation is sound. Its
estimate m and variance P of such a constant show what the data alone have said. So the estimate
under a wide prior of variance W follows without a second filter, and so do the odds on that prior:

    P' = 1 / (1/P - 1/P₀ + 1/W),    m' = m P' / P
    odds = prior odds * √(P' P₀ / (P W)) * exp((m'² / P' - m² / P) / 2)

With probability p on the wide prior, any other state y is further off, by the variance

    p (P' - P + (m' - m)²) (cov(y, constant) / P)²
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, sqrt
from typing import NamedTuple

from ..aids.gnss_sources import FIX
from ..ekf.component import Monitor, Setup, Stage
from ..ekf.states import EAST, NORTH, YAW, Layout, StateName
from ..ekf.update import Update
from ..models.imu import ACCEL_SCALE_X, ACCEL_SCALE_Y, GYRO_SCALE_Z
from ..models.installation import GNSS_CLOCK_DRIFT, GNSS_TIME_OFFSET
from .observability import Observability
from .separation import Separation, post_separation

_NEGLIGIBLE, _LIKELY = 1e-3, 0.9  # probabilities of the wide prior
# A smaller delay, in s or in sigmas, moves with the errors of the model and is not growing.
_LEAST_GROWN, _GROWN_SIGMAS = 0.1, 8.0
_STEADY_S = 20.0  # of fixes before a prior is changed, since the first after an outage may be false
_ACCEL_SCALES, _LEAST_COMMON_SCALE = (ACCEL_SCALE_X, ACCEL_SCALE_Y), 0.1


class _WidePrior(NamedTuple):
    """A value beyond `least_fault` is a fault. If the model `is_linear` so far out, it needs no
    hypothesis test, and the filter simply changes to this prior.
    """

    sd: float
    least_fault: float
    is_linear: bool = False
    odds: float = 0.04


_WIDE_PRIORS = {
    GNSS_TIME_OFFSET: _WidePrior(1.0, 0.3),
    GNSS_CLOCK_DRIFT: _WidePrior(3e-3, 5e-4, is_linear=True, odds=1e-5),
    GYRO_SCALE_Z: _WidePrior(0.5, 0.1),
    ACCEL_SCALE_X: _WidePrior(0.4, 0.2),
    ACCEL_SCALE_Y: _WidePrior(0.4, 0.2),
}


@dataclass(slots=True)
class Outliers:
    """The constants that probably lie far outside their narrow prior, and those freed from it."""

    implicated: frozenset[StateName] = frozenset()
    released: frozenset[StateName] = frozenset()


class MixturePrior(Monitor):
    """Weighs each wide prior at every fix."""

    follows = (Observability,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where these states are estimated from fixes."""
        return setup.calibrates and stage in (Stage.TRIAL, Stage.FINE)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._delay = layout.slot(GNSS_TIME_OFFSET)
        self._constants = [
            (name, layout.slot(name), layout.priors[name].mean, layout.priors[name].sd, wide)
            for name, wide in _WIDE_PRIORS.items()
            if name in layout.slots and name not in setup.found_by_isolation
        ]

    def correct(self, update: Update) -> None:
        """Post how far the filter would be off under the wide priors."""
        step, covariance = update.step, update.covariance
        if step.fix is None or step.shared.is_excluded(FIX):
            return
        before = step.recall(Outliers)
        released, implicated, wide_means = before.released, set(), {}
        east = north = both = yaw = 0.0
        delay_sd = sqrt(covariance.item(self._delay, self._delay))
        has_grown = abs(step.x[self._delay]) > max(_LEAST_GROWN, _GROWN_SIGMAS * delay_sd)
        for name, slot, narrow_mean, narrow_sd, prior in self._constants:
            if name in released or (prior.is_linear and not has_grown):
                continue
            variance = covariance.item(slot, slot)
            mean = step.x[slot] + update.error.item(slot) - narrow_mean
            learnt = 1.0 / variance - 1.0 / (narrow_sd * narrow_sd)
            wide = 1.0 / (max(0.0, learnt) + 1.0 / (prior.sd * prior.sd))
            wide_mean = wide_means[name] = mean * wide / variance
            gain = min(30.0, 0.5 * (wide_mean * wide_mean / wide - mean * mean / variance))
            odds = prior.odds * sqrt(wide / variance) * narrow_sd / prior.sd * exp(gain)
            probability = odds / (1.0 + odds)
            if probability < _NEGLIGIBLE:
                continue
            # What the filter has learnt in spite of its narrow prior needs no recovery.
            is_unlearnt = abs(wide_mean - mean) > prior.least_fault / 3.0
            is_fault = probability > _LIKELY and abs(wide_mean) > prior.least_fault and is_unlearnt
            if is_fault and prior.is_linear and step.shared.aid(FIX).agreed_for > _STEADY_S:
                update.shift(update.dense({slot: 1.0}), variance, wide_mean - mean, wide)
                released |= {name, GNSS_TIME_OFFSET}
                continue
            if is_fault:
                implicated.add(name)
            spread = probability * max(0.0, wide - variance + (wide_mean - mean) ** 2) / variance**2
            with_east, with_north = covariance.item(EAST, slot), covariance.item(NORTH, slot)
            east += spread * with_east * with_east
            north += spread * with_north * with_north
            both += spread * with_east * with_north
            yaw += spread * covariance.item(YAW, slot) ** 2
        if implicated and not _is_common(*(wide_means.get(name, 0.0) for name in _ACCEL_SCALES)):
            implicated -= set(_ACCEL_SCALES)
        if implicated != before.implicated or released != before.released:
            step.memories[Outliers] = Outliers(frozenset(implicated), released)
        separation = Separation(sqrt(east), sqrt(north), yaw=sqrt(yaw), east_north=both)
        post_separation(step, MixturePrior, separation if east or yaw else None)


def _is_common(along: float, across: float) -> bool:
    """A wrong range, or a shrunken track, scales both level axes. Body motion shows on one."""
    return along * across >= 0.0 and min(abs(along), abs(across)) >= _LEAST_COMMON_SCALE
