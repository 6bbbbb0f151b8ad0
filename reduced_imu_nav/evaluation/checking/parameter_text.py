"""A parameter file with what a check was given and what it found, and a comment on each."""

from __future__ import annotations

import json
from collections.abc import Iterator
from textwrap import wrap

from ...core.inputs import INPUTS
from ...core.parameters import DECLARATIONS
from .procedure import Outcome

_HEAD = """\
# Written by `reduced-imu-nav check`. Give it to the launch file as params_file:=FILE, or to a
# command as --config FILE. docs/parameters.md has every parameter.
/**:
  ros__parameters:
"""
_TO_MEASURE = {
    "imu_offset": "Measure where the IMU is in base_link, in m (x forward, y left, z up).",
    "antenna_offset": "Measure the antenna likewise. Until then, every output is its place.",
}
_TOPIC = "For bags. The node takes its topics from the launch argument of this name."
_INDENT, _WIDTH = "    ", 100


def chosen_topics(outcome: Outcome) -> dict[str, str]:
    """Return each `NAME_topic` whose input was read from another topic than the node's own."""
    sources = {declared: outcome.trial.sources.get(declared.name, "") for declared in INPUTS}
    return {
        declared.topic_parameter: source
        for declared, source in sources.items()
        if source.startswith("/") and source != f"/{declared.topic}"
    }


def parameter_text(outcome: Outcome) -> str:
    """Return the file's content."""
    entries = (
        "".join(f"{_INDENT}{line}\n" for line in (*_comment(why), setting))
        for why, setting in _entries(outcome)
    )
    return _HEAD + "\n".join(entries)


def _entries(outcome: Outcome) -> Iterator[tuple[str, str]]:
    topics = chosen_topics(outcome)
    for name, declaration in DECLARATIONS.items():
        value, why = getattr(outcome.given, name), declaration.description
        if name in outcome.settings:
            value, why = outcome.settings[name].value, f"Found: {outcome.settings[name].reason}"
        elif name in topics:
            value, why = topics[name], _TOPIC
        if value != declaration.default or name == "configuration":
            yield why, f"{name}: {json.dumps(value, ensure_ascii=False)}"
        elif name in _TO_MEASURE and getattr(outcome.trial.transforms, name) is None:
            yield _TO_MEASURE[name], f"# {name}: [0.0, 0.0, 0.0]"


def _comment(text: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return [f"# {line}" for line in wrap(printable, _WIDTH - len(_INDENT) - 2)]
