"""The way to follow a navigator's steps from outside it."""

from __future__ import annotations

from typing import Protocol

from ..estimate import Estimate
from ..filter.belief import Belief
from ..filter.increments import Remainder
from .bank import FilterBank


class Observer(Protocol):
    """Is called on the IMU's path, and must change nothing that it is shown."""

    def on_step(self, bank: FilterBank, segment: int) -> None:
        """Hear that the bank has taken a step."""

    def on_estimate(self, estimate: Estimate, remainder: Remainder, belief: Belief) -> None:
        """Hear of an estimate, which is `belief` carried over `remainder`."""
