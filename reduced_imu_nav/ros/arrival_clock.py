"""When a message arrived, for middlewares that do not say, such as Cyclone DDS.

It arrived between the last time that its queue was seen empty and the time that it was taken. The
time of sending tells where in between, but it is on the sender's clock. So that clock's offset is
moved by just as much as keeps each arrival within its bounds.
"""

from __future__ import annotations


class ArrivalClock:
    """One for each subscription. Times are in ns, and `empty_at` is for the owner to keep."""

    def __init__(self, now: int) -> None:
        self.empty_at, self._offset = now, 0

    def arrival(self, sent: int, received: int, taken: int) -> int:
        """Return the time of arrival, given the middleware's two times and that of the take.

        Cyclone gives zero for `received` on Humble, and the time of the take on Jazzy.
        """
        if 0 < received < taken:
            return received
        arrival = min(taken, max(self.empty_at, sent + self._offset))
        self._offset = arrival - sent
        return arrival
