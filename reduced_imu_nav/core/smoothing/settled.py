"""Picks out of a run the steps that no late measurement and no rerun will change."""

from __future__ import annotations

from itertools import islice

from ..history import History
from ..run import Run
from .rts import Stretch

_STEPS_AT_ONCE = 5  # no more leave the history in one step, even if it is shorter than they


class SettledSteps:
    """Gathers `stretches`: a new one begins whenever another aligned filter takes the lead."""

    def __init__(self) -> None:
        self.stretches: list[Stretch] = []
        self._followed: History | None = None

    def follow(self, run: Run, segment: int) -> None:
        """Keep the leader's oldest step, and all the rest of a filter that has lost the lead."""
        leader = run.bank.leader if run.bank.is_aligned else None
        if leader is not self._followed:
            self.flush()
            self._followed = leader
            if leader is not None:
                self.stretches.append(Stretch(run.bank.builder, segment, leader.states[0]))
        elif leader is not None:
            self.stretches[-1].extend(islice(leader.states, _STEPS_AT_ONCE))

    def flush(self) -> None:
        """Keep the newest steps too, as nothing more will come for them."""
        if self._followed is not None:
            self.stretches[-1].extend(self._followed.states)
