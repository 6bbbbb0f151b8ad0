"""The Rauch-Tung-Striebel pass over one unbroken stretch of states.

With x and P a step's filtered state, and x' and P' the prediction of the next step from it:

    G = P Fᵀ P'⁻¹
    smoothed x = x + G (next smoothed x - x')
    smoothed P = P - G F P + G (next smoothed P) Gᵀ
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..ekf import kalman
from ..ekf.filter_state import FilterState
from ..ekf.states import corrected, difference
from ..estimate import Array
from ..filter_builder import FilterBuilder
from ..integrity.protection_level import READ_MEMORIES

_NO_MATRIX: Array = np.zeros((0, 0))


class _Step(NamedTuple):
    """A step, tied to the next. Matrices are most of the memory, so they are in single precision.

    `remaining` is the covariance that would be left if the next step were known exactly.
    """

    state: FilterState
    remaining: NDArray[np.float32]
    gain: NDArray[np.float32]
    next_forecast: list[float]


class Stretch:
    """Successive states of one fine filter. Memory grows with their number."""

    def __init__(self, builder: FilterBuilder, segment: int, first: FilterState) -> None:
        self.builder, self.segment, self.last = builder, segment, first
        self._steps: list[_Step] = []

    def __len__(self) -> int:
        return len(self._steps) + 1

    def extend(self, states: Iterable[FilterState]) -> None:
        """Add those of these successive states that follow `last`."""
        for state in states:
            if state.increment.end > self.last.increment.end:
                self._append(state)

    def _append(self, following: FilterState) -> None:
        state, self.last = self.last, following
        start = following.change(state) if following.change else state
        forecast = self.builder.fine.predict(start, following.increment, following.measurements)
        predicted = kalman.propagate(start.covariance, forecast.transition, forecast.noise)
        # Scaled to correlations, which are well conditioned; states without variance drop out.
        sd = np.sqrt(predicted.diagonal()) + 1e-30
        correlation = predicted / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))
        cross = forecast.transition @ state.covariance
        gain = (np.linalg.solve(correlation, cross / sd[:, None]) / sd[:, None]).T
        if following.shared.is_lost:
            gain *= 0.0
        remaining = (state.covariance - gain @ cross).astype(np.float32)
        light = state._replace(
            covariance=_NO_MATRIX,
            memories={kind: state.recall(kind) for kind in READ_MEMORIES},
            increment=state.increment._replace(readings=b""),
            measurements=(),
            change=None,
        )
        self._steps.append(_Step(light, remaining, gain.astype(np.float32), forecast.x))

    def backwards(self, keep: int = 0) -> Iterator[FilterState]:
        """Yield each state as all the stretch shows it, the last first.

        This uses them up, but for the last `keep`, with which the stretch goes on.
        """
        later, kept = self.last, self._steps[max(0, len(self._steps) - keep) :]
        yield later
        while self._steps:
            state, remaining, gain, forecast = self._steps.pop()
            x = corrected(state.x, gain @ difference(later.x, forecast))
            later = state._replace(x=x, covariance=remaining + gain @ later.covariance @ gain.T)
            yield later
        self._steps = kept
