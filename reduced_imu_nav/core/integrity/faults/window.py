"""The replay window: the stretch of the past that a hypothesis test runs again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...adaptation.noise_levels import NoiseLevels
from ...aids.gnss_sources import FIX
from ...ekf.aid_status import AidStatus
from ...ekf.covariance_reset import Direction, reset, widening
from ...ekf.filter_state import Change, FilterState, Step
from ...ekf.states import EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, VEL_U, YAW, Layout
from ...ekf.vehicle_motion import MOUNT
from ...history import History
from ...models.imu import ACCEL_BIAS, GYRO_BIAS
from ...models.installation import GNSS_TIME_OFFSET
from ..detection import Alarm

LONGEST_WINDOW_S = 24.0  # a test must end before its start leaves the history
POSITION_ERRORS: tuple[Direction, ...] = {EAST: 30.0}, {NORTH: 30.0}, {UP: 10.0}
NAVIGATION_ERRORS: tuple[Direction, ...] = (
    *POSITION_ERRORS,
    *({VEL_E: 2.0}, {VEL_N: 2.0}, {VEL_U: 0.5}, {ROLL: 0.03}, {PITCH: 0.03}, {YAW: 0.3}),
)
# A reset only widens these, because the attitude has been estimated to fit their values.
_WIDENED = (
    dict.fromkeys(ACCEL_BIAS, 0.1) | dict.fromkeys(GYRO_BIAS, 0.001) | dict.fromkeys(MOUNT, 0.03)
)


@dataclass(frozen=True)
class Intervention:
    """A hypothesis's change to one step, on top of any `earlier` one. It can be taken back."""

    owner: object
    change: Change
    earlier: Change | None

    def __call__(self, state: FilterState) -> FilterState:
        return self.change(self.earlier(state) if self.earlier else state)


def with_change(step: Step, owner: object, change: Change) -> Step:
    """Return a step with one more change."""
    return step._replace(change=Intervention(owner, change, step.change))


def without_changes(step: Step, owner: object) -> Step:
    """Return a step without the changes of one owner."""
    while isinstance(step.change, Intervention) and step.change.owner is owner:
        step = step._replace(change=step.change.earlier)
    return step


class ReplayWindow(NamedTuple):
    """The filter's `states`, of which the first is the start.

    Attributes
    ----------
    owner
        Marks the changes that are provisional. Every hypothesis is run without them.
    onset_steps
        A sudden fault is thought to have begun in so many of the first steps.
    reset
        Makes the first state forget what a fault may have taught it, if it may be older than that.
    """

    states: Sequence[FilterState]
    owner: object
    onset_steps: int = 1
    reset: Change | None = None

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.states[-1].shared.time - self.states[0].shared.time

    def steps(self) -> list[Step]:
        """Return the steps as they would have been with no fault assumed."""
        steps = [without_changes(state.step, self.owner) for state in self.states[1:]]
        if self.reset is not None:
            steps[0] = with_change(steps[0], self.owner, self.reset)
        return steps


def settled_states(history: History, start: float) -> list[FilterState]:
    """Return the settled states since `start`, as far back as a window can reach."""
    end = history.settled.shared.time
    states = history.since(max(start, end - LONGEST_WINDOW_S))
    return [state for state in states if state.shared.time <= end]


def without_calibration(
    state: FilterState, layout: Layout, levels: NoiseLevels, kept: frozenset[str]
) -> FilterState:
    """Return a state with its calibration back at the prior, but for the `kept` names.

    The filter absorbs a fault into its calibration, where no hypothesis could find it.
    """
    errors = (*NAVIGATION_ERRORS, *({layout.slot(name): sd} for name, sd in _WIDENED.items()))
    x, sigmas = state.x.copy(), {}
    for name, prior in layout.priors.items():
        is_constant = name == GNSS_TIME_OFFSET or (prior.is_calibration and not prior.drift)
        if is_constant and name not in _WIDENED and name not in kept:
            x[layout.slot(name)], sigmas[layout.slot(name)] = prior.mean, prior.sd
    covariance = reset(state.covariance + widening(errors, layout), sigmas)
    shared = replace(
        state.shared, aids={FIX: AidStatus(last_fused=state.shared.aid(FIX).last_fused)}
    )
    return state._replace(x=x, covariance=covariance, shared=shared).remembering(levels, Alarm())
