"""All that the filter knows after one step. Nothing else changes, so it can rewind to any step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from ..estimate import Array
from ..samples import Measurement, Vec3
from .aid_status import UNTRIED, AidStatus
from .increments import Increment

Memory = TypeVar("Memory")
"""What one part remembers besides the states: a dataclass of immutable fields with defaults."""

FIX = "fix"
"""The aid by which the filter counts as aided."""


@dataclass(slots=True)
class Shared:
    """What several parts write. Times are seconds since the filter started."""

    time: float = 0.0
    speed: float = 0.0  # forwards, before this step's corrections
    neg_log_likelihood: float = 0.0  # summed, to compare rival headings
    is_lost: bool = False
    is_suspect: bool = False  # the sources disagree, or an axis is dropped: learn nothing lasting
    is_standing: bool = False
    moving_until: float = -inf  # by the word of any aid
    stopped_until: float = -inf
    aids: dict[str, AidStatus] = field(default_factory=dict)

    def aid(self, name: str) -> AidStatus:
        """Return one aid's record."""
        return self.aids.get(name, UNTRIED)

    @property
    def seconds_since_fix(self) -> float:
        """The time since a fix was last fused; infinite before the first."""
        return self.time - self.aids.get(FIX, UNTRIED).last_fused

    @property
    def seconds_since_fix_seen(self) -> float:
        """The time since a fix last came, fused or not."""
        return self.time - self.aids.get(FIX, UNTRIED).last_seen

    def report_moving(self, seconds: float) -> None:
        """Rule out a stop for so long."""
        self.moving_until = max(self.moving_until, self.time + seconds)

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
            self.aids.copy(),
        )


class FilterState(NamedTuple):
    """The state at the end of `increment`, and the inputs and motion that led to it.

    Attributes
    ----------
    memories
        Each part's own, by type. Beliefs share those that a step has not changed.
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
    acceleration: Vec3 = (0.0, 0.0, 0.0)
    rate: Vec3 = (0.0, 0.0, 0.0)
    flex: tuple[float, float] = (0.0, 0.0)

    def recall(self, kind: type[Memory]) -> Memory:
        """Return a part's memory, only to read it."""
        return self.memories.get(kind) or untouched(kind)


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
