"""The named states, and where each stands in the vector.

The error state is true minus estimated: metres east, north and up for position, and plain
differences for all the rest. The nominal state holds longitude and latitude in radians.
"""

from __future__ import annotations

from enum import Enum, auto
from math import cos, inf, isfinite, pi
from operator import add
from typing import NamedTuple, NewType

import numpy as np

from ..estimate import Array
from ..geometry.clipping import clipped
from ..geometry.geodesy import radii, wrap_angle

EAST, NORTH, UP, VEL_E, VEL_N, VEL_U, ROLL, PITCH, YAW = range(9)
NAVIGATION_STATES = 9

ABSENT = -1
"""The last slot has value and variance zero, and stands for each state that is not estimated."""

_HIGHEST_LATITUDE = 0.5 * pi - 1e-6
_LEAST_SAVED_SHARE = 0.15  # load, tyres and temperature differ from day to day
_WILDEST_SAVED_SIGMAS = 6.0


class Excitation(Enum):
    """The motion without which a calibration state cannot be observed."""

    ACCELERATION = auto()  # along or across the path
    TURN = auto()


class Prior(NamedTuple):
    """How a state starts and wanders: a Gauss-Markov process with this sigma and driving noise.

    Calibration describes the vehicle and its sensors, and so is worth keeping for a later start.
    """

    sd: float
    drift: float = 0.0
    mean: float = 0.0
    is_calibration: bool = True
    needs: Excitation | None = None

    @property
    def correlation_time(self) -> float:
        """The time in s that makes `sd` the steady state (equations 23 and 36)."""
        return 2.0 * (self.sd / self.drift) ** 2 if self.drift > 1e-30 else inf

    def resumed(self, value: float, sd: float) -> Prior:
        """Return this prior improved by a saved calibration, unless that is implausible."""
        is_wild = abs(value - self.mean) > _WILDEST_SAVED_SIGMAS * self.sd
        if is_wild or not (self.is_calibration and isfinite(value + sd)):
            return self
        # What drifts is new at each turn-on: the saved value is only a better guess.
        start_sd = min(self.sd, max(2.0 * sd, _LEAST_SAVED_SHARE * self.sd))
        return self._replace(sd=self.sd if self.drift else start_sd, mean=value)


ACCELERATION, TURN = Excitation

StateName = NewType("StateName", str)
"""A state's name, as it stands in calibration files. The component that owns it declares it."""


class Layout:
    """The states of one filter, beyond position, velocity and attitude.

    `is_estimated` is 0 for the slots that must keep their value and a variance of zero, else 1.
    """

    def __init__(self, priors: dict[StateName, Prior], *, tilts: bool = True) -> None:
        self.priors = priors
        self.slots = {state_name: slot for slot, state_name in enumerate(priors, NAVIGATION_STATES)}
        self.size = NAVIGATION_STATES + len(priors) + 1
        self.is_estimated: Array = np.ones(self.size)
        self.is_estimated[[ABSENT] if tilts else [ABSENT, ROLL, PITCH]] = 0.0

    def slot(self, state_name: StateName) -> int:
        """Return where a state stands in the vector; ABSENT if it is not estimated."""
        return self.slots.get(state_name, ABSENT)

    def slots_of(self, *states: StateName) -> tuple[int, ...]:
        """Return the slots of several states."""
        return tuple(map(self.slot, states))


def metres_per_radian(x: list[float]) -> tuple[float, float]:
    """Return the lengths of a radian of longitude and of latitude at the nominal state `x`."""
    meridian, prime_vertical = radii(x[NORTH], x[UP])
    return prime_vertical * cos(x[NORTH]), meridian


def corrected(x: list[float], error: Array) -> list[float]:
    """Return the nominal state `x` moved by an error state."""
    east_scale, north_scale = metres_per_radian(x)
    shifts = error.tolist()
    east, north = shifts[:UP]
    result = list(map(add, x, shifts))
    result[EAST] = wrap_angle(x[EAST] + east / east_scale)
    result[NORTH] = clipped(x[NORTH] + north / north_scale, _HIGHEST_LATITUDE)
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
