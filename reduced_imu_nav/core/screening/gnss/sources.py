"""Two sources of fixes on one topic: each draws a track, and the stream hops between them."""

from __future__ import annotations

from math import hypot, isclose, isnan

from ...geometry.track import IRREGULARITY, Track, is_same_place, offset
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..report import Report

_LEAST_HOP, _HARDEST_ACCEL = 1.5, 3.0  # m, m/s²
_LEAST_VERTICAL_HOP = 3.0  # m
_RETURN_SHARE = 0.3  # a hop back lands so much nearer to the other track than to the current one
_PROOF_HOPS, _STUCK_FIXES = 4, 3
_CONSTANT_SHARE = 0.8  # of a source's fixes that are repeats, if it is a constant
_BETTER_SD_SHARE = 0.5
_MOVING_SPEED = 0.5  # m/s
_TAKEOVER, _FORGOTTEN = 3 * NS_PER_S, 12 * NS_PER_S  # silences of a source
_LONGEST_PREDICTION_S, _SMOOTHING_S = 3.0, 0.3


class _Source(Track):
    """One source's track. Of its `count` fixes, the last `repeats` were in one place."""

    def __init__(self, first: Fix, velocity: complex = 0j) -> None:
        super().__init__(first, _SMOOTHING_S)
        self.velocity, self.count, self.repeats = velocity, 1, 0

    def seconds_to(self, fix: Fix) -> float:
        return min(max(0.0, (fix.stamp - self.last.stamp) / NS_PER_S), _LONGEST_PREDICTION_S)

    def distance(self, fix: Fix, *, with_altitude: bool = True) -> float:
        """Return the metres from where this track leads to `fix`."""
        if self.is_repeated_by(fix):
            return 0.0
        level = abs(offset(fix, self.last) - self.velocity * self.seconds_to(fix))
        climb = fix.alt - self.last.alt
        return hypot(level, climb) if with_altitude and not isnan(climb) else level

    def is_repeated_by(self, fix: Fix) -> bool:
        last = self.last
        return is_same_place(fix, last) and not abs(fix.alt - last.alt) > 0.0

    def take(self, fix: Fix) -> None:
        self.repeats = self.repeats + 1 if self.is_repeated_by(fix) else 0
        self.count += 1
        self.add(fix, is_measured=False)
        if self.repeats:
            self.velocity = 0j

    def beats(self, other: _Source) -> bool:
        """Say whether the other is stuck, silent or far less accurate, and this is not stuck."""
        is_constant = other.repeats > _CONSTANT_SHARE * other.count
        return not self.repeats and (
            (other.repeats >= _STUCK_FIXES and (is_constant or abs(self.velocity) > _MOVING_SPEED))
            or self.last.stamp - other.last.stamp > _TAKEOVER
            or self.last.position_sd[0] < _BETTER_SD_SHARE * other.last.position_sd[0]
        )


class Sources:
    """Passes on the fixes of one source alone, once the stream has hopped a few times."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._own: _Source | None = None
        self._other: _Source | None = None
        self._hops = 0

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` is of the source that is followed."""
        own, other = self._own, self._other
        if own is None:
            self._own = _Source(fix)
        elif other is None or self._hops < _PROOF_HOPS:
            self._watch(fix, own)
        else:
            self._sort(fix, own, other)
        if self._other is None or self._other.last is not fix:
            return True
        self._report.reject("fix_other_source")
        return False

    def _watch(self, fix: Fix, own: _Source) -> None:
        """Count the hops. Until there are enough, every fix is passed on and its track is `own`."""
        other, seconds = self._other, own.seconds_to(fix)
        # Between a receiver's regular epochs, a jump of the altitude alone is that receiver's.
        is_vertical_hop = abs(fix.alt - own.last.alt) > _LEAST_VERTICAL_HOP and not (
            own.is_regular and isclose(seconds, own.seconds, rel_tol=IRREGULARITY)
        )
        hop = own.distance(fix, with_altitude=is_vertical_hop)
        if other is not None and abs(fix.stamp - other.last.stamp) > _FORGOTTEN:
            other = self._other = None
        if other is not None and hop > _LEAST_HOP and other.distance(fix) < _RETURN_SHARE * hop:
            other.take(fix)
            self._own, self._other, self._hops = other, own, self._hops + 1
            if self._hops == _PROOF_HOPS:
                self._choose(other, own)
        elif hop > _LEAST_HOP + _HARDEST_ACCEL * seconds**2 and (own.count > 1 or other is None):
            self._own, self._other, self._hops = _Source(fix, own.velocity), own, 0
        else:
            own.take(fix)

    def _choose(self, latest: _Source, other: _Source) -> None:
        is_likelier = (not other.repeats, other.count) > (not latest.repeats, latest.count)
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
        # After an outage the receiver is far from its track, but a stuck source has not moved.
        is_back = fix.stamp - own.last.stamp > _TAKEOVER and not other.is_repeated_by(fix)
        if is_back and other.repeats >= _STUCK_FIXES:
            source = own
        source.take(fix)
        if source is other and other.beats(own):
            self._own, self._other = other, own
        elif fix.stamp - other.last.stamp > _FORGOTTEN:
            self._other, self._hops = None, 0
            self._report.clear("fix-two-sources")
