"""A few lines on what a replay read and gave."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from math import hypot
from typing import Any

from ..core.estimate import Estimate, Mode, Status
from ..core.navigator import Navigator
from ..core.samples import NS_PER_S


class MatchLog:
    """Holds the estimates that were made on a remembered road, for use even after smoothing."""

    def __init__(self, navigator: Navigator) -> None:
        self._navigator = navigator
        self._changes: list[tuple[int, int]] = []  # segment and stamp: found, lost, found...
        self.count = 0

    def watch(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Yield the navigator's estimates unchanged, as it makes them."""
        for estimate in estimates:
            is_matched = self._navigator.is_on_known_road
            self.count += is_matched
            if is_matched != len(self._changes) % 2:
                self._changes.append((estimate.segment, estimate.stamp))
            yield estimate

    def __contains__(self, estimate: Any) -> bool:
        return bisect_right(self._changes, (estimate.segment, estimate.stamp)) % 2 == 1


class Summary:
    """Counts the estimates that pass through `watch`."""

    def __init__(self) -> None:
        self.estimates = 0
        self.has_aligned = False
        self.matches: MatchLog | None = None
        self._seconds: dict[Mode, float] = {}
        self._metres = 0.0

    def watch(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Yield the estimates unchanged."""
        previous = None
        for estimate in estimates:
            mode, (east, north, _) = estimate.mode, estimate.velocity
            self.estimates += 1
            self.has_aligned = self.has_aligned or mode is not Mode.ALIGNING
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
        if self.matches is not None and self.estimates:
            share = 100.0 * self.matches.count / self.estimates
            yield f"matched   remembered roads for {share:.0f} % of the time"
