"""An altitude that is not measured: a constant on hills, or one that flips between two datums.

Hills are told from the forward specific force f and the track's speed v, averaged over a stretch:

    slope = (f - dv/dt) / g

This includes the accelerometer's bias, so only the difference between two stretches counts.
"""

from __future__ import annotations

from math import inf, nan

from ...geometry.geodesy import STANDARD_GRAVITY
from ...geometry.track import Track
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..imu.recent import RecentImu
from ..report import Report
from .legs import Leg

_LEAST_SPEED = 3.0  # m/s; slower, the vehicle may be reversing
_STRETCH = 6 * NS_PER_S
_HILLY = 0.03  # rad between the slopes of two stretches
_ACCEL_ERROR_SHARE = 0.25  # squat, scale errors and late fixes look like slope as the speed changes
_HILLS_SD = 50.0  # m

_LONGEST_STEP_S = 3.0
# In m. Sea level is up to 106 m from the ellipsoid, and a driver may add that with the wrong sign.
_LEAST_JUMP, _LARGEST_JUMP = 3.0, 220.0
_JUMP_SCATTERS, _SCATTER_MEMORY_S = 40.0, 6.0  # a jump is so many times the usual residual
_LEVEL_SHARE, _USUAL_ACCEL = 0.05, 1.5  # of a jump, m/s²: how much the position may move with it
_FIRST_RETURN_SHARE, _RETURN_SHARE = 0.04, 0.3  # by which the sizes of two jumps may differ
_SETTLED = 60 * NS_PER_S


class ConstantAltitude:
    """Drops an altitude that never changes, once other sensors show that the land is not flat.

    By then it would have misled the filter. So one that has been constant from the start gets a
    wide sigma at once, unless the fixes are as free of noise as a simulator's on a flat world.
    """

    def __init__(self, report: Report, imu: RecentImu) -> None:
        self._report, self._imu = report, imu
        self._altitude = nan
        self._is_dropped = self._has_varied = self._has_noise = False
        self._first: Leg | None = None
        self._lowest_slope, self._highest_slope = inf, -inf

    def screen(self, fix: Fix, track: Track) -> Fix:
        """Return the track's latest fix, without its altitude if that is no measurement."""
        if fix.alt != self._altitude:
            self._has_varied |= abs(fix.alt - self._altitude) > 0.0
            self._altitude, self._first = fix.alt, None
            self._lowest_slope, self._highest_slope = inf, -inf
            if self._is_dropped:
                self._is_dropped = False
                self._report.clear("altitude-constant")
            return fix
        if self._is_dropped:
            return fix._replace(alt=nan)
        self._has_noise |= track.is_noisy
        if self._has_noise and not self._has_varied:
            return fix._replace(position_sd=(*fix.position_sd[:2], _HILLS_SD))
        return fix

    def add_leg(self, leg: Leg) -> None:
        """Take a leg, and measure the slope when it ends a stretch."""
        first = self._first
        if abs(leg.velocity) < _LEAST_SPEED or self._is_dropped:
            self._first = None
        elif first is None or leg.start - first.end > 2 * _STRETCH:
            self._first = leg
        elif leg.start - first.start >= _STRETCH:
            self._first = leg
            self._add_stretch(first, leg)

    def _add_stretch(self, first: Leg, last: Leg) -> None:
        start, end = (first.start + first.end) // 2, (last.start + last.end) // 2
        forces = [block.ax for block in self._imu.between(start, end)]
        accel = (abs(last.velocity) - abs(first.velocity)) * NS_PER_S / (end - start)
        if not forces:
            return
        slope = (sum(forces) / len(forces) - accel) / STANDARD_GRAVITY
        error = _ACCEL_ERROR_SHARE * abs(accel) / STANDARD_GRAVITY
        self._lowest_slope = min(self._lowest_slope, slope + error)
        self._highest_slope = max(self._highest_slope, slope - error)
        if self._highest_slope - self._lowest_slope > _HILLY:
            self._is_dropped = True
            self._report.post(
                "altitude-constant",
                Level.WARNING,
                f"the fixes' altitude stays at {self._altitude:g} m while the vehicle climbs or "
                "descends, so it is left out; make the driver fill it, or give NaN",
            )


class AltitudeDatum:
    """Keeps the altitude on its first level, once it has jumped and come back by as much."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._altitude = nan
        self._climb_rate = self._scatter = 0.0
        self._last_jump = self._separation = self._shift = 0.0
        self._jumped_at = 0

    def screen(self, fix: Fix, track: Track) -> Fix:
        """Return the track's latest fix with its altitude on that level."""
        seconds = track.seconds
        jump, self._altitude = fix.alt - self._altitude - self._climb_rate * seconds, fix.alt
        if abs(jump) < _LEAST_JUMP and seconds < _LONGEST_STEP_S:
            self._scatter += (abs(jump) - self._scatter) * seconds / _SCATTER_MEMORY_S
            self._climb_rate += jump / (seconds + 1.0)
        elif self._separation:
            self._follow(jump, fix.stamp)
        elif self._is_datum_jump(jump, track):
            last_jump, self._last_jump = self._last_jump, jump
            if abs(jump + last_jump) < _FIRST_RETURN_SHARE * abs(jump):
                self._separation = 0.5 * (last_jump - jump)
                self._follow(jump, fix.stamp)
        if self._shift:
            return fix._replace(alt=fix.alt - self._shift)
        if self._separation and fix.stamp - self._jumped_at > _SETTLED:
            self._report.clear("altitude-flips")
        return fix

    def _is_datum_jump(self, jump: float, track: Track) -> bool:
        """Say whether the altitude alone has jumped. Multipath moves the position too."""
        is_alone = abs(track.residual) < _LEVEL_SHARE * abs(jump) + _USUAL_ACCEL * track.seconds**2
        is_large = _JUMP_SCATTERS * self._scatter < abs(jump) < _LARGEST_JUMP
        return is_alone and is_large and track.is_regular and track.seconds < _LONGEST_STEP_S

    def _follow(self, jump: float, stamp: int) -> None:
        if not abs(abs(jump / self._separation) - 1.0) < _RETURN_SHARE:
            return
        self._shift, self._jumped_at = self._separation * (jump * self._separation > 0.0), stamp
        self._report.post(
            "altitude-flips",
            Level.WARNING,
            f"the fixes' altitude jumps by {self._separation:+.1f} m and back, as between sea "
            "level and the ellipsoid, and is kept on its first level; make the driver always give "
            "the height above the ellipsoid",
        )
