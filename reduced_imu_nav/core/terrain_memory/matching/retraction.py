"""Takes back what a road has done to the filter, once it proves to be the wrong one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from math import inf

from ...ekf.filter_state import FilterState
from ...history import History
from .match import Match

_UNNOTICED_S = 3.0  # two roads part about this long before the misfit shows it


def retract_wrong_road(history: History) -> None:
    """If the newest step has refuted the road in use, rerun the past without that road."""
    start = history.latest
    # The rerun may follow a second wrong road. None is followed after that, which ends the loop.
    while (refuted := history.latest.recall(Match)).refuted_at >= start.shared.time:
        start, first, *rest = history.since(refuted.sure_at - _UNNOTICED_S)
        barred = first.step._replace(change=partial(_with_road_barred, refuted=refuted))
        history.rewrite(start, [barred, *(state.step for state in rest)])
        start = first


def _with_road_barred(state: FilterState, refuted: Match) -> FilterState:
    is_second = refuted.refuted_at <= refuted.barred_until
    match = replace(
        state.recall(Match),
        followed=None,
        refuted_at=-inf,
        is_used=False,
        barred=None if is_second else refuted.followed,
        barred_until=max(refuted.barred_until, refuted.refuted_at + _UNNOTICED_S),
        has_branch=refuted.has_branch,
    )
    return state.remembering(match)
