"""The verdict that opens an evaluation, in plain words.

It describes the user's own parameters, as the tiles and charts do, and then any better choice.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import comb, isfinite

from ..comparison import Assessment, Pooled, pool
from ..measuring.differences import YAW
from ..measuring.statistics import SIGMAS_95
from ..measuring.variant_score import Score
from ..running.variants import MEMORY, inputs_in
from .labels import label, parts_on

_ABOUT_AS_GOOD, _SLACK_M = 1.15, 0.5
_FEW_OUTAGES = 10
_PROMISED, _LEAST_SHARE, _CHANCE = 0.95, 0.88, 0.02


def headline_variant(assessments: Sequence[Assessment]) -> str | None:
    """Return the main variant that most recordings have; None if it has no outages."""
    scored = (a for a in assessments if a.scores and isinstance(a.main, Score) and a.main.outages)
    counts = Counter(next(iter(assessment.scores)) for assessment in scored)
    return max(counts, key=counts.__getitem__, default=None)


def verdict(assessments: Sequence[Assessment], length: float) -> list[str]:
    """Say what error to expect, whether the sigmas hold, and whether another choice is better."""
    pooled, name = pool(assessments), headline_variant(assessments)
    if name is None:
        return ["No outage could be scored, so there is no verdict; the notes below say why."]
    outages = pooled[name].outages
    few = "; so few make that a rough guess" if outages.count < _FEW_OUTAGES else ""
    inside = round(outages.count * outages.inside_95)
    sentences = [
        f"With {label(name, pooled)}, expect to be about {outages.median:.1f} m off after "
        f"{length:g} s without GNSS ({outages.rms:.1f} m RMS; the worst of {outages.count} outages "
        f"was {outages.worst:.1f} m{few}).",
        _trust("position", inside, outages.count, "end inside its 95 % ellipse"),
        _heading_trust([a.good_scores[name] for a in assessments if name in a.good_scores]),
        _advice(name, {n: joint for n, joint in pooled.items() if not n.endswith(MEMORY)}),
        _memory_gain(pooled.get(name + MEMORY)),
    ]
    return list(filter(None, sentences))


def _memory_gain(joint: Pooled | None) -> str:
    if joint is None:
        return ""
    return (
        f"With terrain memory, known roads and others together give {joint.outages.rms:.1f} m RMS."
    )


def _advice(own: str, pooled: dict[str, Pooled]) -> str:
    """Name the variant with the fewest sensors among those about as good as the best."""
    errors = {n: j.outages.rms for n, j in pooled.items() if j.recordings == pooled[own].recordings}
    if len(errors) == 1:
        return ""
    limit = _ABOUT_AS_GOOD * min(errors.values()) + _SLACK_M
    if errors[own] <= limit:
        return "Keep these parameters: no other choice does clearly better here."
    good = [name for name, error in errors.items() if error <= limit]
    best = min(good, key=lambda name: (len(inputs_in(name)), name.split("+")[0], errors[name]))
    return f"It does better, at {errors[best]:.1f} m RMS, with {_changes(own, best)}."


def _changes(own: str, other: str) -> str:
    def settings(name: str) -> list[str]:
        constraints, predictor = (str(is_on).lower() for is_on in parts_on(name))
        return [
            f"configuration:={name.split('+')[0]}",
            f"vehicle_constraints:={constraints}",
            f"terrain_predictor:={predictor}",
        ]

    changed = [setting for setting in settings(other) if setting not in settings(own)]
    return " and ".join(changed + [f"{i.meaning} (on by default)" for i in inputs_in(other)])


def _heading_trust(scores: Sequence[Score]) -> str:
    """Go by the reference's heading, or without one by that of the run with all of GNSS."""
    known = [s.with_gnss for s in scores if isfinite(s.with_gnss.inside_95[YAW])]
    if not known:
        ratios = [ratio for score in scores for ratio in score.heading_ratios]
        inside = sum(ratio <= SIGMAS_95 for ratio in ratios)
        tally = "end within 1.96 sigmas of the heading that GNSS gives"
        return _trust("heading", inside, len(ratios), tally)
    share = sum(a.samples * a.inside_95[YAW] for a in known) / sum(a.samples for a in known)
    tally = (
        f"with GNSS, the reference's heading is within 1.96 sigmas {100 * share:.0f} % of the time"
    )
    if share < _LEAST_SHARE:
        return f"The heading's sigma is too small, unless the reference is no better: {tally}."
    return f"The heading's sigma can be trusted: {tally}."


def _trust(quantity: str, inside: int, count: int, ending: str) -> str:
    tally, is_low = f"{inside} of {count} outages {ending}", inside < _LEAST_SHARE * count
    by_chance = sum(
        comb(count, k) * _PROMISED**k * (1.0 - _PROMISED) ** (count - k)
        for k in range(inside + 1 if count < 1000 else 0)
    )
    if is_low and by_chance < _CHANCE:
        return f"Do not trust the {quantity}'s sigma in outages: only {tally}."
    if count < _FEW_OUTAGES or is_low:
        return f"It takes a longer drive to judge the {quantity}'s sigma: {tally}."
    return f"The {quantity}'s sigma can be trusted: {tally}."
