"""Scores the candidates, and says which of them, if any, is the road being driven.

Each search gives a candidate a normalized innovation squared, NIS, of its path, grade and height.
With s the distance since the last search, as a share of one independent test:

    evidence <- evidence + s (usual NIS - NIS) / 2             a sequential test of its log odds
    cost     <- cost + s (NIS + log determinant - cost) / 2    compares it with the others
    cusum    <- max(0, cusum + s (NIS - easy NIS))             shows when a slow divergence began

The candidate of least cost among those with enough evidence is followed.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import degrees, inf
from typing import NamedTuple

from ...ekf.fitted import Fitted, fitted
from ...geometry.clipping import clipped
from ...samples import Vec3
from ..roads import HEIGHT, LAT, LON, SPACING, Surroundings
from .candidates import LEFT, Candidate, Label, LocalPose
from .trust import Trust

_AIDED_HEIGHT_NIS = 2.0  # receivers disagree on heights, so with fixes these only break ties
_LARGEST_START_SD = 12.0  # m across the road: beyond it, the next street would fit as well
_BARRED_M = 1000.0  # along a refuted road, both ways


class _Fit(Fitted, group="terrain_match"):
    length = fitted(10.0, "m")  # of road that counts as one test
    usual_nis = fitted(6.0, "1")  # a candidate gains below this, and loses above it
    easy_nis = fitted(2.5, "1")  # the cusum grows above this
    most_cusum = fitted(25.0, "1")
    enough = fitted(4.0, "1")  # evidence, for a road to be picked up
    most_evidence = fitted(8.0, "1")
    hysteresis = fitted(2.0, "1")  # the lead that another candidate needs to take over
    opposite_handicap = fitted(15.0, "1")  # so it is used only where no other is known
    other_grade = fitted(0.008, "1")  # candidates that differ by less are as good as one road


class Score(NamedTuple):
    """One candidate's running sums."""

    label: Label
    evidence: float
    cost: float
    cusum: float = 0.0


@dataclass(slots=True)
class Match:
    """The road that is followed, if any, and the state of the search.

    Attributes
    ----------
    is_used, is_new
        Whether the road corrects the filter, and whether it has just been picked up, so that the
        error states must be reset.
    holds_grade
        Whether the filter's grade is by now the memory's.
    metres
        Driven since the last search.
    sure_at, refuted_at
        When the road's cusum was last zero, and when a road in use was last found wrong.
    barred, barred_until
        The road that is not to be followed before then; None for any.
    """

    known: Surroundings | None = None
    scores: tuple[Score, ...] = ()
    trust: Trust = field(default_factory=Trust)
    followed: Label | None = None
    is_used: bool = False
    is_new: bool = False
    holds_grade: bool = False
    place_sd: float = 0.0
    searched_at: float = -inf
    metres: float = 0.0
    sure_at: float = -inf
    refuted_at: float = -inf
    barred: Label | None = None
    barred_until: float = -inf

    def judge(
        self, pose: LocalPose, found: list[Candidate], time: float, is_aided: bool
    ) -> Candidate | None:
        """Score the candidates of one search, and return the road to follow."""
        old = next((i for i, road in enumerate(found) if road.label.continues(self.followed)), None)
        self.scores = scores = tuple(
            self._score(pose, road, is_aided, self.is_used and i == old)
            for i, road in enumerate(found)
        )
        if is_aided:
            self.trust = self.trust.after(pose, found, self.metres)
        best, was_used = self._choice(old, time), self.is_used
        if was_used and old is not None and best != old:
            # It is refuted if it has lost its evidence, or has lost to a road of another grade.
            other = inf if best is None else found[best].grade_innovation
            apart = abs(other - found[old].grade_innovation)
            if scores[old].evidence <= 0.0 or apart > _Fit.other_grade:
                self.refuted_at, self.followed, self.is_used = time, found[old].label, False
                return None
        self.followed = None if best is None else found[best].label
        self.is_used = best is not None and not is_aided
        if best is None:
            return None
        self.is_new = self.is_used and (not was_used or best != old)
        self.place_sd = found[best].place_sd
        if not was_used or (scores[best].cusum == 0.0 and not self.is_new):
            self.sure_at = time
        return found[best]

    def stretch(self, reach: float) -> list[Vec3]:
        """Return the followed road's points within `reach` m, in degrees and metres."""
        known, label = self.known, self.followed
        if known is None or label is None:
            return []
        is_near = (known.roads == label.road) & (
            abs(known.numbers - label.number) * SPACING <= reach
        )
        points = known.points[is_near][:, [LAT, LON, HEIGHT]].tolist()
        return [(degrees(lat), degrees(lon), height) for lat, lon, height in points]

    def _score(self, pose: LocalPose, road: Candidate, is_aided: bool, is_used: bool) -> Score:
        label, height = road.label, self.trust.height_nis(pose, road)
        nis = road.path_nis + road.grade_innovation**2 / road.grade_variance
        nis += min(height, _AIDED_HEIGHT_NIS) if is_aided else height
        cost = nis + road.log_determinant + _Fit.opposite_handicap * (label.direction < 0)
        before = next((s for s in self.scores if label.continues(s.label)), Score(label, 0.0, cost))
        share = min(1.0, self.metres / _Fit.length)
        gain = 0.5 * share * (_Fit.usual_nis - nis)
        if not is_used and pose.covariance.item(LEFT, LEFT) > _LARGEST_START_SD**2:
            gain = min(0.0, gain)
        evidence = clipped(before.evidence + gain, _Fit.most_evidence)
        cusum = max(0.0, min(_Fit.most_cusum, before.cusum + share * (nis - _Fit.easy_nis)))
        return Score(label, evidence, before.cost + 0.5 * share * (cost - before.cost), cusum)

    def _choice(self, old: int | None, time: float) -> int | None:
        is_barring = time <= self.barred_until
        if self.trust.is_broken or (is_barring and self.barred is None):
            return None
        costs = {
            i: score.cost - _Fit.hysteresis * (i == old)
            for i, score in enumerate(self.scores)
            if score.evidence > (0.0 if i == old else _Fit.enough)
            and not (is_barring and score.label.continues(self.barred, _BARRED_M))
        }
        return min(costs, key=costs.__getitem__, default=None)
