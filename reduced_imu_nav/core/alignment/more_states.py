"""Carries a filter over to a layout with more states, when an input first comes that needs them."""

from __future__ import annotations

import numpy as np

from ..ekf.filter_state import FilterState
from ..ekf.states import NAVIGATION_STATES
from ..filter_builder import FilterBuilder


def with_more_states(state: FilterState, old: FilterBuilder, new: FilterBuilder) -> FilterState:
    """Return a state of the `old` filter as one of the `new`. The rest starts at its prior."""
    layout = new.layout
    x, variances = np.zeros(layout.size), np.zeros(layout.size)
    for name, slot in layout.slots.items():
        x[slot], variances[slot] = layout.priors[name].mean, layout.priors[name].sd ** 2
    kept = [*range(NAVIGATION_STATES), *layout.slots_of(*old.layout.slots)]
    covariance = np.diag(variances)
    x[kept], covariance[np.ix_(kept, kept)] = state.x[:-1], state.covariance[:-1, :-1]
    memories = new.memories | {
        kind: memory
        for kind, memory in state.memories.items()
        if not _holds_error_states(memory, old.layout.size)
    }
    state = state._replace(x=x.tolist(), covariance=covariance, memories=memories, change=None)
    had = {type(component) for component in old.fine.components}
    for component in new.fine.components:
        state = state if type(component) in had else component.join(state)
    return state


def _holds_error_states(memory: object, size: int) -> bool:
    values = (getattr(memory, name) for name in getattr(memory, "__slots__", ()))
    return any(isinstance(value, np.ndarray) and value.shape[-1:] == (size,) for value in values)
