"""Keeps out the fixes that a receiver gives while it has little or no sky.

After an outage the fixes are on probation, until their track has had the shape of the dead
reckoning for a moment. That ends after a few seconds in any case, so that a filter which is itself
wrong cannot lock good fixes out.

A fix whose sigma is far above the receiver's usual one is degraded. It is left out for as long as
the dead reckoning is the surer of the two.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import degrees, inf, isnan

from ..aids.gnss_sources import FIX, GNSS, TRACK
from ..ekf.component import Model, Setup, Stage
from ..ekf.filter_state import FRESH_S
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import EAST, NORTH, VEL_E, VEL_N
from ..geometry.track import offset
from ..models.strapdown import Strapdown
from ..samples import Fix
from .separation import Separation, post_separation

_OUTAGE_S, _OUTAGE_PERIODS = 5.0, 2.5  # a silence is an outage if it is longer than both
# The agreement that ends a probation. It ends as soon if the sigma is the usual one, or else later.
_AGREEMENT_S, _LONGEST_S = 1.9, 10.0
_RISE_S, _FALL_S = 120.0, 20.0  # in which the usual sigma follows the reported one
_COVERED_SHARE = 0.3  # of the distance to a fix on probation


class _Fit(Fitted, group="probation"):
    shape_sigmas = fitted(2.0, "1")
    # Reported sigmas over the usual one.
    raised_ratio = fitted(1.5, "1")
    degraded_ratio = fitted(4.0, "1")
    least_degraded = fitted(2.5, "m")


@dataclass(slots=True)
class _Receiver:
    """Its usual sigma and period, and the times at which a probation and an agreement began."""

    usual_sd: float = inf
    period: float = inf
    last_interval: float = inf
    began: float | None = None
    agrees_since: float = -inf
    is_left_out: bool = False


class Probation(Model):
    """Excludes all of the receiver's sources, from one fix to the next."""

    follows = (Strapdown,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where the dead reckoning is good enough to judge fixes."""
        return setup.on_road and stage is Stage.FINE

    def predict(self, step: Prediction) -> None:
        """Judge the step's fix before it is fused."""
        if step.fix is not None:
            self._judge(step, step.fix, step.memory(_Receiver))
        if step.recall(_Receiver).is_left_out:
            step.shared.exclude(GNSS, step.shared.time)

    def _judge(self, step: Prediction, fix: Fix, receiver: _Receiver) -> None:
        time, sd, before = step.shared.time, fix.position_sd[0], step.before
        status = step.shared.aid(FIX)
        interval = time - status.last_seen
        if receiver.is_left_out and receiver.began is None:
            # That degraded fixes lay far off is no reason to reset the filter to the next ones.
            step.shared.aids[FIX] = status._replace(rejected_since=inf)
        if max(_OUTAGE_S, _OUTAGE_PERIODS * receiver.period) < interval < inf:
            receiver.began = receiver.agrees_since = time
        elif receiver.began is not None and _has_passed(step, receiver, time - receiver.began, sd):
            receiver.began = None
        # The shorter of two intervals, so that one outage does not pass for the period.
        receiver.period, receiver.last_interval = min(interval, receiver.last_interval), interval
        raised = max(_Fit.least_degraded, _Fit.degraded_ratio * receiver.usual_sd)
        is_degraded = sd > max(raised, before.sd(EAST), before.sd(NORTH))
        receiver.is_left_out = is_degraded or receiver.began is not None
        if receiver.began is not None:
            here = Fix(0, degrees(step.x[NORTH]), degrees(step.x[EAST]), 0.0)
            apart = _COVERED_SHARE * abs(offset(fix, here))
            post_separation(step, Probation, Separation(apart, apart, until=time + FRESH_S))
        elif not (is_degraded or isnan(sd)):
            usual = sd if receiver.usual_sd == inf else receiver.usual_sd
            share = min(FRESH_S, interval) / (_RISE_S if sd > usual else _FALL_S)
            receiver.usual_sd = usual * (sd / usual) ** share


def _has_passed(step: Prediction, receiver: _Receiver, lasted: float, sd: float) -> bool:
    track, before = step.shared.aid(TRACK), step.before
    # The track is the travel of about a second, so the velocity's variance counts in m².
    variance = track.variance + before.sd(VEL_E) ** 2 + before.sd(VEL_N) ** 2
    if abs(track.innovation) ** 2 > _Fit.shape_sigmas**2 * variance:
        receiver.agrees_since = max(receiver.agrees_since, track.last_seen)
    longest = _AGREEMENT_S if sd < _Fit.raised_ratio * receiver.usual_sd else _LONGEST_S
    return lasted > longest or step.shared.time - receiver.agrees_since > _AGREEMENT_S
