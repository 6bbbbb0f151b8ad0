"""The vehicle's motion from its fixes alone.

Horizontal vectors are complex numbers, east + i north. For fixes at places p and times t:

    travel[k]   = p[k] - p[k-1]
    residual[k] = travel[k] - velocity[k-1] * dt        with dt = t[k] - t[k-1]
    velocity[k] = velocity[k-1] + residual[k] / (dt + T)

T smooths the velocity; with T = 0 it is travel / dt. The residual holds both the vehicle's
acceleration and the receiver's noise. Only noise makes its change, residual[k] - residual[k-1],
reverse direction from one fix to the next, so the noise is measured by those reversals.
"""

from __future__ import annotations

from functools import lru_cache

from ..samples import NS_PER_S, Fix
from .geodesy import east_north

_LATITUDE_BAND = 0.001  # degrees that share one cached scale
_NOISE_MEMORY_S = 30.0
_LEAST_NOISE, _LARGEST_NOISE = 1e-4, 20.0  # m; less is rounding, and more is a jump
_MOVING_SPEED = 0.5  # m/s; many receivers smooth their position at rest


def offset(fix: Fix, origin: Fix) -> complex:
    """Return the metres east + i north from `origin` to `fix`."""
    east, north = _metres_per_degree(origin.lat_deg // _LATITUDE_BAND)
    eastwards = (fix.lon_deg - origin.lon_deg + 180.0) % 360.0 - 180.0
    return complex(eastwards * east, (fix.lat_deg - origin.lat_deg) * north)


@lru_cache(maxsize=8)
def _metres_per_degree(band: float) -> tuple[float, float]:
    lat = (band + 0.5) * _LATITUDE_BAND
    return east_north(lat + 0.5, 1.0, lat - 0.5, 0.0)


class Track:
    """The latest step from fix to fix, and the noise of the steps so far.

    Attributes
    ----------
    last
        The latest fix, at which the step ends.
    seconds, travel, velocity, residual
        The step's dt and the vectors of the equations above. All are zero before the second fix.
    noise
        The mean size in m of the reversals: about 4 sigma for white noise, and 0 for none.
    noisy_share
        The share of the fixes that had a reversal.
    """

    def __init__(self, first: Fix, smoothing_s: float = 0.0) -> None:
        self.last = first
        self.seconds = self.noise = self.noisy_share = 0.0
        self.travel = self.velocity = self.residual = self._change = 0j
        self._smoothing_s = smoothing_s
        self._moving_s = 0.0

    def add(self, fix: Fix) -> None:
        """Step to `fix`. One that is not later than the last changes only the place."""
        last, self.last = self.last, fix
        if fix.stamp <= last.stamp:
            return
        smoothing_s = self._smoothing_s if self.seconds else 0.0
        self.seconds, self.travel = (fix.stamp - last.stamp) / NS_PER_S, offset(fix, last)
        residual = self.travel - self.velocity * self.seconds
        self.velocity += residual / (self.seconds + smoothing_s)
        self._measure_noise(residual - self.residual)
        self.residual = residual

    def _measure_noise(self, change: complex) -> None:
        before, self._change = self._change, change
        if abs(self.velocity) < _MOVING_SPEED:
            return
        size = min(abs(change), abs(before), _LARGEST_NOISE)
        is_reversal = size > _LEAST_NOISE and (change * before.conjugate()).real < 0.0
        # A step over an outage counts as one second, so that it does not erase the memory.
        seconds = min(self.seconds, 1.0)
        self._moving_s = min(self._moving_s + seconds, _NOISE_MEMORY_S)
        weight = seconds / self._moving_s
        self.noise += weight * (is_reversal * size - self.noise)
        self.noisy_share += weight * (is_reversal - self.noisy_share)
