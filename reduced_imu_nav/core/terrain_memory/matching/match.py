"""Keeps score of the candidates, and says which of them, if any, is the road being driven."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import exp, inf
from typing import NamedTuple

from ...ekf.fitted import Fitted, fitted
from ..roads import Surroundings
from .candidates import ERROR_EAST, LEFT, Candidate, Label, View
from .trust import Trust

_AIDED_HEIGHT_MISFIT = 2.0  # receivers disagree on heights, so with fixes these only break ties
_VAGUEST_START = 12.0  # m across the road: beyond it, the next street would fit as well
_BARRED_M = 1000.0  # along a refuted road, both ways


class _Fit(Fitted, group="terrain_match"):
    length = fitted(10.0, "m")  # of road that counts as one test
    usual_misfit = fitted(6.0, "1")  # a candidate gains below this, and loses above it
    easy_misfit = fitted(2.5, "1")
    most_unease = fitted(25.0, "1")
    enough = fitted(4.0, "1")
    most = fitted(8.0, "1")
    plausible_sigmas = fitted(2.0, "1")  # of the memory's errors
    loyalty = fitted(2.0, "1")  # the lead that another candidate needs to take over
    opposite_handicap = fitted(15.0, "1")  # it serves only where nothing else is known
    other_grade = fitted(0.008, "1")  # candidates that differ by less are as good as one road


class Score(NamedTuple):
    """`evidence` is the log odds on a candidate, and `cost` compares it with the others.

    `unease` sums misfits too small to count against it. They show where a slow parting began.
    """

    label: Label
    evidence: float
    cost: float
    unease: float = 0.0


@dataclass(slots=True)
class Match:
    """The road that is followed, if any, and the state of the search.

    Attributes
    ----------
    is_used, is_new
        Whether the road corrects the filter, and whether the error states are still another's.
    holds_grade
        Whether the filter's grade is by now the memory's.
    spread
        The mean square by which the likely candidates' grades differ from the followed one's.
    metres
        Driven since the last look.
    sure_at, refuted_at
        When nothing last spoke against the road, and when one in use was last found wrong.
    barred, barred_until
        The road that is not to be followed before then; None for any.
    has_branch
        Whether that road gave way to another, so that it serves until the other begins.
    """

    known: Surroundings | None = None
    scores: tuple[Score, ...] = ()
    trust: Trust = field(default_factory=Trust)
    followed: Label | None = None
    is_used: bool = False
    is_new: bool = False
    holds_grade: bool = False
    place_sd: float = 0.0
    spread: float = 0.0
    looked_at: float = -inf
    metres: float = 0.0
    sure_at: float = -inf
    refuted_at: float = -inf
    barred: Label | None = None
    barred_until: float = -inf
    has_branch: bool = False

    def judge(
        self, view: View, found: list[Candidate], time: float, is_aided: bool
    ) -> Candidate | None:
        """Score what a look has found, and return the road to follow."""
        old = next((i for i, road in enumerate(found) if road.label.continues(self.followed)), None)
        self.scores = scores = tuple(
            self._score(view, road, is_aided, self.is_used and i == old)
            for i, road in enumerate(found)
        )
        if is_aided:
            self.trust = self.trust.after(view, found, self.metres)
        best, was_used = self._choice(old, time), self.is_used
        if was_used and old is not None and best != old:
            apart = inf if best is None else abs(found[best].grade_miss - found[old].grade_miss)
            if scores[old].evidence <= 0.0 or apart > _Fit.other_grade:
                self.refuted_at, self.followed, self.is_used = time, found[old].label, False
                self.has_branch = best is not None
                return None
        self.followed = None if best is None else found[best].label
        self.is_used, self.spread = best is not None and not is_aided, 0.0
        if best is None:
            return None
        self.is_new = self.is_used and (not was_used or best != old)
        self.place_sd, self.spread = found[best].place_sd, _spread(found, scores, best)
        if not was_used or (scores[best].unease == 0.0 and not self.is_new):
            self.sure_at = time
        return found[best]

    def _score(self, view: View, road: Candidate, is_aided: bool, is_used: bool) -> Score:
        label, height = road.label, self.trust.height_misfit(view, road)
        misfit = road.misfit + road.grade_miss**2 / road.grade_variance
        misfit += min(height, _AIDED_HEIGHT_MISFIT) if is_aided else height
        cost = misfit + road.vagueness + _Fit.opposite_handicap * (label.direction < 0)
        if is_used:  # the filter hides a lasting misfit in the memory's errors
            errors = view.mean[ERROR_EAST:].tolist()
            misfit += sum(max(0.0, 2.0 * (e * e - _Fit.plausible_sigmas**2)) for e in errors)
        before = next((s for s in self.scores if label.continues(s.label)), Score(label, 0.0, cost))
        share = min(1.0, self.metres / _Fit.length)
        gain = 0.5 * share * (_Fit.usual_misfit - misfit)
        if not is_used and view.covariance.item(LEFT, LEFT) > _VAGUEST_START**2:
            gain = min(0.0, gain)
        evidence = max(-_Fit.most, min(_Fit.most, before.evidence + gain))
        unease = max(
            0.0, min(_Fit.most_unease, before.unease + share * (misfit - _Fit.easy_misfit))
        )
        return Score(label, evidence, before.cost + 0.5 * share * (cost - before.cost), unease)

    def _choice(self, old: int | None, time: float) -> int | None:
        is_barring = time <= self.barred_until
        if self.trust.is_broken or (is_barring and self.barred is None):
            return None
        costs = {
            i: score.cost - _Fit.loyalty * (i == old)
            for i, score in enumerate(self.scores)
            if score.evidence > (0.0 if i == old else _Fit.enough)
        }
        if is_barring:
            rest = {
                i: cost
                for i, cost in costs.items()
                if not self.scores[i].label.continues(self.barred, _BARRED_M)
            }
            costs = rest if rest or not self.has_branch else costs
        return min(costs, key=costs.__getitem__, default=None)


def _spread(found: list[Candidate], scores: tuple[Score, ...], best: int) -> float:
    total = spread = 0.0
    for road, score in zip(found, scores, strict=True):
        if score.evidence > 0.0:
            weight = exp(0.5 * min(0.0, scores[best].cost - score.cost))
            total += weight
            spread += weight * (road.grade_miss - found[best].grade_miss) ** 2
    return spread / total
