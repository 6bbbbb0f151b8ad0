"""The Rauch-Tung-Striebel pass over one unbroken stretch of beliefs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array
from ..filter import kalman
from ..filter.assembly import Assembly
from ..filter.belief import Belief
from ..filter.states import corrected, difference
from ..readout import READ_MEMORIES

_NO_MATRIX: Array = np.zeros((0, 0))


class _Link(NamedTuple):
    """A step, tied to the next. Matrices are most of the memory, so they are in single precision.

    `remaining` is the covariance that would be left if the next step were known exactly.
    """

    belief: Belief
    remaining: NDArray[np.float32]
    gain: NDArray[np.float32]
    next_forecast: list[float]


class Stretch:
    """Successive beliefs of one fine filter. Memory grows with their number."""

    def __init__(self, assembly: Assembly, segment: int, first: Belief) -> None:
        self.assembly, self.segment, self.last = assembly, segment, first
        self._links: list[_Link] = []

    def __len__(self) -> int:
        return len(self._links) + 1

    def append(self, following: Belief) -> None:
        """Add the step that follows `last`."""
        belief, self.last = self.last, following
        forecast = self.assembly.fine.predict(belief, following.increment, following.measurements)
        predicted = kalman.propagate(belief.covariance, forecast.transition, forecast.noise)
        # Scaled to correlations, which are well conditioned; states without variance drop out.
        sd = np.sqrt(np.abs(predicted.diagonal())) + 1e-30
        correlation = predicted / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))
        link = forecast.transition @ belief.covariance
        gain = (np.linalg.solve(correlation, link / sd[:, None]) / sd[:, None]).T
        if following.shared.is_lost:
            gain *= 0.0
        remaining = (belief.covariance - gain @ link).astype(np.float32)
        light = belief._replace(
            covariance=_NO_MATRIX,
            memories={kind: belief.recall(kind) for kind in READ_MEMORIES},
            increment=belief.increment._replace(readings=b""),
            measurements=(),
        )
        self._links.append(_Link(light, remaining, gain.astype(np.float32), forecast.x))

    def backwards(self, keep: int = 0) -> Iterator[Belief]:
        """Yield each belief as all the stretch shows it, the last first.

        This uses them up, but for the last `keep`, with which the stretch goes on.
        """
        later, kept = self.last, self._links[max(0, len(self._links) - keep) :]
        yield later
        while self._links:
            belief, remaining, gain, forecast = self._links.pop()
            x = corrected(belief.x, gain @ difference(later.x, forecast))
            later = belief._replace(x=x, covariance=remaining + gain @ later.covariance @ gain.T)
            yield later
        self._links = kept
