"""How wrong a receiver is, given what it claims, and the states of its slow error.

Most of a fix's error changes slowly. On each axis that is a state e, in units of the fix's sigma:

    e <- k e + noise of variance 1 - k²,    k = exp(-dt / T) r

T is the correlation time. r is the smaller of the old and the new sigma over the larger, since a
change of the sigma means that some of the error is new.

Receivers claim too little, so a small claim is multiplied by up to 4. A precise one, as of RTK with
fixed ambiguities, earns its way down to 1.2 by agreeing with the filter for some seconds.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, hypot, isnan, sqrt

from ..adaptation.receiver_scatter import NoiseScale
from ..aids.gnss_sources import FIX
from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import UP, VEL_E, YAW, Layout, Prior, StateName
from ..integrity.position_reset import PositionReset, Resets
from ..samples import Fix, Vec3

FIX_ERROR = StateName("fix_error_east"), StateName("fix_error_north"), StateName("fix_error_up")

_LEAST_SD, _PRECISE_SD = 0.005, 0.06  # m
_LEAST_FACTOR, _LARGEST_FACTOR = 1.2, 4.0  # on a claimed sigma
_MEAN_SQUARE_MEMORY_S = 30.0
# A receiver has to earn trust: too much of it at the start would find a false heading.
_ALL_WHITE = NoiseScale(25.0)


class _Fit(Fitted, group="fix"):
    white_share = fitted(0.2, "1")  # of a fix's error is new at each epoch; the rest is slow
    white_floor = fitted(0.02, "m")  # antenna sway and timing jitter, even with RTK
    correlation_time = fitted(40.0, "s")
    unreported_sd = fitted(1.6, "m")
    vertical_ratio = fitted(2.0, "1")
    code_sd = fitted(0.8, "m")  # what a solution without carrier phase really achieves
    trust_time = fitted(6.0, "s")  # of agreement, after which a precise fix is taken at its word
    # Process noise is inflated while the slow error is put at more than so many sigmas.
    plausible_sigmas = fitted(1.8, "1")
    inflation_time = fitted(5.0, "s")
    inflation_speed = fitted(0.1, "m/s")
    inflation_yaw = fitted(0.01, "rad")


@dataclass(slots=True)
class FixQuality:
    """What is known of the receiver's errors."""

    reported_sd: tuple[float, float] = (1.0, 2.0)  # of the last fix, horizontal and vertical
    sd: Vec3 = (1.0, 1.0, 2.0)  # of the slow part of its error
    mean_square: tuple[float, float] = (0.0, 0.0)  # of that part in those sigmas: level, height
    white: NoiseScale = _ALL_WHITE
    trust: float = 0.0  # from 0 to 1

    @property
    def is_precise(self) -> bool:
        """Whether the last fix claimed centimetres."""
        return self.reported_sd[0] < _PRECISE_SD

    def white_sd(self, slow_sd: float) -> float:
        """Return the sigma of the part of a fix's error that is new at each epoch."""
        floor = _Fit.white_floor
        if self.reported_sd[0] < floor:
            floor += self.trust * (self.reported_sd[0] - floor)
        return hypot(_Fit.white_share * slow_sd, floor) * sqrt(self.white.scale)


def _reported_or_default(position_sd: Vec3) -> Vec3:
    """Return the receiver's sigmas, with typical ones where it gave none."""
    east, north, up = position_sd
    east = _Fit.unreported_sd if isnan(east) else max(east, _LEAST_SD)
    north = east if isnan(north) else max(north, _LEAST_SD)
    return east, north, _Fit.vertical_ratio * east if isnan(up) else max(up, _LEAST_SD)


def _with_multipath(reported: Vec3, trust: float) -> Vec3:
    """Return the sigmas to act on: receivers leave multipath out, most of all from small claims."""
    east, north, up = reported
    claim = 0.5 * (east + north)
    factor = max(_LEAST_FACTOR, (1.0 - trust) * min(_LARGEST_FACTOR, _Fit.code_sd / claim))
    return east * factor, north * factor, up * factor


class FixError(Model):
    """The paper takes all of the error for white, and so has no such states."""

    follows = (PositionReset,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """One for each axis."""
        return dict.fromkeys(FIX_ERROR, Prior(1.0, is_calibration=False)) if setup.on_road else {}

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(*FIX_ERROR) if setup.on_road else ()

    def predict(self, step: Prediction) -> None:
        """Take a new fix's sigmas, and let the slow error wander."""
        old_sd = new_sd = step.recall(FixQuality).sd
        fix = step.fix
        if fix is not None:
            new_sd = self._take_sigmas(step, fix)
        is_reset = fix is not None and step.shared.time in step.recall(Resets).times
        decay = 0.0 if is_reset else exp(-step.dt / _Fit.correlation_time)
        for slot, old, new in zip(self._slots, old_sd, new_sd, strict=False):
            kept = decay * (old / new if old < new else new / old if new < old else 1.0)
            step.x[slot] *= kept
            step.transition[slot, slot] = kept
            step.noise[slot] = 1.0 - kept * kept
        if fix is not None and self._slots and not step.shared.is_excluded(FIX):
            self._inflate(step)

    def _take_sigmas(self, step: Prediction, fix: Fix) -> Vec3:
        quality, reported = step.memory(FixQuality), _reported_or_default(fix.position_sd)
        quality.reported_sd, status = (reported[0], reported[2]), step.shared.aid(FIX)
        agrees = quality.is_precise and step.shared.is_fresh(FIX) and not status.is_rejected
        earned = (step.shared.time - status.last_fused) / _Fit.trust_time
        quality.trust = min(1.0, quality.trust + earned) if agrees and self._slots else 0.0
        east, north, up = _with_multipath(reported, quality.trust)
        # A receiver that scatters more than it admits is at least that wrong in the long run too.
        worse = max(1.0, quality.white_sd(east) / east)
        quality.sd = east * worse, north * worse, up * worse
        return quality.sd

    def _inflate(self, step: Prediction) -> None:
        """Add process noise while the estimate of the slow error is implausibly large."""
        quality, noise = step.memory(FixQuality), step.noise
        dt = min(1.0, step.shared.time - step.shared.aid(FIX).last_seen)
        east, north, up = squares = [step.x[slot] ** 2 for slot in self._slots]
        (level, height), share = quality.mean_square, dt / _MEAN_SQUARE_MEMORY_S
        level += share * (0.5 * (east + north) - level)
        quality.mean_square = level, height + share * (up - height)
        for axis, square in enumerate(squares):
            excess = (square - _Fit.plausible_sigmas**2) * dt / _Fit.inflation_time
            if excess > 0.0:
                noise[axis] += excess * quality.sd[axis] ** 2
                if axis != UP:
                    noise[VEL_E + axis] += excess * _Fit.inflation_speed**2
                    noise[YAW] += excess * _Fit.inflation_yaw**2
