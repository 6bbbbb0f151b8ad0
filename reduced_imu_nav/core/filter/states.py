"""The named states, and where each stands in the vector.

The error state is true minus estimated: metres east, north and up for position, and plain
differences for all the rest. The nominal state holds longitude and latitude in radians.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, inf, pi
from typing import NamedTuple

import numpy as np

from ..estimate import Array
from ..geodesy import radii, wrap_angle

EAST, NORTH, UP, VEL_E, VEL_N, VEL_U, ROLL, PITCH, YAW = range(9)
NAVIGATION_STATES = 9

ABSENT = -1
"""The last slot has value and variance zero, and stands for each state that is not estimated."""

_HIGHEST_LATITUDE = 0.5 * pi - 1e-6


class Prior(NamedTuple):
    """How a state starts and wanders: a Gauss-Markov process with this sigma and driving noise."""

    sd: float
    drift: float = 0.0
    mean: float = 0.0

    @property
    def correlation_time(self) -> float:
        """The time in s that makes `sd` the steady state (equations 23 and 36)."""
        return 2.0 * (self.sd / self.drift) ** 2 if self.drift > 1e-30 else inf


@dataclass(frozen=True, slots=True)
class Index:
    """The slot of each state beyond position, velocity and attitude."""

    gyro_bias_x: int = ABSENT
    gyro_bias_y: int = ABSENT
    gyro_bias_z: int = ABSENT
    accel_bias_x: int = ABSENT
    accel_bias_y: int = ABSENT
    accel_bias_z: int = ABSENT
    gyro_scale_z: int = ABSENT
    accel_scale_x: int = ABSENT
    accel_scale_y: int = ABSENT
    accel_bias_z_per_speed: int = ABSENT
    mount_roll: int = ABSENT
    mount_pitch: int = ABSENT
    mount_yaw: int = ABSENT
    axle_distance: int = ABSENT
    antenna_distance: int = ABSENT
    pitch_compliance: int = ABSENT
    roll_compliance: int = ABSENT
    sideslip_gradient: int = ABSENT
    gnss_time_offset: int = ABSENT
    gnss_velocity_delay: int = ABSENT
    wheel_scale: int = ABSENT
    wheel_delay: int = ABSENT
    fix_error_east: int = ABSENT
    fix_error_north: int = ABSENT
    fix_error_up: int = ABSENT


class Layout:
    """The states of one filter."""

    def __init__(self, priors: dict[str, Prior]) -> None:
        self.priors = priors
        self.slots = {name: slot for slot, name in enumerate(priors, NAVIGATION_STATES)}
        self.index = Index(**self.slots)
        self.size = NAVIGATION_STATES + len(priors) + 1


def metres_per_radian(x: list[float]) -> tuple[float, float]:
    """Return the lengths of a radian of longitude and of latitude at the nominal state `x`."""
    meridian, prime_vertical = radii(x[NORTH], x[UP])
    return prime_vertical * cos(x[NORTH]), meridian


def corrected(x: list[float], error: Array) -> list[float]:
    """Return the nominal state `x` moved by an error state."""
    east_scale, north_scale = metres_per_radian(x)
    east, north = error[:UP].tolist()
    result: list[float] = (error + x).tolist()
    result[EAST] = wrap_angle(x[EAST] + east / east_scale)
    latitude = x[NORTH] + north / north_scale
    result[NORTH] = max(-_HIGHEST_LATITUDE, min(_HIGHEST_LATITUDE, latitude))
    result[YAW] = wrap_angle(result[YAW])
    return result


def difference(x: list[float], origin: list[float]) -> Array:
    """Return the error state that takes `origin` to `x`."""
    east_scale, north_scale = metres_per_radian(origin)
    error: Array = np.subtract(x, origin)
    error[EAST] = wrap_angle(x[EAST] - origin[EAST]) * east_scale
    error[NORTH] *= north_scale
    error[YAW] = wrap_angle(x[YAW] - origin[YAW])
    return error
