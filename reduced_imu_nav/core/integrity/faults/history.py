"""The leader's recent beliefs, and the constants that have not stayed constant in them."""

from __future__ import annotations

from collections import deque
from math import radians

from ...ekf.filter_state import FilterState
from ...ekf.states import StateName
from ...ekf.vehicle_motion import MOUNT
from ...history import RewindBuffer
from ..axes import AxisHealth

HISTORY_S = 24.0
_SHIFT_SIGMAS, _KNOWN_SD = 5.0, radians(2.0)
_LEAST_SHIFTS = radians(2.5), radians(2.5), radians(4.0)  # sideslip moves the yaw too
_LEAST_LEARNT = 0.005  # of the variance; less tells nothing


class History:
    """`trusted` is the last belief after which the sources agreed for the whole history."""

    def __init__(self, leader: RewindBuffer, trusted: FilterState | None) -> None:
        self.leader, self.trusted = leader, trusted
        self._older: deque[FilterState] = deque([leader.states[0]])

    def follow(self, is_calm: bool) -> None:
        """Follow a step of the leader."""
        older, states = self._older, self.leader.states
        # Only the oldest belief is past changing; the leader itself holds the rest.
        if states[0] is not older[-1]:
            older.append(states[0])
        latest = states[-1].shared
        while latest.time - older[0].shared.time > HISTORY_S and len(older) > 1:
            oldest = older.popleft()
            if is_calm and not (oldest.shared.is_suspect or latest.is_suspect):
                self.trusted = oldest

    def past(self) -> list[FilterState]:
        """Return the beliefs, oldest first."""
        recent = self.leader.states
        return [*(b for b in self._older if b.increment.end < recent[0].increment.end), *recent]

    def shifted(self) -> frozenset[StateName]:
        """Return the angles of the mounting that have moved more than their variance has fallen.

        Such a slip may be too weak for any alarm, but its small corrections all go one way.
        """
        old, new, shifted = self._older[0], self.leader.latest, set()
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
