"""Undoes a matched road's corrections when it proves to be the wrong road."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf

from ...ekf.filter_state import FilterState, Step
from ...history import History
from .match import Match

_UNNOTICED_S = 3.0  # two roads part about this long before the residuals show it


def retract_wrong_road(history: History) -> None:
    """If the newest step has refuted the road in use, rerun the past without that road."""
    start = history.latest
    # The rerun may follow a second wrong road. The next one bars all roads, which ends the loop.
    while (refuted := history.latest.recall(Match)).refuted_at >= start.shared.time:
        start, first, *rest = history.since(refuted.sure_at - _UNNOTICED_S)
        barred = first.step._replace(change=_Bar(refuted))
        history.rewrite(start, [barred, *(_without_bar(state.step) for state in rest)])
        start = first


@dataclass(frozen=True)
class _Bar:
    """A Change that bars the refuted road, or all roads if another one was barred already."""

    refuted: Match

    def __call__(self, state: FilterState) -> FilterState:
        refuted = self.refuted
        is_second = refuted.refuted_at <= refuted.barred_until
        match = replace(
            state.recall(Match),
            followed=None,
            refuted_at=-inf,
            is_used=False,
            barred=None if is_second else refuted.followed,
            barred_until=max(refuted.barred_until, refuted.refuted_at + _UNNOTICED_S),
        )
        return state.remembering(match)


def _without_bar(step: Step) -> Step:
    """Drop an earlier rerun's bar, which would replace the new one."""
    return step._replace(change=None) if isinstance(step.change, _Bar) else step
