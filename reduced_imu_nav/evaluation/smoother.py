"""After-the-fact trajectories: a Rauch-Tung-Striebel pass back over the filter's steps."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.estimate import Array, Calibration, Estimate, Mode
from ..core.filter import kalman
from ..core.filter.assembly import Assembly
from ..core.filter.belief import Belief
from ..core.filter.increments import Remainder
from ..core.filter.states import corrected, difference
from ..core.navigator import Navigator
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.readout import Readout
from ..core.run import REWIND_STEPS, Run
from ..core.samples import Sample
from ..core.timeline import Timeline

_NO_MATRIX: Array = np.zeros((0, 0))


class _Step(NamedTuple):
    """A settled step. Matrices are most of the memory, so they are kept in single precision.

    With a `gain`, `covariance` is what would remain if the next step were known exactly.
    """

    assembly: Assembly
    belief: Belief
    covariance: NDArray[np.float32]
    gain: NDArray[np.float32] | None = None
    next_forecast: list[float] | None = None


class _Output(NamedTuple):
    estimate: Estimate
    remainder: Remainder
    step: tuple[int, int]
    is_trusted: bool


class SmoothingNavigator(Navigator):
    """A navigator that also keeps its steps. Memory grows with the recording."""

    def __init__(
        self,
        parameters: Parameters | None = None,
        *,
        calibration: Calibration | None = None,
        notices: NoticeBoard | None = None,
    ) -> None:
        super().__init__(parameters, calibration=calibration, notices=notices)
        self._steps: dict[tuple[int, int], _Step] = {}  # by segment and stamp
        self._outputs: list[_Output] = []
        self._followed: tuple[Run, Timeline, int] | None = None
        self._kept_until: int | None = None

    def process(self, sample: Sample) -> Estimate | None:
        """Return the causal estimate, as the navigator does."""
        estimate = super().process(sample)
        self._follow()
        if estimate is not None and self._tracker is not None:
            integrator = self._tracker.integrator
            step = estimate.segment, integrator.latest.end
            trusted = not self.notices.has_error
            self._outputs.append(_Output(estimate, integrator.remainder(), step, trusted))
        return estimate

    def smoothed(self) -> Iterator[Estimate]:
        """Yield the estimates again with hindsight, once. Those made without a heading stay."""
        self._keep_steps(unsettled=0)
        self._pass_backwards()
        readout, current = None, None
        for estimate, remainder, key, is_trusted in self._outputs:
            step = self._steps.get(key)
            if step is None or not is_trusted:
                yield estimate
                continue
            if readout is None or step is not current:
                belief = step.belief._replace(covariance=step.covariance.astype(float))
                readout = Readout(step.assembly, belief, has_heading=True, is_aligned=True)
                current = step
            mode = Mode.NAVIGATING if estimate.mode is Mode.ALIGNING else estimate.mode
            odom = estimate.odom_position, estimate.odom_rpy
            yield Estimate(estimate.stamp, mode, *readout.at(remainder), *odom, estimate.segment)

    def _follow(self) -> None:
        """Keep the leading timeline's settled steps, and all the rest when it loses the lead."""
        run = self._run()
        leader = run.leader if run is not None and run.is_aligned else None
        if self._followed is not None and leader is not self._followed[1]:
            self._keep_steps(unsettled=0)
            self._followed = None
        if run is None or leader is None:
            return
        if self._followed is None:
            self._followed, self._kept_until = (run, leader, self._segment), None
        self._keep_steps(unsettled=REWIND_STEPS - 5)

    def _keep_steps(self, unsettled: int) -> None:
        if self._followed is None:
            return
        run, timeline, segment = self._followed
        beliefs, since = timeline.beliefs, self._kept_until
        count = len(beliefs) - unsettled
        if count < 2 or beliefs[count - 1].increment.end == since:
            return
        fresh = [b for b in list(beliefs)[:count] if since is None or b.increment.end >= since]
        for belief, following in pairwise([*fresh, None]):
            if belief is not None:
                step = _settled(run.assembly, belief, following)
                self._steps[segment, belief.increment.end] = step
        self._kept_until = fresh[-1].increment.end

    def _pass_backwards(self) -> None:
        later: tuple[list[float], Array] | None = None
        for key in sorted(self._steps, reverse=True):
            assembly, belief, single, gain, forecast = self._steps[key]
            x, covariance = belief.x, single.astype(float)
            if gain is not None and forecast is not None and later is not None:
                x = corrected(x, gain @ difference(later[0], forecast))
                covariance += gain @ later[1] @ gain.T
            later = x, covariance
            self._steps[key] = _Step(assembly, belief._replace(x=x), covariance.astype(np.float32))


def _settled(assembly: Assembly, belief: Belief, following: Belief | None) -> _Step:
    light = belief._replace(covariance=_NO_MATRIX, measurements=())
    if following is None or following.memory.is_lost:
        return _Step(assembly, light, belief.covariance.astype(np.float32))
    forecast = assembly.fine.predict(belief, following.increment, following.measurements)
    x, transition = forecast.x, forecast.transition
    predicted = kalman.propagate(belief.covariance, transition, forecast.noise)
    # Scaled to correlations, which are well conditioned; states without variance drop out.
    sd = np.sqrt(np.abs(predicted.diagonal())) + 1e-30
    correlation = predicted / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))
    link = transition @ belief.covariance
    gain = (np.linalg.solve(correlation, link / sd[:, None]) / sd[:, None]).T
    remaining = belief.covariance - gain @ link
    return _Step(assembly, light, remaining.astype(np.float32), gain.astype(np.float32), x)
