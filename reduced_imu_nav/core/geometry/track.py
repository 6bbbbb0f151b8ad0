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
_FIRST_MEMORY_S, _NOISE_MEMORY_S = 15.0, 60.0  # the noise starts as if it had been zero so long
_LEAST_NOISE, _LARGEST_NOISE = 1e-4, 20.0  # m; less is rounding, and more is a jump
_LONGEST_STEP_S = 2.6  # a longer step is a gap, which shows manoeuvres and not noise
_STEPS_PER_REVERSAL = 4
_LEAST_NOISY_SHARE = 0.15  # of the fixes; manoeuvres alone make fewer reversals
_MOVING_SPEED = 0.5  # m/s; many receivers smooth more at rest, so only the first seconds count
IRREGULARITY = 0.1  # share by which one receiver's steps may differ in duration


def offset(fix: Fix, origin: Fix) -> complex:
    """Return the metres east + i north from `origin` to `fix`."""
    east, north = _metres_per_degree(origin.lat_deg // _LATITUDE_BAND)
    eastwards = (fix.lon_deg - origin.lon_deg + 180.0) % 360.0 - 180.0
    return complex(eastwards * east, (fix.lat_deg - origin.lat_deg) * north)


def is_same_place(fix: Fix, other: Fix) -> bool:
    """Say whether two fixes have exactly the same latitude and longitude."""
    return fix.lat_deg == other.lat_deg and fix.lon_deg == other.lon_deg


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
    is_regular
        Whether the step took about as long as the one before.
    noise
        The mean size in m of the reversals: about 4 sigma for white noise, and 0 for none.
    """

    def __init__(self, first: Fix, smoothing_s: float = 0.0) -> None:
        self.last = first
        self.seconds = self.noise = self._noisy_share = 0.0
        self.travel = self.velocity = self.residual = self._change = 0j
        self.is_regular = False
        self._smoothing_s = smoothing_s
        self._memory_s, self._steps_since_gap = _FIRST_MEMORY_S, 0

    @property
    def is_noisy(self) -> bool:
        """Whether reversals are common, as they are not in a simulator's exact fixes."""
        return self._noisy_share > _LEAST_NOISY_SHARE

    def add(self, fix: Fix, *, is_measured: bool = True) -> None:
        """Step to `fix`, and learn the noise from it if `is_measured`.

        A fix that is not later than the last changes only the place.
        """
        last, self.last = self.last, fix
        if fix.stamp <= last.stamp:
            return
        smoothing_s = self._smoothing_s if self.seconds else 0.0
        seconds = (fix.stamp - last.stamp) / NS_PER_S
        self.is_regular = abs(seconds - self.seconds) < IRREGULARITY * self.seconds
        self.seconds, self.travel = seconds, offset(fix, last)
        residual = self.travel - self.velocity * self.seconds
        self.velocity += residual / (self.seconds + smoothing_s)
        if is_measured:
            self._measure_noise(residual - self.residual)
        self.residual = residual

    def _measure_noise(self, change: complex) -> None:
        before, self._change = self._change, change
        self._steps_since_gap = self._steps_since_gap + 1 if self.seconds < _LONGEST_STEP_S else 0
        is_resting = abs(self.velocity) < _MOVING_SPEED and self._memory_s == _NOISE_MEMORY_S
        if is_resting or self._steps_since_gap < _STEPS_PER_REVERSAL:
            return
        size = min(abs(change), abs(before), _LARGEST_NOISE)
        is_reversal = size > _LEAST_NOISE and (change * before.conjugate()).real < 0.0
        self._memory_s = min(self._memory_s + self.seconds, _NOISE_MEMORY_S)
        weight = self.seconds / self._memory_s
        self.noise += weight * (is_reversal * size - self.noise)
        self._noisy_share += weight * (is_reversal - self._noisy_share)
