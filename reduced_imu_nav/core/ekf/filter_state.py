"""All that the filter knows after one step.

Nothing else in the filter changes, so it can be run again from any earlier state.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from math import inf, sqrt
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from ..estimate import Array
from ..samples import Measurement, Vec3
from .aid_status import UNTRIED, AidStatus
from .increments import Increment
from .source import Quantity, Source

Memory = TypeVar("Memory")
"""What one component remembers besides states: a dataclass of immutable fields with defaults."""

FRESH_S = 2.5
"""A source is fresh for this long after a measurement. It spans one lost fix at 1 Hz."""


@dataclass(slots=True)
class Shared:
    """What several components write. Times are seconds since the filter started.

    Attributes
    ----------
    speed
        Forwards, before this step's corrections.
    neg_log_likelihood
        Of all measurements so far. Its growth compares hypotheses that ran over the same steps.
    is_lost
        The filter has diverged, and only a restart can help.
    is_suspect
        The sources disagree, or an axis is excluded, so nothing lasting should be learnt.
    moving_until, stopped_until
        Until when some aid's last measurement rules a stop out, or speaks for one.
    position_fused_at
        When any source of position was last fused.
    match_loss
        The summed negative log odds of the pattern matches, against no match.
    false_stops
        How often a sensor has overruled a stop.
    excluded_until
        The sources that are compared with the filter but not fused, and until when.
    """

    time: float = 0.0
    speed: float = 0.0
    neg_log_likelihood: float = 0.0
    is_lost: bool = False
    is_suspect: bool = False
    is_standing: bool = False
    moving_until: float = -inf
    stopped_until: float = -inf
    position_fused_at: float = -inf
    match_loss: float = 0.0
    false_stops: int = 0
    excluded_until: Mapping[Source, float] = field(default_factory=dict)
    aids: dict[Source, AidStatus] = field(default_factory=dict)

    def aid(self, source: Source) -> AidStatus:
        """Return one source's record."""
        return self.aids.get(source, UNTRIED)

    @property
    def seconds_unaided(self) -> float:
        """The time since a position was last fused; infinite before the first."""
        return self.time - self.position_fused_at

    @property
    def is_aided(self) -> bool:
        """Whether some source of position is fresh. Otherwise the filter is dead reckoning."""
        return self.time - self.position_fused_at < FRESH_S

    def is_fresh(self, source: Source) -> bool:
        """Say whether a source has just been fused."""
        return self.time - self.aids.get(source, UNTRIED).last_fused < FRESH_S

    def is_arriving(self, source: Source) -> bool:
        """Say whether a source has just had a measurement, even a rejected one."""
        return self.time - self.aids.get(source, UNTRIED).last_seen < FRESH_S

    def is_excluded(self, source: Source) -> bool:
        """Say whether a source must not be fused in this step."""
        return source in self.excluded_until and self.excluded_until[source] >= self.time

    def exclude(self, sources: Iterable[Source], until: float) -> None:
        """Keep sources from being fused, at least until this time."""
        old = self.excluded_until  # Earlier states share this mapping.
        self.excluded_until = {**old, **{s: max(until, old.get(s, until)) for s in sources}}

    def has_sensor_of(self, quantity: Quantity) -> bool:
        """Say whether some input that measures `quantity` is fresh."""
        return any(s.measures is quantity and s.sample and self.is_fresh(s) for s in self.aids)

    def report_speed(self, *, is_moving: bool) -> None:
        """Tell the stop detector what a measurement has shown."""
        if is_moving:
            self.moving_until = self.time + _REPORT_HOLD_S
        else:
            self.stopped_until = self.time + _REPORT_HOLD_S

    def successor(self, dt: float) -> Shared:
        """Return a copy for the next step."""
        return Shared(
            self.time + dt,
            self.speed,
            self.neg_log_likelihood,
            self.is_lost,
            self.is_suspect,
            self.is_standing,
            self.moving_until,
            self.stopped_until,
            self.position_fused_at,
            self.match_loss,
            self.false_stops,
            self.excluded_until,
            self.aids.copy(),
        )


_REPORT_HOLD_S = 1.2  # until the next measurement of a sensor at 1 Hz

Change = Callable[["FilterState"], "FilterState"]
"""An intervention from outside the filter. It returns a new state, and leaves the old one."""


class Step(NamedTuple):
    """The input of one step. A `change` is made to the state from which the step starts."""

    increment: Increment
    measurements: tuple[Measurement, ...] = ()
    change: Change | None = None


class FilterState(NamedTuple):
    """The state at the end of a step, with that step's input and motion.

    Attributes
    ----------
    x, covariance
        The nominal state, and the covariance of its error.
    memories
        Each component's own, by type. Successive states share those that a step has not changed.
    acceleration
        The step's mean, east, north and up.
    rate
        The step's mean angular rate in the IMU's axes, corrected.
    flex
        Roll and pitch of the body on its springs, where the attitude states leave them out.
    """

    x: list[float]
    covariance: Array
    shared: Shared
    memories: dict[type, Any]
    increment: Increment
    measurements: tuple[Measurement, ...] = ()
    change: Change | None = None
    acceleration: Vec3 = (0.0, 0.0, 0.0)
    rate: Vec3 = (0.0, 0.0, 0.0)
    flex: tuple[float, float] = (0.0, 0.0)

    @property
    def step(self) -> Step:
        """The input that led to this state."""
        return Step(self.increment, self.measurements, self.change)

    def sd(self, slot: int) -> float:
        """Return one state's sigma."""
        return sqrt(self.covariance.item(slot, slot))

    def recall(self, kind: type[Memory]) -> Memory:
        """Return a component's memory, only to read it."""
        return self.memories.get(kind) or untouched(kind)

    def remembering(self, *memories: object) -> FilterState:
        """Return a copy with these memories in place of those of their types."""
        return self._replace(memories=self.memories | {type(m): m for m in memories})


class _Untouched(dict[type, Any]):
    def __missing__(self, kind: type) -> Any:
        return self.setdefault(kind, kind())


untouched: Callable[[type[Memory]], Memory] = _Untouched().__getitem__
"""Returns the one default instance of a memory, which nobody may change."""


def copy_of(memory: Memory) -> Memory:
    """Return a shallow copy of a dataclass, several times faster than `copy.copy`."""
    kind: Any = type(memory)
    copied: Memory = kind(*_reader_of(kind)(memory))
    return copied


@cache
def _reader_of(kind: Any) -> Callable[[Any], tuple[Any, ...]]:
    names = [declared.name for declared in fields(kind)]
    return attrgetter(*names) if len(names) > 1 else lambda memory: (getattr(memory, names[0]),)
