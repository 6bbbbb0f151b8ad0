"""How much evidence a cause needs, which stands for its prior."""

from __future__ import annotations

from math import inf
from typing import NamedTuple


class Burden(NamedTuple):
    """What a cause must show against the best harmless one: the less likely, the more.

    Attributes
    ----------
    margin
        The loss that it must remove.
    share, share_if_fair
        Noisy data give every cause a little to explain, so it must remove a share of the loss too.
        The second holds where it leaves a fair fit, as it does not after a receiver's glitch.
    share_if_suspected
        What takes the place of the second, if other evidence points to the cause.
    share_if_restless
        The share that excuses it from ending the alarms.
    head_start
        The loss that it may cost before it pays.
    handicap
        The loss that counts against it among its rivals.
    over_resorts
        The share of its gain by which it must beat every resort.
    is_resort
        It gives a sensor less say, so it waits for a lasting doubt.
    """

    margin: float = 15.0
    share: float = 0.3
    share_if_fair: float = 0.3
    share_if_suspected: float = 0.12
    share_if_restless: float = inf
    head_start: float = 45.0
    handicap: float = 0.0
    over_resorts: float = -inf
    is_resort: bool = False

    def eased(self) -> Burden:
        """Return the burden of a cause that other evidence points to."""
        return self._replace(
            margin=min(self.margin, 5.0),
            share_if_fair=min(self.share_if_fair, self.share_if_suspected),
            share_if_restless=min(self.share_if_restless, 0.55),
        )
