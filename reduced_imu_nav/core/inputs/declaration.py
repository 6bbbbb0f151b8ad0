"""What the package must know of an input to screen it, route it and report on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ..notices import Level
from ..samples import Measurement

if TYPE_CHECKING:
    from ..parameters import Parameters


class NoticeText(NamedTuple):
    """A notice that shared code posts for an input. Each code needs a troubleshooting row."""

    code: str
    level: Level
    text: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Input:
    """One sensor stream. Its parameters are `NAME_topic` and, if it is optional, `use_NAME`."""

    # The key of its counts, rates and rejections, and of its message and table codecs.
    name: str
    # What messages to the user call it.
    meaning: str
    sample_type: type
    topic: str
    is_required: bool = False
    # It comes from the receiver, so it is probably on the fixes' clock, and is lost in an outage.
    is_from_gnss: bool = False
    # Its frame id and /tf_static give the sensor's place on the vehicle.
    has_mounting: bool = False
    # Its aid has many states, which the filter takes on only when the first sample comes.
    adds_states: bool = False
    # It gives the position too, so the fixes are not missed while it comes.
    replaces_fixes: bool = False
    # Returns the sample with usable numbers only, or None if it measures nothing.
    screen: Callable[[Any, Parameters], Measurement | None] = lambda sample, _: sample
    # Posted when `screen` has refused many samples in a row.
    invalid_notice: NoticeText | None = None
    # Posted when its stamps are moved onto the IMU's clock. It may hold {name} and {offset}.
    clock_notice: NoticeText | None = None
    # Posted after `longest_silence` seconds without a sample: the first if none has ever come.
    missing_notice: NoticeText | None = None
    stopped_notice: NoticeText | None = None
    longest_silence: float = 10.0
    # Posted while the filter leaves it out, because it disagrees with the other sources.
    distrusted_notice: NoticeText | None = None
    # `evaluate` scores with and without an input that has a label, which names those variants.
    variant_label: str = ""

    @property
    def use_parameter(self) -> str:
        """The name of the parameter that switches an optional input."""
        return f"use_{self.name}"

    @property
    def topic_parameter(self) -> str:
        """The name of the parameter, and launch argument, that chooses its topic."""
        return f"{self.name}_topic"

    def is_used(self, parameters: Parameters) -> bool:
        """Say whether the filter is to get this input."""
        return self.is_required or bool(getattr(parameters, self.use_parameter))

    def named_topic(self, parameters: Parameters) -> str:
        """Return the bag topic that the user has named for it, or nothing."""
        return str(getattr(parameters, self.topic_parameter))
