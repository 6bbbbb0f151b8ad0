"""The one verdict that a stack needs: is the output safe to drive on, right now?"""

from __future__ import annotations

from math import inf, sqrt
from typing import NamedTuple

from ..core.estimate import Estimate, Mode
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters

STALE_S = 0.3  # of wall time: over one period of the slowest IMU, and well under half a second
_REGAINED_SHARE = 0.9  # of a sigma's limit, so that a sigma near it does not make the verdict flap


class Verdict(NamedTuple):
    """`state` is the mode as people write it, or `stopped` or `fault` where that would mislead."""

    mode: Mode
    state: str
    hindrance: str

    @property
    def is_ready(self) -> bool:
        """Whether nothing speaks against driving."""
        return not self.hindrance


class Readiness:
    """An error on any of the `boards` hinders. `stale_at` is when the IMU counts as silent."""

    def __init__(self, parameters: Parameters, boards: list[NoticeBoard]) -> None:
        self.parameters, self._boards = parameters, boards
        self.stale_at = -inf
        self._is_vague = False

    def judge(self, mode: Mode, estimate: Estimate | None, now: float, backlog: float) -> Verdict:
        """Weigh the newest estimate, which rests on messages that waited `backlog` seconds."""
        state = mode.value.replace("_", " ")
        is_aligned = mode in (Mode.NAVIGATING, Mode.DEAD_RECKONING)
        if now >= self.stale_at:
            return Verdict(mode, "stopped" if is_aligned else state, "no usable IMU sample arrives")
        for board in self._boards:
            for notice in board.all() if board.has_error else ():
                if notice.active and notice.level is Level.ERROR:
                    return Verdict(mode, "fault" if is_aligned else state, f"{notice.code} stands")
        if mode is Mode.WAITING or estimate is None:
            return Verdict(mode, state, "the position is unknown")
        if not is_aligned or estimate.mode is Mode.ALIGNING:
            return Verdict(mode, state, "the heading is unknown")
        if backlog > STALE_S:
            return Verdict(mode, state, "the node is behind its inputs")
        vagueness = self._vagueness(estimate)
        self._is_vague = bool(vagueness)
        return Verdict(mode, state, vagueness)

    def _vagueness(self, estimate: Estimate) -> str:
        share = _REGAINED_SHARE if self._is_vague else 1.0
        variance = estimate.covariance.diagonal()
        if not sqrt(max(variance[:2])) <= share * self.parameters.ready_position_sd:
            return "the position's sigma is over ready_position_sd"
        if not sqrt(variance[8]) <= share * self.parameters.ready_heading_sd:
            return "the heading's sigma is over ready_heading_sd"
        return ""
