"""The two ways to make the filter less sure than its model has it.

Widening adds independent errors d of unit variance, and keeps all that is known otherwise:

    P <- P + sum(d dᵀ)

Resetting forgets a state: it gets a new variance, and no correlation with any other.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ..estimate import Array
from .states import Layout

Direction = Mapping[int, float]
"""One error d, as its sigma along each slot that it moves."""


def widening(directions: Iterable[Direction], layout: Layout) -> Array:
    """Return what to add to the covariance. States that are not estimated stay certain."""
    added: Array = np.zeros((layout.size, layout.size))
    for direction in directions:
        error = np.zeros(layout.size)
        error[list(direction)] = list(direction.values())
        error *= layout.is_estimated
        added += np.outer(error, error)
    return added


def reset(covariance: Array, sigmas: Mapping[int, float]) -> Array:
    """Return a copy of the covariance in which these slots have been forgotten."""
    covariance = covariance.copy()
    for slot, sd in sigmas.items():
        covariance[slot] = covariance[:, slot] = 0.0
        covariance[slot, slot] = sd * sd
    return covariance
