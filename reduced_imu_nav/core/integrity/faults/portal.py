"""When the fixes stop, tests whether the last ones were already wrong.

A receiver strays as the sky closes over it. A slide of a few metres in the last seconds looks like
an acceleration, which the filter then carries through the whole outage.
"""

from __future__ import annotations

from math import exp

from ...ekf.fitted import Fitted, fitted
from ...ekf.source import Quantity
from ...history import History
from ...models.fix_error import FixQuality
from ..separation import LAST_FIXES
from .catalogue import OWN_RUN
from .hypothesis import Hypothesis
from .hypothesis_test import HypothesisTest
from .window import ReplayWindow, settled_states

_ONSETS_S = 1.5, 3.0, 5.0, 8.0  # before the last fix
_FEWEST_FIXES = 3


class _Fit(Fitted, group="portal"):
    prior = fitted(0.3, "1")  # of each onset, against sound fixes
    # The prior grows with the rise of the receiver's own sigma, to this power.
    rising_sigma_exponent = fitted(8.0, "1")
    unseen = fitted(2.0, "s")  # a slide begins this long before it shows


class PortalTest(HypothesisTest):
    """Sound fixes, against fixes that have been wrong since each of a few onsets."""

    @classmethod
    def of(cls, history: History) -> PortalTest | None:
        """Return the test for a filter that has just lost its position, if it had enough of it."""
        shared = history.settled.shared
        end = shared.position_fused_at
        states = settled_states(history, end - max(_ONSETS_S) - _Fit.unseen)
        if len({state.shared.position_fused_at for state in states}) <= _FEWEST_FIXES:
            return None
        sensors = {source.sensor for source in shared.aids if source.measures is Quantity.POSITION}
        lost = frozenset(source for source in shared.aids if source.sensor in sensors)
        sigmas = [state.recall(FixQuality).reported_sd[0] for state in states]
        prior = _Fit.prior * (sigmas[-1] / min(sigmas)) ** _Fit.rising_sigma_exponent
        faulty = (Hypothesis("portal", prior, excluded=lost, onset=end - s) for s in _ONSETS_S)
        return cls(history, ReplayWindow(states, cls), [OWN_RUN, *faulty])

    def act(self) -> None:
        """Leave the last fixes out if they are probably wrong, and cover the other histories."""
        followed, *faulty = self.outcomes
        if sum(exp(min(0.0, followed.cost - outcome.cost)) for outcome in faulty) >= 1.0:
            followed = min(faulty, key=lambda outcome: outcome.cost)
            self.adopt(followed.hypothesis._replace(onset=followed.hypothesis.onset - _Fit.unseen))
        self.cover(LAST_FIXES, followed)
