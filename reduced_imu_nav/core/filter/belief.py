"""All that the filter knows after one step. Nothing else changes, so it can rewind to any step."""

from __future__ import annotations

from dataclasses import dataclass, fields
from math import inf, nan
from operator import attrgetter
from typing import NamedTuple

from ..estimate import Array
from ..samples import Measurement, Vec3
from .gate import Gate
from .increments import Increment
from .scatter import Scatter

_UNTRIED = Gate()
# A receiver has to earn trust: too much of it at the start would find a false heading.
_ALL_WHITE, _RATHER_NOISY = Scatter(25.0), Scatter(4.0)


@dataclass(slots=True)
class Memory:
    """What the parts remember besides the states. Times are seconds since the filter started."""

    time: float = 0.0
    speed: float = 0.0
    misfit: float = 0.0  # summed negative log likelihood, by which rival headings are compared
    is_lost: bool = False
    rejected: tuple[str, ...] = ()  # reasons, of this step alone

    is_standing: bool = False
    stood_at: float = -inf
    rest_accel: Vec3 = (0.0, 0.0, 0.0)
    rest_accel_noise: float = 0.0  # squared noise densities, measured at standstill
    rest_gyro_noise: float = 0.0
    calm_for: float = 0.0
    driving_unrest: float = 0.05  # on the smoothest fifth of the road
    peak_speed: float = 0.0
    moving_until: float = -inf  # by the word of GNSS or the wheels
    stopped_until: float = -inf

    mean_force: float = 0.0
    force_variance: float = 0.0
    accel_variance: float = 1.0

    drift_factor: float = 1.0
    drift_sum: float = 0.0
    drift_variance: float = 0.0

    position_gate: Gate = _UNTRIED
    height_gate: Gate = _UNTRIED
    surrenders: tuple[float, ...] = ()  # when the position gate last gave way
    reported_sd: tuple[float, float] = (1.0, 2.0)  # of the last fix, horizontal and vertical
    fix_sd: Vec3 = (1.0, 1.0, 2.0)  # of the slow part of its error
    fix_strain: tuple[float, float] = (0.0, 0.0)  # its mean square in those sigmas: level, height
    fix_scatter: Scatter = _ALL_WHITE
    velocity_scatter: Scatter = _RATHER_NOISY

    wheel_gate: Gate = _UNTRIED
    wheel_reading: float = nan
    wheel_is_signed: bool = False
    unseen_speed_change: float = 0.0

    @property
    def seconds_since_fix(self) -> float:
        """The time since a fix was last accepted; infinite before the first."""
        return self.time - self.position_gate.accepted_at

    def successor(self, dt: float) -> Memory:
        """Return a copy for the next step."""
        memory = Memory(*_fields_of(self))
        memory.time += dt
        memory.rejected = ()
        return memory


_fields_of = attrgetter(*(field.name for field in fields(Memory)))


class Belief(NamedTuple):
    """The state at the end of `increment`, and the inputs and motion that led to it.

    Attributes
    ----------
    acceleration
        The step's mean, east, north and up.
    rate
        The step's mean angular rate in the IMU's axes, corrected.
    flex
        Roll and pitch of the body on its springs, where the attitude states leave them out.
    """

    x: list[float]
    covariance: Array
    memory: Memory
    increment: Increment
    measurements: tuple[Measurement, ...] = ()
    acceleration: Vec3 = (0.0, 0.0, 0.0)
    rate: Vec3 = (0.0, 0.0, 0.0)
    flex: tuple[float, float] = (0.0, 0.0)
