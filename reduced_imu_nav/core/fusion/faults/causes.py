"""What can go wrong, each as a change to the filter that would account for it."""

from __future__ import annotations

from collections.abc import Iterator
from math import radians
from typing import NamedTuple

from ...filter.assembly import Assembly
from ...filter.integrity.axes import (
    ACCEL_X,
    ACCEL_Y,
    ACCEL_Z,
    GYRO_X,
    GYRO_Y,
    GYRO_Z,
    Axes,
    axes_of,
)
from ...filter.model.imu import (
    ACCEL_BIAS,
    ACCEL_SCALE_X,
    ACCEL_SCALE_Y,
    GYRO_BIAS,
    GYRO_SCALE_Z,
)
from ...filter.model.installation import GNSS_TIME_OFFSET
from ...filter.motion import MOUNT
from ...filter.states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, VEL_U, YAW, State

Direction = dict[int, float]
"""An error that may have happened, as its sigma along each slot that it moves."""

UNCHANGED, JUMP, UPSET = "unchanged", "jump", "upset"
MOUNTING, GYRO_ZERO, ACCEL_ZERO = "mounting", "gyro zero", "accelerometer zero"
GYRO_GAIN, ACCEL_GAIN, DELAY, CLOCK_STEP = "gyro gain", "accelerometer gain", "delay", "clock step"
SHAKING, SENSELESS, RECOVERED = "shaking", "senseless", "recovered"

_DELAYS = 0.5, 1.1, 1.7, -0.5, -1.1, -1.7  # s; the filter's own state fills in between
_LONGEST_DELAY = 2.3
_PLACE: list[Direction] = [{EAST: 30.0}, {NORTH: 30.0}, {UP: 10.0}]
NAVIGATION: list[Direction] = [
    *_PLACE,
    *({VEL_E: 2.0}, {VEL_N: 2.0}, {VEL_U: 0.5}, {ROLL: 0.03}, {PITCH: 0.03}, {YAW: 0.3}),
]


class Cause(NamedTuple):
    """One explanation of a disagreement.

    Attributes
    ----------
    reopened
        What the filter must learn again.
    watched, least_change
        The states that tell the size of the fault, and the change under which it is none.
    delay
        The seconds by which GNSS stamps are late, beyond what is corrected already.
    senseless
        The axes to do without; None leaves that as it is.
    noise_factor
        The least factor on the variance of the level accelerometers.
    """

    name: str
    reopened: tuple[Direction, ...] = ()
    watched: tuple[State, ...] = ()
    least_change: float = 0.0
    delay: float = 0.0
    senseless: Axes | None = None
    noise_factor: float = 1.0


def causes(assembly: Assembly, dropped: Axes, delay: float, *, has_gap: bool) -> Iterator[Cause]:
    """Yield the explanations that this filter can try, given the `delay` corrected so far."""
    slot = assembly.layout.slot
    yield Cause(UNCHANGED)
    yield Cause(JUMP, tuple(_PLACE))
    yield Cause(UPSET, tuple(NAVIGATION))
    yield from (Cause(SHAKING, noise_factor=factor) for factor in (50.0, 500.0))
    if has_gap:
        yield Cause(CLOCK_STEP)
    slips = (
        {tilt: 0.15, slot(mount): 0.15}
        for tilt, mount in zip((ROLL, PITCH, YAW), MOUNT, strict=True)
    )
    gains = ACCEL_SCALE_X, ACCEL_SCALE_Y
    gyros = tuple(state for state in GYRO_BIAS if state in assembly.layout.slots)
    accels = tuple(state for state in ACCEL_BIAS if state in assembly.layout.slots)
    candidates = [
        Cause(MOUNTING, tuple(slips), MOUNT, radians(2.0)),
        Cause(GYRO_ZERO, tuple({slot(state): 0.03} for state in gyros), gyros, 0.003),
        Cause(ACCEL_ZERO, tuple({slot(state): 0.5} for state in accels), accels, 0.3),
        Cause(GYRO_GAIN, ({slot(GYRO_SCALE_Z): 3.0},), (GYRO_SCALE_Z,), 0.1),
        Cause(ACCEL_GAIN, ({slot(state): 0.5 for state in gains},), gains, 0.2),
    ]
    candidates += _delays(assembly, delay)
    yield from (cause for cause in candidates if set(cause.watched) <= set(assembly.layout.slots))
    present = frozenset(axes_of(assembly.setup))
    groups = {GYRO_Z}, {ACCEL_X, ACCEL_Y}, {ACCEL_Z}, {GYRO_X, GYRO_Y}, set(present)
    for axes in (present & group for group in groups):
        if axes - dropped:
            yield Cause(SENSELESS, tuple(NAVIGATION), senseless=dropped | axes)


def recoveries(assembly: Assembly, dropped: Axes, delay: float) -> Iterator[Cause]:
    """Yield the ways to take dropped axes back. A delay can pass for a senseless IMU."""
    yield Cause(UNCHANGED)
    for kept in dict.fromkeys((frozenset[int](), dropped & {GYRO_X, GYRO_Y})):
        if kept != dropped:
            yield Cause(RECOVERED, senseless=kept)
    if dropped & {ACCEL_X, GYRO_Z}:
        yield from (cause._replace(senseless=frozenset()) for cause in _delays(assembly, delay))


def _delays(assembly: Assembly, delay: float) -> list[Cause]:
    slot = assembly.layout.slot(GNSS_TIME_OFFSET)
    late = (*_PLACE, {slot: 0.25})
    possible = [more for more in _DELAYS if abs(delay + more) < _LONGEST_DELAY and slot != ABSENT]
    return [Cause(DELAY, late, (GNSS_TIME_OFFSET,), 0.3, more) for more in possible]
