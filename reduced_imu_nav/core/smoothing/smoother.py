"""A navigator's estimates again, with hindsight."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..adaptation.outage_scale import OutageCheck
from ..ekf.filter_state import FilterState
from ..ekf.increments import Remainder
from ..estimate import Estimate, Mode
from ..filter_builder import FilterBuilder
from ..notices import NoticeBoard
from ..output.readout import Readout
from ..run import Run
from .settled import SettledSteps


class _Output(NamedTuple):
    estimate: Estimate
    remainder: Remainder
    step_end: int
    is_trusted: bool
    check: OutageCheck


class Smoother:
    """Give it to a Navigator as its observer, with the same notices. Memory grows with time."""

    def __init__(self, notices: NoticeBoard) -> None:
        self._notices = notices
        self._steps = SettledSteps()
        self._outputs: list[_Output] = []
        self._check = OutageCheck()

    def on_step(self, run: Run, segment: int) -> None:
        """Keep what has settled."""
        self._steps.follow(run, segment)
        self._check = run.outage_scale.check

    def on_estimate(self, estimate: Estimate, remainder: Remainder, state: FilterState) -> None:
        """Keep what it takes to make this estimate again."""
        is_trusted = not self._notices.has_error
        self._outputs.append(
            _Output(estimate, remainder, state.increment.end, is_trusted, self._check)
        )

    def smoothed(self) -> Iterator[Estimate]:
        """Yield the estimates again, once. Those made without a heading stay as they were."""
        steps = self._smoothed_steps()
        readout, current = None, None
        for estimate, remainder, step_end, is_trusted, check in self._outputs:
            step = steps.get((estimate.segment, step_end))
            if step is None or not is_trusted:
                yield estimate
                continue
            if readout is None or step is not current:
                builder, state = current = step
                state = state._replace(covariance=state.covariance.astype(float))
                readout = Readout(builder, state, has_heading=True)
            mode = Mode.NAVIGATING if estimate.mode is Mode.ALIGNING else estimate.mode
            odom = estimate.odom_position, estimate.odom_rpy
            yield readout.estimate(
                readout.carry(remainder),
                mode,
                readout.covariance(check, is_aligned=True),
                *odom,
                estimate.segment,
            )

    def _smoothed_steps(self) -> dict[tuple[int, int], tuple[FilterBuilder, FilterState]]:
        """Return the steps by segment and end. Where stretches overlap, the later one counts."""
        self._steps.flush()
        return {
            (stretch.segment, state.increment.end): (
                stretch.builder,
                state._replace(covariance=state.covariance.astype(np.float32)),
            )
            for stretch in self._steps.stretches
            for state in stretch.backwards()
        }
