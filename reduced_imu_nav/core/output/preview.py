"""Applies a precise fix to the output at once, without waiting for the end of its step.

The filter is run over the samples of the unfinished step. That result is only published: the filter
itself runs the whole step when it ends.
"""

from __future__ import annotations

from operator import sub

from ..ekf.filter_state import FilterState, Step
from ..ekf.increments import Remainder
from ..history import History
from ..models.fix_error import FixQuality
from ..run import Run


class Preview:
    """Keeps its result until the filter has a new state or another position."""

    def __init__(self) -> None:
        self._made_from: FilterState | None = None
        self._positions = 0
        self._result: tuple[FilterState, Remainder] | None = None

    def of(self, run: Run, leader: History, now: Remainder) -> tuple[FilterState, Remainder]:
        """Return the newest state, and the samples that have come since."""
        latest = leader.latest
        if not (latest.recall(FixQuality).is_precise and run.bank.is_aligned and now.dt):
            return latest, now
        due = run.waiting_until(now.stamp)
        positions = sum(isinstance(m, leader.filter.position_samples) for m in due)
        if not positions:
            return latest, now
        if self._result is None or latest is not self._made_from or positions != self._positions:
            state = leader.filter.advance(latest, Step(run.integrator.unfinished_step(), due))
            # The mean of a few samples is too noisy for the body's lean.
            self._result = state._replace(flex=latest.flex), now
            self._made_from, self._positions = latest, positions
        state, then = self._result
        (ax, ay, az), (gx, gy, gz) = (
            map(sub, now.accel_integral, then.accel_integral),
            map(sub, now.gyro_integral, then.gyro_integral),
        )
        return state, now._replace(
            dt=now.dt - then.dt, accel_integral=(ax, ay, az), gyro_integral=(gx, gy, gz)
        )
