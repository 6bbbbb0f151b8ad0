"""Fixes that share a stamp: one epoch sent twice, or several epochs stamped in whole seconds."""

from __future__ import annotations

from math import isnan

from ...geometry.track import is_same_place, offset
from ...notices import Level
from ...samples import NS_PER_S, Fix, GnssVelocity
from ..report import Report

_SAME_EPOCH = 15 * NS_PER_S // 100
_LEAST_TRAVEL = 0.5  # m in a second
_TRAVEL_TOLERANCE = 0.2  # share of that second's travel
_CONFIRMING_SECONDS = 2


class RepeatedEpochs:
    """Leaves out a fix without altitude where the receiver sends each epoch again with it."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._incomplete: Fix | None = None
        self._expects_final = False

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` is the one to use of its epoch."""
        incomplete = self._incomplete
        if incomplete is None and not isnan(fix.alt):
            return True
        is_again = (
            incomplete is not None
            and is_same_place(fix, incomplete)
            and fix.stamp - incomplete.stamp < _SAME_EPOCH
        )
        if isnan(fix.alt):
            # If no second copy followed the last such fix, the receiver has stopped sending them.
            self._expects_final &= incomplete is None or is_again
            self._incomplete, is_used = fix, not self._expects_final
        else:
            self._incomplete, is_used = None, self._expects_final or not is_again
            self._expects_final = is_again
            if is_again:
                self._report.clear("fix-altitude")
                self._report.post(
                    "fix-twice",
                    Level.INFO,
                    "each fix comes twice, first without its altitude, so the second is used",
                )
        if not is_used:
            self._report.reject("fix_repeat")
        return is_used


class _Counter:
    """Numbers the samples that share a stamp."""

    def __init__(self) -> None:
        self.stamp, self.index = -1, 0

    def add(self, stamp: int) -> int:
        self.index = self.index + 1 if stamp == self.stamp else 0
        self.stamp = stamp
        return self.index


class WholeSeconds:
    """Spaces the fixes of one stamp evenly over its second, once their travel confirms that."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._fixes, self._velocities = _Counter(), _Counter()
        self._first: Fix | None = None
        self._last: Fix | None = None
        self._rate = self._likely_rate = self._confirmed = 0
        self._shares_stamps = False

    def place_fix(self, fix: Fix) -> Fix | None:
        """Return the fix with its own stamp, or None if that is not known."""
        if fix.stamp % NS_PER_S or not fix.stamp:
            if self._rate:
                self._use_rate(0)
            return fix
        first, last, count = self._first, self._last, self._fixes.index + 1
        if not self._shares_stamps and last is not None and fix[:4] == last[:4]:
            return fix  # an exact repeat, which the measurement clock reports
        self._last, index = fix, self._fixes.add(fix.stamp)
        if not index:
            self._first = fix
            if first is not None and last is not None and fix.stamp - first.stamp == NS_PER_S:
                self._review(count, offset(last, first), offset(fix, first))
            return fix
        self._shares_stamps = True
        if index >= self._rate:
            self._report.reject("fix_stamp")
            return None
        return fix._replace(stamp=fix.stamp + index * NS_PER_S // self._rate)

    def place_velocity(self, sample: GnssVelocity) -> GnssVelocity:
        """Return a velocity with the stamp of its fix."""
        if not self._rate or sample.stamp % NS_PER_S:
            return sample
        index = min(self._velocities.add(sample.stamp), self._rate - 1)
        return sample._replace(stamp=sample.stamp + index * NS_PER_S // self._rate)

    def _review(self, count: int, within: complex, whole: complex) -> None:
        """Judge `count` fixes by the travel `within` them, and that over the `whole` second."""
        error = abs(within - whole * (count - 1) / count)
        is_spread = abs(whole) > _LEAST_TRAVEL and error < _TRAVEL_TOLERANCE * abs(whole)
        is_same = count == self._likely_rate and (is_spread or count == 1)
        self._likely_rate, self._confirmed = count, self._confirmed + 1 if is_same else 0
        if self._confirmed >= _CONFIRMING_SECONDS and count != (self._rate or 1):
            self._use_rate(count if count > 1 else 0)

    def _use_rate(self, rate: int) -> None:
        self._rate = rate
        if not rate:
            self._report.clear("fix-whole-seconds")
            return
        self._report.post(
            "fix-whole-seconds",
            Level.WARNING,
            f"{rate} fixes a second share a stamp in whole seconds, so they are spread over it; "
            "make the driver or the log keep the fraction",
        )
