"""The time update of one step, which the components fill in turn."""

from __future__ import annotations

from math import cos, sin
from typing import Any, TypeVar

import numpy as np

from ..estimate import Array
from ..geometry.geodesy import EARTH_RATE, normal_gravity, radii
from ..samples import Fix, Measurement, Vec3
from .filter_state import FilterState, Memory, copy_of, untouched
from .increments import Increment
from .states import NORTH, UP, VEL_E, VEL_N

Row = dict[int, float]
"""A Jacobian row: derivatives by state slot."""

_Kind = TypeVar("_Kind")


class Prediction:
    """One step from `before` over `increment`.

    Attributes
    ----------
    x, transition : (n, n), noise : (n,)
        The nominal state, the error state's transition and its added variances.
    force, force_jacobian : (3, n), rate, rate_jacobian
        The corrected specific force and angular rate in the IMU's axes, and their derivatives.
    fix
        The latest fix in the step, if any.
    probes : (m, n)
        Error states of the noise estimation, which go through this step as the filter's own does.
    memories
        Those of `before`, until a component opens its own with `memory`, or puts a new one here.
    earth_rate, frame_rate
        The angular rates of the Earth and of the east-north-up frame, in that frame.
    """

    rate_jacobian: tuple[Row, Row, Row]
    force: Vec3
    rate: Vec3
    attitude_rate: Vec3
    acceleration: Vec3

    def __init__(
        self,
        before: FilterState,
        increment: Increment,
        measurements: tuple[Measurement, ...],
        transition: Array,
        noise: Array,
    ) -> None:
        self.x = x = before.x.copy()
        self.before = before
        self.increment, self.measurements, self.dt = increment, measurements, increment.dt
        self.fix = self.last_of(Fix) if measurements else None
        self.shared = before.shared.successor(increment.dt)
        self.memories: dict[type, Any] = before.memories.copy()
        self.transition, self.noise = transition, noise
        self.force_jacobian: Array = np.zeros((3, len(x)))
        self.flex = (0.0, 0.0)
        self.probes: Array | None = None
        lat = x[NORTH]
        self.gravity = normal_gravity(lat, x[UP])
        meridian, prime_vertical = radii(lat, x[UP])
        sin_lat, cos_lat = sin(lat), cos(lat)
        self.metres_per_radian = prime_vertical * cos_lat, meridian
        self.earth_rate = (0.0, EARTH_RATE * cos_lat, EARTH_RATE * sin_lat)
        spin = EARTH_RATE + x[VEL_E] / (prime_vertical * cos_lat)
        self.frame_rate = (-x[VEL_N] / meridian, spin * cos_lat, spin * sin_lat)

    def memory(self, kind: type[Memory]) -> Memory:
        """Return this step's own copy of a component's memory, for that component to change."""
        memory: Memory | None = self.memories.get(kind)
        if memory is None or memory is self.before.memories.get(kind):
            memory = self.memories[kind] = copy_of(memory) if memory else kind()
        return memory

    def recall(self, kind: type[Memory]) -> Memory:
        """Return a memory as it now stands, only to read it."""
        return self.memories.get(kind) or untouched(kind)

    def last_of(self, kind: type[_Kind]) -> _Kind | None:
        """Return the step's latest measurement of one kind.

        Measurements within one step have nearly the same error, so the others would add little.
        """
        for measurement in reversed(self.measurements):
            if isinstance(measurement, kind):
                return measurement
        return None

    def age_of(self, measurement: Measurement) -> float:
        """Return the seconds from a measurement's stamp to the end of the step."""
        return (self.increment.end - measurement.stamp) * 1e-9
