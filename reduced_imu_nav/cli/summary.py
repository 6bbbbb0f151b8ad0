"""A few lines on what a replay read and gave."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from math import hypot

from ..core.estimate import Estimate, Mode, Status
from ..core.samples import NS_PER_S


class Summary:
    """Counts the estimates that pass through `watch`."""

    def __init__(self) -> None:
        self.estimates = 0
        self.has_aligned = False
        self._seconds: dict[Mode, float] = {}
        self._metres = 0.0

    def watch(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Yield the estimates unchanged."""
        previous = None
        for estimate in estimates:
            mode, (east, north, _) = estimate.mode, estimate.velocity
            self.estimates += 1
            self.has_aligned |= mode is not Mode.ALIGNING
            if previous is not None and previous.segment == estimate.segment:
                step = (estimate.stamp - previous.stamp) / NS_PER_S
                self._seconds[mode] = self._seconds.get(mode, 0.0) + step
                self._metres += step * hypot(east, north)
            previous = estimate
            yield estimate

    def lines(self, sources: Mapping[str, str], status: Status) -> Iterator[str]:
        """Yield the summary."""
        read = (f"{n} {role} ({sources[role]})" for role, n in status.counts.items() if n)
        yield f"read      {', '.join(read) or 'nothing'}"
        if rejected := [f"{n} {reason}" for reason, n in status.rejections.items() if n]:
            yield f"left out  {', '.join(rejected)}"
        times = self._seconds.items()
        if modes := ", ".join(f"{s:.1f} s {mode.value.replace('_', ' ')}" for mode, s in times):
            yield f"gave      {self.estimates} estimates over {self._metres:.0f} m: {modes}"
