"""Every parameter, declared once. ROS declarations, `-p` and the docs' table come from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from difflib import SequenceMatcher, get_close_matches
from typing import Any

from ..errors import ParameterError
from ..inputs import OptionalInputParameters
from ..parameter_declaration import Declaration
from .filter import FilterParameters
from .inputs import InputParameters
from .node import NodeParameters


@dataclass(frozen=True, kw_only=True)
class Parameters(NodeParameters, OptionalInputParameters, InputParameters, FilterParameters):
    """A checked set of parameters; a bad value raises ParameterError."""

    def __post_init__(self) -> None:
        for name, declaration in DECLARATIONS.items():
            object.__setattr__(self, name, declaration.check(name, getattr(self, name)))

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> Parameters:
        """Build from names and values as a user gave them, suggesting a name for a misspelt one."""
        for name in values:
            if name not in DECLARATIONS:
                close = get_close_matches(str(name).lower(), DECLARATIONS, n=1)
                remedy = f"did you mean {close[0]}?" if close else "see docs/parameters.md"
                raise ParameterError(f"unknown parameter {name!r:.80}: {remedy}")
        return cls(**values)


DECLARATIONS: dict[str, Declaration] = {
    field.name: field.metadata["declaration"] for field in fields(Parameters)
}
_LONG_NAME = 13


def changes_at_run_time(name: str) -> bool:
    """Say whether the running node takes a new value of a parameter."""
    return name.startswith(("ready_", "use_")) or name == "output_rate"


def misspelt(name: str) -> str | None:
    """Return the parameter of which `name` is probably a typing error, if there is one.

    The test is narrow, since other nodes' names are often alike: odom_frame_id, output_frame.
    """
    if name not in DECLARATIONS:
        for close in get_close_matches(name.lower(), DECLARATIONS, n=3):
            blocks = SequenceMatcher(None, name.lower(), close).get_matching_blocks()
            slips = max(len(name), len(close)) - sum(block.size for block in blocks)
            if slips <= (2 if len(close) >= _LONG_NAME else 1):
                return close
    return None
