"""The way to follow a navigator's steps from outside it."""

from __future__ import annotations

from typing import Protocol

from .ekf.filter_state import FilterState
from .ekf.increments import Remainder
from .estimate import Estimate
from .run import Run


class Observer(Protocol):
    """Is called on the IMU's path, and must change nothing that it is shown."""

    def on_step(self, run: Run, segment: int) -> None:
        """Hear that the run has taken a step."""

    def on_estimate(self, estimate: Estimate, remainder: Remainder, state: FilterState) -> None:
        """Hear of an estimate, which is `state` carried over `remainder`."""
