"""The verdict that opens an evaluation, in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb

from ..comparison import Assessment, Pooled, pool
from ..measuring.statistics import OutageSummary
from ..running.variants import MEMORY, inputs_in

_ABOUT_AS_GOOD, _SLACK_M = 1.15, 0.5
_FEW_OUTAGES = 10
_PROMISED, _LEAST_SHARE, _CHANCE = 0.95, 0.88, 0.02


def verdict(assessments: Sequence[Assessment], length: float) -> list[str]:
    """Say which configuration to use, what error to expect, and if the covariance holds."""
    pooled = pool(assessments)
    if not pooled:
        return ["No outage could be scored, so there is no verdict; the notes below say why."]
    remembering = {name: pooled.pop(name) for name in list(pooled) if name.endswith(MEMORY)}
    name = _recommended(pooled)
    outages = pooled[name].outages
    few = "; so few make that a rough guess" if outages.count < _FEW_OUTAGES else ""
    return [
        f"Use {_settings(name)}{_reason(name, pooled)}.",
        f"After {length:g} s without GNSS, expect to be about {outages.median:.1f} m off "
        f"({outages.rms:.1f} m RMS; the worst of {outages.count} outages was "
        f"{outages.worst:.1f} m{few}).",
        _trust(outages),
        *_memory_gain(remembering.get(name + MEMORY)),
    ]


def _memory_gain(joint: Pooled | None) -> list[str]:
    if joint is None:
        return []
    return [
        f"With terrain memory, known roads and others together give {joint.outages.rms:.1f} m RMS."
    ]


def _recommended(pooled: dict[str, Pooled]) -> str:
    """Return the variant with the fewest sensors among those about as good as the best."""
    most = max(joint.recordings for joint in pooled.values())
    errors = {name: j.outages.rms for name, j in pooled.items() if j.recordings == most}
    limit = _ABOUT_AS_GOOD * min(errors.values()) + _SLACK_M
    good = [name for name, error in errors.items() if error <= limit]
    return min(good, key=lambda name: (len(inputs_in(name)), name.split("+")[0], errors[name]))


def _settings(name: str) -> str:
    configuration, *parts = name.split("+")
    settings = [f"configuration:={configuration}"]
    if "constraints" not in parts:
        settings.append("vehicle_constraints:=false")
    if "LTP" not in parts and configuration != "3A3G":
        settings.append("terrain_predictor:=false")
    return " and ".join(settings) + "".join(f", with {i.meaning}" for i in inputs_in(name))


def _reason(name: str, pooled: dict[str, Pooled]) -> str:
    if len(pooled) == 1:
        return ", the only one that was tried"
    is_best = all(pooled[name].outages.rms <= joint.outages.rms for joint in pooled.values())
    return ": it does best here" if is_best else ": more sensors gain little here"


def _trust(outages: OutageSummary) -> str:
    count, inside = outages.count, round(outages.count * outages.inside_95)
    tally = f"{inside} of {count} outages end inside its 95 % ellipse"
    by_chance = sum(
        comb(count, k) * _PROMISED**k * (1.0 - _PROMISED) ** (count - k)
        for k in range(inside + 1 if count < 1000 else 0)
    )
    if outages.inside_95 < _LEAST_SHARE and by_chance < _CHANCE:
        return f"Do not trust the covariance in outages: only {tally}."
    if count < _FEW_OUTAGES or outages.inside_95 < _LEAST_SHARE:
        return f"It takes a longer drive to judge the covariance: {tally}."
    return f"The covariance can be trusted: {tally}."
