"""Solution separation: how a monitor adds to the protection level.

A monitor that has reason to doubt the filter's model or a source posts how far the truth would be
from the filter if the other explanation held. It does so in sigmas that put both inside the
ellipse.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from ..ekf.filter_state import FilterState
from ..ekf.prediction import Prediction

LAST_FIXES = "last fixes"
"""Stands for the fixes before an outage. The next fused fix withdraws their separation."""


class Separation(NamedTuple):
    """Sigmas in m east and north, m/s and rad, which hold `until` that time.

    `east_north` is the covariance of the first two, in m².
    """

    east: float = 0.0
    north: float = 0.0
    velocity: float = 0.0
    yaw: float = 0.0
    until: float = inf
    east_north: float = 0.0


@dataclass(slots=True)
class Separations:
    """The latest separation of each monitor."""

    by_monitor: dict[object, Separation] = field(default_factory=dict)  # never changed in place


def post_separation(step: Prediction, monitor: object, separation: Separation | None) -> None:
    """Put a separation in place of a monitor's last one; None withdraws that."""
    standing = step.recall(Separations).by_monitor
    if separation is not None:
        step.memories[Separations] = Separations(standing | {monitor: separation})
    elif monitor in standing:
        others = {other: kept for other, kept in standing.items() if other != monitor}
        step.memories[Separations] = Separations(others)


def with_separation(state: FilterState, monitor: object, separation: Separation) -> FilterState:
    """Return a state in which this separation has been posted."""
    standing = state.recall(Separations).by_monitor
    return state.remembering(Separations(standing | {monitor: separation}))


def separation_of(state: FilterState | Prediction, monitor: object) -> Separation | None:
    """Return a monitor's separation, if one stands."""
    separation = state.recall(Separations).by_monitor.get(monitor)
    return separation if separation and state.shared.time < separation.until else None
