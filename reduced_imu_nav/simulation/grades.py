"""The errors of each grade of IMU."""

from __future__ import annotations

from math import radians, sqrt
from typing import NamedTuple

import numpy as np

from .signals import Array, gauss_markov

_MILLI_G = 9.80665e-3
_DEG_PER_HOUR = radians(1.0) / 3600


class TriadErrors(NamedTuple):
    """Sigmas of three like sensors, in m/s² or rad/s.

    Attributes
    ----------
    bias
        Constant through a drive.
    drift, drift_time
        The bias's Gauss-Markov wander, and its correlation time in s.
    noise
        White, for each √Hz.
    scale
        A share of the reading.
    """

    bias: float = 0.0
    drift: float = 0.0
    drift_time: float = 300.0
    noise: float = 0.0
    scale: float = 0.0

    def corrupt(self, rng: np.random.Generator, t: Array, perfect: Array, rate: float) -> Array:
        """Return what the sensors report at `rate` Hz in place of `perfect`."""
        bias, scale = rng.standard_normal((2, 3))
        wander = gauss_markov(np.random.default_rng(rng.integers(2**32)), t, self.drift_time)
        noise = self.noise * sqrt(rate) * rng.standard_normal(perfect.shape)
        return np.asarray(
            perfect * (1 + self.scale * scale) + self.bias * bias + self.drift * wander + noise
        )


class ImuGrade(NamedTuple):
    """The errors of an IMU's accelerometers and gyros."""

    accel: TriadErrors = TriadErrors()
    gyro: TriadErrors = TriadErrors()


# The paper gives the HG1700's biases, and ranges for the Crista's biases and noise, of which these
# are the middles. The rest is typical of a ring-laser unit, an early MEMS unit and a phone's.
GRADES = {
    "ideal": ImuGrade(),
    "consumer": ImuGrade(
        TriadErrors(bias=10 * _MILLI_G, drift=0.5 * _MILLI_G, noise=0.2 * _MILLI_G, scale=5e-3),
        TriadErrors(bias=radians(0.3), drift=30 * _DEG_PER_HOUR, noise=radians(0.01), scale=5e-3),
    ),
    "hg1700": ImuGrade(
        TriadErrors(bias=_MILLI_G, drift=0.05 * _MILLI_G, noise=0.035 * _MILLI_G, scale=3e-4),
        TriadErrors(
            bias=_DEG_PER_HOUR, drift=0.1 * _DEG_PER_HOUR, noise=7.5 * _DEG_PER_HOUR, scale=1.5e-4
        ),
    ),
    "crista": ImuGrade(
        TriadErrors(bias=0.4, drift=1.0 * _MILLI_G, noise=3.5 * _MILLI_G, scale=5e-3),
        TriadErrors(
            bias=3500 * _DEG_PER_HOUR,
            drift=100 * _DEG_PER_HOUR,
            noise=250 * _DEG_PER_HOUR,
            scale=5e-3,
        ),
    ),
}
