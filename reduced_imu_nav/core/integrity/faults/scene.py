"""The stretch of the past that is run again, and the belief from which that starts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...adaptation.noise_levels import NoiseLevels
from ...aids.gnss_sources import ALTITUDE, CLIMB_RATE, FIX
from ...ekf.aid_status import AidStatus
from ...ekf.filter_state import FilterState
from ...ekf.source import Source
from ...ekf.states import (
    ABSENT,
    EAST,
    NORTH,
    PITCH,
    ROLL,
    UP,
    VEL_E,
    VEL_N,
    VEL_U,
    YAW,
    Layout,
    StateName,
)
from ...ekf.vehicle_motion import MOUNT
from ...estimate import Array
from ...models.imu import ACCEL_BIAS, GYRO_BIAS
from ...models.installation import GNSS_TIME_OFFSET
from ..cross_check import WATCHED, Doubt
from ..pivot import PIVOT

Direction = dict[int, float]
"""An error that may have happened, as its sigma along each slot that it moves."""

PLACE: tuple[Direction, ...] = {EAST: 30.0}, {NORTH: 30.0}, {UP: 10.0}
NAVIGATION: tuple[Direction, ...] = (
    *PLACE,
    *({VEL_E: 2.0}, {VEL_N: 2.0}, {VEL_U: 0.5}, {ROLL: 0.03}, {PITCH: 0.03}, {YAW: 0.3}),
)
_QUICK_S = 2.0
_SCORED = *WATCHED, ALTITUDE, CLIMB_RATE, PIVOT
# These are bound up with the attitude, so they keep their values.
_LOOSENED = (
    dict.fromkeys(ACCEL_BIAS, 0.1) | dict.fromkeys(GYRO_BIAS, 0.001) | dict.fromkeys(MOUNT, 0.03)
)


@dataclass
class Scene:
    """The steps to run again. The fault is thought to begin in the first `onset` of them.

    `shaken` stands in for the first belief, where that is itself not to be trusted.
    """

    past: Sequence[FilterState]
    onset: int
    shaken: FilterState | None = None
    least_variances: dict[Source, float] = field(default_factory=dict)
    counts: dict[Source, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in _SCORED:
            self.least_variances[name] = min(b.shared.aid(name).variance for b in self.past)
            self.counts[name] = sum(
                b.shared.aid(name).last_seen == b.shared.time for b in self.past[1:]
            )

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.past[-1].shared.time - self.past[0].shared.time

    @property
    def quick_share(self) -> float:
        """The share of the level force's variance that comes and goes within two seconds."""
        force = np.array([state.increment.accel[:2] for state in self.past])
        steps = max(1, round(_QUICK_S * len(force) / max(self.seconds, _QUICK_S)))
        slow = sliding_window_view(force, steps, axis=0).mean(axis=2)
        return 1.0 - float(slow.var(axis=0).sum() / (force.var(axis=0).sum() + 1e-9))

    def first_state(self) -> FilterState:
        """Return a copy to start from, whose `x` and `memories` may be changed."""
        first = (self.shaken or self.past[0]).remembering()
        return first._replace(x=first.x.copy())


def shaken(
    state: FilterState, layout: Layout, levels: NoiseLevels, kept: Iterable[StateName]
) -> FilterState:
    """Return a belief without what a fault may have taught it, but for the `kept` states.

    A fault soaks into the constants, where it would hide from its cause, so these start anew.
    """
    loosened = [{layout.slot(state_name): sd} for state_name, sd in _LOOSENED.items()]
    x, covariance = state.x.copy(), state.covariance + spread((*NAVIGATION, *loosened), layout)
    for state_name in layout.priors.keys() - {*_LOOSENED, *kept}:
        prior, slot = layout.priors[state_name], layout.slot(state_name)
        if state_name == GNSS_TIME_OFFSET or (prior.is_calibration and not prior.drift):
            covariance[slot] = covariance[:, slot] = 0.0
            x[slot], covariance[slot, slot] = prior.mean, prior.sd**2
    shared = state.shared.successor(0.0)
    shared.aids = {FIX: AidStatus(last_fused=shared.aid(FIX).last_fused)}
    memories = state.memories | {NoiseLevels: levels, Doubt: Doubt()}
    return state._replace(x=x, covariance=covariance, shared=shared, memories=memories)


def spread(directions: Sequence[Direction], layout: Layout) -> Array:
    """Return the covariance of independent errors in these directions."""
    rows = np.zeros((len(directions), layout.size))
    for row, direction in zip(rows, directions, strict=True):
        row[list(direction)] = list(direction.values())
    rows[:, ABSENT] = 0.0
    covariance: Array = rows.T.dot(rows)
    return covariance
