"""A navigator's estimates again, with hindsight."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..estimate import Estimate, Mode
from ..filter.assembly import Assembly
from ..filter.belief import Belief
from ..filter.increments import Remainder
from ..fusion.bank import FilterBank
from ..notices import NoticeBoard
from ..readout import Readout
from .settled import SettledSteps


class _Output(NamedTuple):
    estimate: Estimate
    remainder: Remainder
    step_end: int
    is_trusted: bool


class Smoother:
    """Give it to a Navigator as its observer, with the same notices. Memory grows with time."""

    def __init__(self, notices: NoticeBoard) -> None:
        self._notices = notices
        self._steps = SettledSteps()
        self._outputs: list[_Output] = []

    def on_step(self, bank: FilterBank, segment: int) -> None:
        """Keep what has settled."""
        self._steps.follow(bank, segment)

    def on_estimate(self, estimate: Estimate, remainder: Remainder, belief: Belief) -> None:
        """Keep what it takes to make this estimate again."""
        is_trusted = not self._notices.has_error
        self._outputs.append(_Output(estimate, remainder, belief.increment.end, is_trusted))

    def smoothed(self) -> Iterator[Estimate]:
        """Yield the estimates again, once. Those made without a heading stay as they were."""
        steps = self._smoothed_steps()
        readout, current = None, None
        for estimate, remainder, step_end, is_trusted in self._outputs:
            step = steps.get((estimate.segment, step_end))
            if step is None or not is_trusted:
                yield estimate
                continue
            if readout is None or step is not current:
                assembly, belief = current = step
                belief = belief._replace(covariance=belief.covariance.astype(float))
                readout = Readout(assembly, belief, has_heading=True, is_aligned=True)
            mode = Mode.NAVIGATING if estimate.mode is Mode.ALIGNING else estimate.mode
            odom = estimate.odom_position, estimate.odom_rpy
            yield readout.estimate(readout.carry(remainder), mode, *odom, estimate.segment)

    def _smoothed_steps(self) -> dict[tuple[int, int], tuple[Assembly, Belief]]:
        """Return the steps by segment and end. Where stretches overlap, the later one counts."""
        self._steps.flush()
        return {
            (stretch.segment, belief.increment.end): (
                stretch.assembly,
                belief._replace(covariance=belief.covariance.astype(np.float32)),
            )
            for stretch in self._steps.stretches
            for belief in stretch.backwards()
        }
