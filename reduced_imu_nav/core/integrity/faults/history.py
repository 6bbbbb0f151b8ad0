"""The leader's recent beliefs, and the constants that have not stayed constant in them."""

from __future__ import annotations

from math import radians

from ...ekf.filter_state import FilterState
from ...ekf.states import StateName
from ...ekf.vehicle_motion import MOUNT
from ...history import History as FilterHistory
from ..axes import AxisHealth

HISTORY_S = 24.0
_SHIFT_SIGMAS, _KNOWN_SD = 5.0, radians(2.0)
_LEAST_SHIFTS = radians(2.5), radians(2.5), radians(4.0)  # sideslip moves the yaw too
_LEAST_LEARNT = 0.005  # of the variance; less tells nothing


class History:
    """`trusted` is the last belief after which the sources agreed for the whole history."""

    def __init__(self, leader: FilterHistory, trusted: FilterState | None) -> None:
        self.leader, self.trusted = leader, trusted

    def follow(self, is_calm: bool) -> None:
        """Follow a step of the leader."""
        oldest, latest = self.past()[0], self.leader.latest.shared
        is_whole = latest.time - oldest.shared.time >= HISTORY_S
        if is_whole and is_calm and not (oldest.shared.is_suspect or latest.is_suspect):
            self.trusted = oldest

    def past(self) -> list[FilterState]:
        """Return the states, oldest first."""
        return self.leader.since(self.leader.latest.shared.time - HISTORY_S)

    def shifted(self) -> frozenset[StateName]:
        """Return the angles of the mounting that have moved more than their variance has fallen.

        Such a slip may be too weak for any alarm, but its small corrections all go one way.
        """
        old, new, shifted = self.past()[0], self.leader.latest, set()
        if old.recall(AxisHealth).unusable or new.recall(AxisHealth).unusable:
            return frozenset()
        for state_name, least in zip(MOUNT, _LEAST_SHIFTS, strict=True):
            slot = self.leader.filter.layout.slot(state_name)
            variance, moved = old.covariance.item(slot, slot), abs(new.x[slot] - old.x[slot])
            learnt = variance - new.covariance.item(slot, slot)
            if (
                _LEAST_LEARNT * variance < learnt < moved**2 / _SHIFT_SIGMAS**2
                and variance < _KNOWN_SD**2
                and moved * variance / learnt > least  # what the new data alone would say
            ):
                shifted.add(state_name)
        return frozenset(shifted)
