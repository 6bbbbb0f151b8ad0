"""Picks out of a filter bank the steps that no late measurement will change."""

from __future__ import annotations

from ..alignment.bank import REWIND_STEPS, FilterBank
from ..history import RewindBuffer
from .rts import Stretch

_UNSETTLED_STEPS = REWIND_STEPS - 5


class SettledSteps:
    """Gathers `stretches`: a new one begins whenever another aligned filter takes the lead."""

    def __init__(self) -> None:
        self.stretches: list[Stretch] = []
        self._followed: RewindBuffer | None = None

    def follow(self, bank: FilterBank, segment: int) -> None:
        """Keep the leader's settled steps, and all the rest of one that has lost the lead."""
        leader = bank.leader if bank.is_aligned else None
        if leader is not self._followed:
            self.flush()
            self._followed = leader
            if leader is not None:
                self.stretches.append(Stretch(bank.builder, segment, leader.states[0]))
        self._keep(_UNSETTLED_STEPS)

    def flush(self) -> None:
        """Keep the newest steps too, as nothing more will come for them."""
        self._keep(0)

    def _keep(self, unsettled: int) -> None:
        if self._followed is None:
            return
        stretch, states = self.stretches[-1], list(self._followed.states)
        for state in states[: max(0, len(states) - unsettled)]:
            if state.increment.end > stretch.last.increment.end:
                stretch.append(state)
