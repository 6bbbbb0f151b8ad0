"""A source is one kind of measurement that an aid fuses. It says what it measures."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from math import inf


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
    sensor
        Sources that fail together share this name.
    gate_sigmas
        The innovation at which its test ratio is 1.
    alarm_sigmas
        It raises an alarm if its innovations keep one sign at about this size.
    fault_prior
        The probability that it is the faulty one, once an alarm has been raised.
    is_scored
        Its innovations count towards the likelihood of a fault hypothesis. That needs measurements
        which come whatever the filter's state is.
    can_fade
        It can lose the motion so smoothly that a drift or a fault of the IMU would explain that as
        well. So it is no evidence of those by itself.
    """

    name: str
    measures: Quantity | None = None
    sample: type | None = None
    sensor: str = ""
    gate_sigmas: float = 5.0
    alarm_sigmas: float = inf
    fault_prior: float = 0.0
    is_scored: bool = False
    can_fade: bool = False

    @cached_property
    def alarm_ratio(self) -> float:
        """The filtered test ratio at which it raises an alarm."""
        return (self.alarm_sigmas / self.gate_sigmas) ** 2


def optional_input(name: str, measures: Quantity | None, sample: type) -> Source:
    """Declare a sensor that the filter can do without. It is suspected early, and readily."""
    return Source(
        name, measures, sample, gate_sigmas=4.0, alarm_sigmas=1.5, fault_prior=0.1, is_scored=True
    )
