"""The Rauch-Tung-Striebel pass over one unbroken stretch of beliefs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..ekf import kalman
from ..ekf.filter_state import FilterState
from ..ekf.states import corrected, difference
from ..estimate import Array
from ..filter_builder import FilterBuilder
from ..output.readout import READ_MEMORIES

_NO_MATRIX: Array = np.zeros((0, 0))


class _Link(NamedTuple):
    """A step, tied to the next. Matrices are most of the memory, so they are in single precision.

    `remaining` is the covariance that would be left if the next step were known exactly.
    """

    state: FilterState
    remaining: NDArray[np.float32]
    gain: NDArray[np.float32]
    next_forecast: list[float]


class Stretch:
    """Successive beliefs of one fine filter. Memory grows with their number."""

    def __init__(self, builder: FilterBuilder, segment: int, first: FilterState) -> None:
        self.builder, self.segment, self.last = builder, segment, first
        self._links: list[_Link] = []

    def __len__(self) -> int:
        return len(self._links) + 1

    def append(self, following: FilterState) -> None:
        """Add the step that follows `last`."""
        state, self.last = self.last, following
        forecast = self.builder.fine.predict(state, following.increment, following.measurements)
        predicted = kalman.propagate(state.covariance, forecast.transition, forecast.noise)
        # Scaled to correlations, which are well conditioned; states without variance drop out.
        sd = np.sqrt(np.abs(predicted.diagonal())) + 1e-30
        correlation = predicted / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))
        link = forecast.transition @ state.covariance
        gain = (np.linalg.solve(correlation, link / sd[:, None]) / sd[:, None]).T
        if following.shared.is_lost:
            gain *= 0.0
        remaining = (state.covariance - gain @ link).astype(np.float32)
        light = state._replace(
            covariance=_NO_MATRIX,
            memories={kind: state.recall(kind) for kind in READ_MEMORIES},
            increment=state.increment._replace(readings=b""),
            measurements=(),
        )
        self._links.append(_Link(light, remaining, gain.astype(np.float32), forecast.x))

    def backwards(self, keep: int = 0) -> Iterator[FilterState]:
        """Yield each belief as all the stretch shows it, the last first.

        This uses them up, but for the last `keep`, with which the stretch goes on.
        """
        later, kept = self.last, self._links[max(0, len(self._links) - keep) :]
        yield later
        while self._links:
            state, remaining, gain, forecast = self._links.pop()
            x = corrected(state.x, gain @ difference(later.x, forecast))
            later = state._replace(x=x, covariance=remaining + gain @ later.covariance @ gain.T)
            yield later
        self._links = kept
