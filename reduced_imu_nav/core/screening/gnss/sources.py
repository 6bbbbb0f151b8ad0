"""Two sources of fixes on one topic: each draws a track, and the stream hops between them."""

from __future__ import annotations

from math import hypot, isnan

from ...geometry.track import offset
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..report import Report
from .track import is_regular

_LEAST_HOP, _HARDEST_ACCEL = 1.5, 3.0  # m, m/s²
_CLOSER = 0.3  # a hop lands so much nearer to the other track than to its own
_HOPS, _STUCK = 4, 3  # fixes
_MOVING_SPEED = 0.5  # m/s
_SILENCE = 12 * NS_PER_S
_TAKEOVER = 3 * NS_PER_S
_LONGEST_REACH, _VELOCITY_MEMORY = 3.0, 0.3  # s


class _Source:
    """One source's track."""

    def __init__(self, fix: Fix, velocity: complex = 0j) -> None:
        self.last, self.velocity = fix, velocity
        self.count, self.repeated = 1, 0

    def miss(self, fix: Fix) -> tuple[complex, float]:
        """Return how far `fix` is from where this track leads, and after how many seconds."""
        seconds = min(max(0.0, (fix.stamp - self.last.stamp) / NS_PER_S), _LONGEST_REACH)
        return offset(fix, self.last) - self.velocity * seconds, seconds

    def distance(self, fix: Fix) -> float:
        """Return the length of that miss, with the altitude's."""
        if self.repeats(fix):
            return 0.0
        climb = fix.alt - self.last.alt
        return hypot(abs(self.miss(fix)[0]), 0.0 if isnan(climb) else climb)

    def repeats(self, fix: Fix) -> bool:
        """Say whether `fix` is in the very same place as the last."""
        last = self.last
        return fix[1:3] == last[1:3] and not abs(fix.alt - last.alt) > 0.0

    def take(self, fix: Fix, miss: complex, seconds: float) -> None:
        """Follow a fix that missed by so much."""
        self.repeated = self.repeated + 1 if self.repeats(fix) else 0
        if self.repeated:
            self.velocity = 0j
        elif seconds:
            self.velocity += miss / (seconds + _VELOCITY_MEMORY * (self.count > 1))
        self.last = fix
        self.count += 1

    def beats(self, other: _Source) -> bool:
        """Say whether this is clearly the better receiver."""
        if self.repeated:
            return False
        is_constant = other.repeated > 0.8 * other.count
        if other.repeated >= _STUCK and (is_constant or abs(self.velocity) > _MOVING_SPEED):
            return True
        if self.last.stamp - other.last.stamp > _TAKEOVER:
            return True
        return self.last.position_sd[0] < 0.5 * other.last.position_sd[0]


class Sources:
    """Passes on the fixes of one source alone, once the stream has hopped a few times."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._own: _Source | None = None
        self._other: _Source | None = None
        self._hops = self._step = self._regular = 0

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` is of the source that is followed."""
        own, other = self._own, self._other
        if own is None:
            self._own = _Source(fix)
        elif other is None or self._hops < _HOPS:
            self._watch(fix, own)
        else:
            self._sort(fix, own, other)
        if self._other is None or self._other.last is not fix:
            return True
        self._report.reject("fix_other_source")
        return False

    def _watch(self, fix: Fix, own: _Source) -> None:
        """Follow the latest fix's track as one's own, and count the hops."""
        other, (miss, seconds) = self._other, own.miss(fix)
        step, before = fix.stamp - own.last.stamp, self._step
        self._step, self._regular = step, self._regular + 1 if is_regular(step, before) else 0
        hop = abs(miss)
        # An altitude that jumps between regular epochs is one receiver's.
        if abs(fix.alt - own.last.alt) > 2.0 * _LEAST_HOP and self._regular < 2:
            hop = own.distance(fix)
        if other is not None and abs(fix.stamp - other.last.stamp) > _SILENCE:
            other = self._other = None
        if other is not None and hop > _LEAST_HOP and other.distance(fix) < _CLOSER * hop:
            other.take(fix, *other.miss(fix))
            self._own, self._other, self._hops = other, own, self._hops + 1
            if self._hops == _HOPS:
                self._choose(other, own)
        elif hop > _LEAST_HOP + _HARDEST_ACCEL * seconds**2 and (own.count > 1 or other is None):
            self._own, self._other, self._hops = _Source(fix, own.velocity), own, 0
        else:
            own.take(fix, miss, seconds)

    def _choose(self, latest: _Source, other: _Source) -> None:
        is_likelier = (not other.repeated, other.count) > (not latest.repeated, latest.count)
        if other.beats(latest) or (is_likelier and not latest.beats(other)):
            self._own, self._other = other, latest
        self._report.post(
            "fix-two-sources",
            Level.WARNING,
            f"the fixes hop between two tracks {other.distance(latest.last):.0f} m apart, as when "
            "two sources share the topic, so one alone is followed; give each its own topic",
        )

    def _sort(self, fix: Fix, own: _Source, other: _Source) -> None:
        """Give the fix to the nearer track, and review which to follow."""
        source = other if other.distance(fix) < own.distance(fix) else own
        is_back = fix.stamp - own.last.stamp > _TAKEOVER and not other.repeats(fix)
        if is_back and other.repeated >= _STUCK:
            source = own  # however far an outage has taken it
        source.take(fix, *source.miss(fix))
        if source is other and other.beats(own):
            self._own, self._other = other, own
        elif fix.stamp - other.last.stamp > _SILENCE:
            self._other, self._hops = None, 0
            self._report.clear("fix-two-sources")
