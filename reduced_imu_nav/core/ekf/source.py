"""A source is one kind of measurement that an aid fuses. It says what it measures."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

GATE_SIGMAS = 5.0


class Quantity(Enum):
    """What the rest of the filter needs to know of a measurement, whichever sensor made it."""

    POSITION = auto()  # horizontal and Earth-fixed: the filter is "aided" while it has this
    VELOCITY = auto()  # horizontal and Earth-fixed
    SPEED = auto()  # along the vehicle's own axis
    HEADING = auto()


@dataclass(frozen=True, eq=False)
class Source:
    """Declared once, by the aid that fuses it.

    Attributes
    ----------
    name
        As in the diagnostics.
    measures
        None for a constraint, which only ties other quantities together.
    sample
        The type of the input samples that it reads, if it reads any.
    gate_sigmas
        The innovation, in sigmas, at which its test ratio is 1.
    """

    name: str
    measures: Quantity | None = None
    sample: type | None = None
    gate_sigmas: float = GATE_SIGMAS
