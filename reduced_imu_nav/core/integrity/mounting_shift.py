"""Finds a slip of the mounting that is too weak for any alarm, because its corrections all agree.

If an angle is constant, its estimate moves with the variance that the updates remove:

    (new - old)² ≈ P_old - P_new

The new data alone would put the change at (new - old) P_old / (P_old - P_new).
"""

from __future__ import annotations

from math import radians

from ..ekf.filter_state import FilterState
from ..ekf.states import Layout, StateName
from ..ekf.vehicle_motion import MOUNT
from .axes import AxisHealth

_SIGMAS, _KNOWN_SD = 5.0, radians(2.0)
_LEAST_SHIFTS = radians(2.5), radians(2.5), radians(4.0)  # sideslip moves the yaw too
_LEAST_LEARNT = 0.005  # of the variance; less tells nothing


def shifted_angles(layout: Layout, old: FilterState, new: FilterState) -> frozenset[StateName]:
    """Return the angles of the mounting that have moved more than a constant could have."""
    if old.recall(AxisHealth).unusable or new.recall(AxisHealth).unusable:
        return frozenset()
    shifted = set()
    for name, slot, least in zip(MOUNT, layout.slots_of(*MOUNT), _LEAST_SHIFTS, strict=True):
        variance, moved = old.sd(slot) ** 2, abs(new.x[slot] - old.x[slot])
        learnt = variance - new.sd(slot) ** 2
        is_clear = _LEAST_LEARNT * variance < learnt < (moved / _SIGMAS) ** 2
        if is_clear and variance < _KNOWN_SD**2 and moved * variance / learnt > least:
            shifted.add(name)
    return frozenset(shifted)
