"""Keeps score of the candidates, and says which of them, if any, is the road being driven."""

from __future__ import annotations

from math import exp
from typing import NamedTuple

from ...fitted import Fitted, fitted
from .candidates import ERROR_EAST, ERROR_GRADE, HEIGHT, LEFT, Candidate, Label, View

_AIDED_HEIGHT_MISFIT = 2.0  # receivers disagree on heights, so with fixes these only break ties
_VAGUEST_START = 12.0  # m across the road: beyond it, the next street would fit as well


class _Fit(Fitted, group="terrain_evidence"):
    length = fitted(10.0, "m")  # of road that counts as one test
    usual_misfit = fitted(7.0, "1")  # a candidate gains below this, and loses above it
    enough = fitted(4.0, "1")
    most = fitted(8.0, "1")
    plausible_sigmas = fitted(2.0, "1")  # of the memory's errors
    height_sd = fitted(2.0, "m")
    loyalty = fitted(2.0, "1")  # the lead that another candidate needs to take over
    opposite_handicap = fitted(15.0, "1")


class Score(NamedTuple):
    """`evidence` is the log odds on a candidate. `cost` compares it with the others."""

    label: Label
    evidence: float
    cost: float

    @property
    def is_enough(self) -> bool:
        """Whether it may be matched."""
        return self.evidence >= _Fit.enough

    @property
    def is_beyond_doubt(self) -> bool:
        """Whether nothing has lately spoken against it."""
        return self.evidence >= _Fit.most


def scored(
    candidate: Candidate,
    view: View,
    earlier: tuple[Score, ...],
    metres: float,
    *,
    height_miss: float,
    is_aided: bool,
    is_followed: bool,
) -> Score:
    """Return a candidate's score after `metres` more of road."""
    label = candidate.label
    variance = view.covariance.item(HEIGHT, HEIGHT) + candidate.height_sd**2 + _Fit.height_sd**2
    height = height_miss**2 / variance
    misfit = candidate.misfit + candidate.grade_miss**2 / candidate.grade_variance
    misfit += min(height, _AIDED_HEIGHT_MISFIT) if is_aided else height
    cost = misfit + candidate.vagueness + _Fit.opposite_handicap * (label.direction < 0)
    if is_followed:
        # The filter hides a lasting misfit in the memory's errors.
        errors = view.mean[ERROR_EAST : ERROR_GRADE + 1].tolist()
        misfit += sum(max(0.0, 2.0 * (e * e - _Fit.plausible_sigmas**2)) for e in errors)
    before = next((s for s in earlier if label.continues(s.label)), Score(label, 0.0, cost))
    share = min(1.0, metres / _Fit.length)
    gain = 0.5 * share * (_Fit.usual_misfit - misfit)
    if not is_followed and view.covariance.item(LEFT, LEFT) > _VAGUEST_START**2:
        gain = min(0.0, gain)
    evidence = max(-_Fit.most, min(_Fit.most, before.evidence + gain))
    return Score(label, evidence, before.cost + 0.5 * share * (cost - before.cost))


def chosen(scores: list[Score], followed: int | None) -> int | None:
    """Return the index of the candidate to follow."""
    costs = {i: score.cost for i, score in enumerate(scores) if score.is_enough}
    if followed is not None and scores[followed].evidence > 0.0:
        costs[followed] = scores[followed].cost - _Fit.loyalty
    return min(costs, key=costs.__getitem__, default=None)


def rival_spread(candidates: list[Candidate], scores: list[Score], best: int) -> float:
    """Return the mean square by which the likely candidates' grades differ from the best one's."""
    total = spread = 0.0
    for candidate, score in zip(candidates, scores, strict=True):
        if score.evidence > 0.0:
            weight = exp(0.5 * min(0.0, scores[best].cost - score.cost))
            total += weight
            spread += weight * (candidate.grade_miss - candidates[best].grade_miss) ** 2
    return spread / total
