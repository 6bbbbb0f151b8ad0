"""Variants as people read them. Their names in results.json list the parts that are on."""

from __future__ import annotations

from collections.abc import Collection

from ..running.variants import COMPARED_INPUTS, MEMORY, inputs_in

# By whether the vehicle constraints and the terrain predictor are on.
_FILTERS = {
    (True, True): "",
    (True, False): ", no terrain predictor",
    (False, True): ", paper's filter",
    (False, False): ", paper's baseline",
}


def parts_on(name: str) -> tuple[bool, bool]:
    """Say whether a variant has the vehicle constraints, and whether it estimates the tilt."""
    configuration, *parts = name.split("+")
    return "constraints" in parts, "LTP" in parts or configuration == "3A3G"


def label(name: str, among: Collection[str]) -> str:
    """Name what differs from the defaults, so that a bare `3A1G` is what that setting gives.

    An input that another variant `among` them has is on by default, so its absence is named.
    """
    offered = [i.meaning for i in COMPARED_INPUTS if any(i in inputs_in(n) for n in among)]
    added = [i.meaning for i in inputs_in(name)] + ["terrain memory"] * name.endswith(MEMORY)
    text = name.split("+")[0] + _FILTERS[parts_on(name)]
    if offered and not inputs_in(name) and all(parts_on(name)):
        text += f" without {' or '.join(offered)}" + "," * bool(added)
    return text + f" with {' and '.join(added)}" * bool(added)
