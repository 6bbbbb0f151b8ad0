"""An altitude that is not measured: a constant on hills, or one that flips between two datums."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from math import isnan, nan

from ...geometry.geodesy import STANDARD_GRAVITY
from ...geometry.track import offset
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..imu.stream import Block
from ..report import Report
from .track import Leg, is_regular

_LEAST_SPEED = 3.0  # m/s; slower, the vehicle may be reversing
_STRETCH = 6 * NS_PER_S
_HILLY = 0.03  # rad between the slopes of two stretches
_LEAST_NOISE, _ZIGZAGS, _HILLS_SD = 0.003, 10, 50.0  # m, a score, m
_LEAST_CLIMB = 4.0  # m, by the vertical velocity
_LONGEST_SILENCE = 3 * NS_PER_S
# Sea level is up to 106 m from the ellipsoid, and a driver may add that with the wrong sign.
_LEAST_JUMP, _LARGEST_JUMP, _JUMP_SCATTERS, _SCATTER_MEMORY = 3.0, 220.0, 40.0, 30
_USUAL_ACCEL, _VERTICAL_ACCEL = 1.5, 0.3  # m/s²
_SETTLED = 60 * NS_PER_S


class ConstantAltitude:
    """Drops an altitude that never changes, once other sensors show that the land is not flat.

    By then it would have misled the filter. So where it has been constant from the start, and the
    coordinates scatter as a simulator's on a flat world would not, it gets a wide sigma at once.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self._altitude = nan
        self._is_unfilled = self._has_varied = False
        self._recent: deque[Fix] = deque(maxlen=4)
        self._zigzags = 0
        self._blocks: deque[Block] = deque(maxlen=120)
        self.add_block = self._blocks.append
        self._forget()

    def _forget(self) -> None:
        self._first: Leg | None = None
        self._slopes: list[float] = []
        self._climbed, self._climbed_at = 0.0, 0

    def screen(self, fix: Fix) -> Fix:
        """Return the fix, without its altitude if that is no measurement."""
        if fix.alt == self._altitude:
            if abs(self._climbed) > _LEAST_CLIMB and not self._is_unfilled:
                self._drop()
            if self._is_unfilled:
                return fix._replace(alt=nan)
            return fix if self._has_varied else self._doubted(fix)
        self._has_varied |= abs(fix.alt - self._altitude) > 0.0
        self._altitude = fix.alt
        self._forget()
        if self._is_unfilled:
            self._is_unfilled = False
            self._report.clear("altitude-constant")
        return fix

    def _doubted(self, fix: Fix) -> Fix:
        if self._zigzags >= _ZIGZAGS:
            return fix._replace(position_sd=(*fix.position_sd[:2], _HILLS_SD))
        self._recent.append(fix)
        if len(self._recent) == 4:
            first, second, third = (offset(b, a) for a, b in pairwise(self._recent))
            bends = (second - first) * (third - second).conjugate()
            self._zigzags = max(0, self._zigzags + (2 if bends.real < -(_LEAST_NOISE**2) else -1))
        return fix

    def add_climb_rate(self, stamp: int, rate: float) -> None:
        """Take the receiver's vertical velocity."""
        step, self._climbed_at = stamp - self._climbed_at, stamp
        if step < _LONGEST_SILENCE and abs(rate) > 0.2:
            self._climbed += rate * step / NS_PER_S

    def add_leg(self, leg: Leg) -> None:
        """Take a leg. The forward force that does not change the speed is the slope's."""
        first = self._first
        if abs(leg.velocity) < _LEAST_SPEED or self._is_unfilled:
            self._first = None
        elif first is None or leg.start - first.end > 2 * _STRETCH:
            self._first = leg
        elif leg.start - first.start >= _STRETCH:
            self._first = leg
            self._add_stretch(first, leg)

    def _add_stretch(self, first: Leg, last: Leg) -> None:
        start, end = (first.start + first.end) // 2, (last.start + last.end) // 2
        forces = [block.ax for block in self._blocks if start < block.end - block.span // 2 <= end]
        accel = (abs(last.velocity) - abs(first.velocity)) * NS_PER_S / (end - start)
        if not forces:
            return
        slope = (sum(forces) / len(forces) - accel) / STANDARD_GRAVITY
        # Squat, scale errors and late fixes all look like slope while the speed changes.
        doubt = 0.25 * abs(accel) / STANDARD_GRAVITY
        low, high = self._slopes or (slope + doubt, slope - doubt)
        self._slopes = [min(low, slope + doubt), max(high, slope - doubt)]
        if high - low > _HILLY:
            self._drop()

    def _drop(self) -> None:
        self._is_unfilled = not isnan(self._altitude)
        if self._is_unfilled:
            self._report.post(
                "altitude-constant",
                Level.WARNING,
                f"the fixes' altitude stays at {self._altitude:g} m while the vehicle climbs or "
                "descends, so it is left out; make the driver fill it, or give NaN",
            )


def _goes_on(before: Fix, last: Fix, fix: Fix) -> bool:
    """Say whether all but the altitude goes on smoothly. Multipath moves the position too."""
    step = fix.stamp - last.stamp
    bend = abs(offset(fix, last) - offset(last, before))
    is_smooth = bend < 0.05 * abs(fix.alt - last.alt) + _USUAL_ACCEL * (step / NS_PER_S) ** 2
    return is_smooth and is_regular(step, last.stamp - before.stamp)


class AltitudeDatum:
    """Keeps the altitude on its first level, once it has jumped and come back by as much."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._recent: tuple[Fix | None, Fix | None] = None, None
        self._steps = self._jumped_at = 0
        self._rate = self._scatter = 0.0
        self._suspect = self._separation = self._shift = 0.0

    def screen(self, fix: Fix) -> Fix:
        """Return the fix with its altitude on that level."""
        before, last = self._recent
        self._recent = last, fix
        if last is not None:
            step = fix.stamp - last.stamp
            seconds = step / NS_PER_S
            jump = fix.alt - last.alt - self._rate * seconds
            if abs(jump) < _LEAST_JUMP and step < _LONGEST_SILENCE:
                self._steps += self._steps < _SCATTER_MEMORY
                self._scatter += (abs(jump) - self._scatter) / self._steps
                self._rate += jump / (seconds + 1.0)
            elif self._separation:
                self._follow(jump, fix.stamp)
            elif before and step < _LONGEST_SILENCE and _goes_on(before, last, fix):
                self._suspect_jump(jump, seconds, fix.stamp)
        if self._shift:
            return fix._replace(alt=fix.alt - self._shift)
        if self._separation and fix.stamp - self._jumped_at > _SETTLED:
            self._report.clear("altitude-flips")
        return fix

    def _suspect_jump(self, jump: float, seconds: float, stamp: int) -> None:
        if not _JUMP_SCATTERS * self._scatter < abs(jump) < _LARGEST_JUMP:
            return
        tolerance = 0.1 + 4.0 * self._scatter + _VERTICAL_ACCEL * seconds**2
        if abs(jump + self._suspect) > min(tolerance, 0.04 * abs(jump)):
            self._suspect = jump
            return
        self._separation = 0.5 * (self._suspect - jump)
        self._follow(jump, stamp)

    def _follow(self, jump: float, stamp: int) -> None:
        if not 0.7 < abs(jump / self._separation) < 1.3:
            return
        self._shift, self._jumped_at = self._separation * (jump * self._separation > 0.0), stamp
        self._report.post(
            "altitude-flips",
            Level.WARNING,
            f"the fixes' altitude jumps by {self._separation:+.1f} m and back, as between sea "
            "level and the ellipsoid, and is kept on its first level; make the driver always give "
            "the height above the ellipsoid",
        )
