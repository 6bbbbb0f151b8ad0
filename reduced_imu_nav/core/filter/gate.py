"""An outlier gate with a timed way out, so that it can never lock good measurements out."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

_OUTAGE_S, _FORGET_S = 5.0, 15.0
_LEAST_PATIENCE_S, _MOST_PATIENCE_S = 1.4, 10.0


class Gate(NamedTuple):
    """The record of one input's verdicts. Times are seconds since the filter started."""

    seen_at: float = -inf
    accepted_at: float = -inf
    trusted_for: float = 0.0
    rejected_since: float = inf
    miss: float = 0.0

    def accepted(self, time: float) -> Gate:
        """Return the record after a measurement that agreed with the filter."""
        gap = time - self.accepted_at
        return Gate(time, time, self.trusted_for + gap if gap < _OUTAGE_S else 0.0)

    def rejected(self, time: float, miss: float) -> Gate:
        """Return the record after a measurement that was `miss` away from the filter."""
        silence = time - self.seen_at
        since = min(time, self.rejected_since) if silence < _FORGET_S else time
        trusted_for = self.trusted_for if silence < _OUTAGE_S else 0.0
        return Gate(time, self.accepted_at, trusted_for, since, miss)

    def gives_way(self, time: float) -> bool:
        """Say whether rejections have lasted so long that the filter is the likelier fault.

        A filter that has long agreed with its input holds out longer than one fresh from an outage.
        """
        patience = min(_MOST_PATIENCE_S, max(_LEAST_PATIENCE_S, 0.5 * self.trusted_for))
        return time - self.rejected_since >= patience and time - self.seen_at < _FORGET_S
