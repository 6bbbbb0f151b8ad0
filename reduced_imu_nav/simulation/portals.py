"""Turns clean GNSS outages into tunnels, with the bad fixes that a receiver gives at the portals.

Horizontal errors are added to the fixes, whose reported sigmas stay as they are:

    before the entry:  e(t) = slide * (1 - (entry - t) / slide_time)
    after the exit:    e(t) = exit_error * (1 - (t - exit) / settling_time)

Inside, the receiver is silent, or it coasts on at its last velocity, or it gives a few outliers.
The sizes are assumptions, and were not measured in a real tunnel.
"""

from __future__ import annotations

from bisect import bisect_left
from cmath import rect
from collections import deque
from collections.abc import Iterable
from math import isfinite, pi
from typing import NamedTuple

from ..core.geometry.geodesy import displaced, east_north
from ..core.samples import Fix, GnssVelocity, Sample
from .signals import random_stream

# Each value is drawn uniformly from its range.
_SLIDE_S, _SLIDE_M = (2.0, 6.0), (0.0, 6.0)
_COASTING_S = (3.0, 10.0)
_OUTLIER_COUNT, _OUTLIER_M = (2, 5), (20.0, 80.0)
_SETTLING_S, _EXIT_M = (3.0, 8.0), (5.0, 40.0)
_COASTING_SHARE = _OUTLIER_SHARE = 0.2
# The coasting velocity is the mean over this many seconds, since one step's is mostly noise.
_VELOCITY_BASELINE_S = 1.0


class _Tunnel(NamedTuple):
    """Times are in seconds. Errors are in metres, as east + 1j * north."""

    entry: float
    exit: float
    slide_time: float
    slide: complex
    coasting_time: float
    outliers: deque[tuple[float, complex]]
    settling_time: float
    exit_error: complex

    def error_outside(self, t: float) -> complex:
        if t <= self.entry:
            return self.slide * max(0.0, 1.0 - (self.entry - t) / self.slide_time)
        return self.exit_error * max(0.0, 1.0 - (t - self.exit) / self.settling_time)


class Portals:
    """Alters one stream of GNSS samples. Each outage is a start and a length in seconds.

    A tunnel's errors depend only on the seed and on its start, and not on the other tunnels.
    """

    def __init__(self, outages: Iterable[tuple[float, float]], seed: int) -> None:
        self._tunnels = [_draw_tunnel(*span, seed) for span in _merged_spans(outages)]
        self._exits = [tunnel.exit for tunnel in self._tunnels]
        self._recent_fixes: deque[tuple[float, Fix]] = deque()

    def alter(self, sample: Sample, t: float) -> Sample | None:
        """Return what the receiver gives in place of its sample of time `t`, if anything."""
        ahead = bisect_left(self._exits, t)
        if ahead < len(self._tunnels) and t > self._tunnels[ahead].entry:
            return self._inside(self._tunnels[ahead], sample, t)
        if not (isinstance(sample, Fix) and _has_position(sample)):
            return sample
        nearest = self._tunnels[max(0, ahead - 1) : ahead + 1]
        fix = _moved(sample, sum(tunnel.error_outside(t) for tunnel in nearest))
        recent = self._recent_fixes
        recent.append((t, fix))
        while len(recent) > 2 and t - recent[1][0] >= _VELOCITY_BASELINE_S:
            recent.popleft()
        return fix

    def _inside(self, tunnel: _Tunnel, sample: Sample, t: float) -> Sample | None:
        if t <= tunnel.entry + tunnel.coasting_time:
            return self._coasted(sample, t)
        is_outlier_due = tunnel.outliers and t >= tunnel.outliers[0][0]
        if is_outlier_due and isinstance(sample, Fix) and _has_position(sample):
            return _moved(sample, tunnel.outliers.popleft()[1])
        return None

    def _coasted(self, sample: Sample, t: float) -> Sample | None:
        """Extrapolate the last fixes in a straight line."""
        if not self._recent_fixes:
            return None
        (first_t, first), (last_t, last) = self._recent_fixes[0], self._recent_fixes[-1]
        if last_t <= first_t:
            return None
        step = complex(*east_north(last.lat_deg, last.lon_deg, first.lat_deg, first.lon_deg))
        velocity = step / (last_t - first_t)
        if isinstance(sample, Fix):
            return _moved(last, velocity * (t - last_t))._replace(stamp=sample.stamp)
        if isinstance(sample, GnssVelocity):
            return sample._replace(velocity=(velocity.real, velocity.imag, 0.0))
        return None


def _merged_spans(outages: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the starts and ends in order. Outages that overlap make one tunnel."""
    spans: list[tuple[float, float]] = []
    for start, length in sorted(outages):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], start + length)
        elif length > 0.0:
            spans.append((start, start + length))
    return spans


def _draw_tunnel(start: float, end: float, seed: int) -> _Tunnel:
    rng = random_stream(seed, f"tunnel at {start:.3f}")

    def error(metres: tuple[float, float]) -> complex:
        return rect(rng.uniform(*metres), rng.uniform(-pi, pi))

    kind = rng.random()
    coasts, has_outliers = kind < _COASTING_SHARE, kind > 1.0 - _OUTLIER_SHARE
    count = rng.integers(*_OUTLIER_COUNT, endpoint=True) if has_outliers else 0
    outlier_times = sorted(start + (end - start) * share for share in rng.random(count).tolist())
    return _Tunnel(
        entry=start,
        exit=end,
        slide_time=rng.uniform(*_SLIDE_S),
        slide=error(_SLIDE_M),
        coasting_time=rng.uniform(*_COASTING_S) if coasts else 0.0,
        outliers=deque((t, error(_OUTLIER_M)) for t in outlier_times),
        settling_time=rng.uniform(*_SETTLING_S),
        exit_error=error(_EXIT_M),
    )


def _has_position(fix: Fix) -> bool:
    """A real recording also has fixes that only say that there is no position."""
    is_number = isfinite(fix.lat_deg + fix.lon_deg)
    return fix.status != -1 and is_number and bool(fix.lat_deg or fix.lon_deg)


def _moved(fix: Fix, error: complex) -> Fix:
    if not error:
        return fix
    lat, lon = displaced(fix.lat_deg, fix.lon_deg, error.real, error.imag)
    return fix._replace(lat_deg=lat, lon_deg=lon)
