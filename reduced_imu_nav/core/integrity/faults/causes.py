"""What can go wrong, each as a change to the filter that would account for it."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf, radians
from typing import NamedTuple

from ...aids.gnss_sources import FIX, FIX_VELOCITY
from ...ekf.states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, YAW, StateName
from ...ekf.vehicle_motion import MOUNT
from ...filter_builder import FilterBuilder
from ...models.imu import (
    ACCEL_BIAS,
    ACCEL_SCALE_X,
    ACCEL_SCALE_Y,
    GYRO_BIAS,
    GYRO_SCALE_Z,
)
from ...models.installation import GNSS_TIME_OFFSET
from ..axes import (
    ACCEL_X,
    ACCEL_Y,
    ACCEL_Z,
    GYRO_X,
    GYRO_Y,
    GYRO_Z,
    Axes,
    axes_of,
)
from .burden import Burden
from .scene import NAVIGATION, PLACE, Direction, Scene

UNCHANGED, JUMP, UPSET = "unchanged", "jump", "upset"
MOUNTING, GYRO_ZERO, ACCEL_ZERO = "mounting", "gyro zero", "accelerometer zero"
GYRO_GAIN, ACCEL_GAIN, DELAY, CLOCK_STEP = "gyro gain", "accelerometer gain", "delay", "clock step"
SHAKING, EXCLUDED, RECOVERED = "shaking", "senseless", "recovered"

_DELAYS = 0.5, 1.1, 1.7, -0.5, -1.1, -1.7  # s; the filter's own state fills in between
_LONGEST_DELAY = 2.3
_OUTAGE_S, _LONG_S = 3.0, 20.0
_SWAYING_SHARE = 0.3
_FAR_GAINS = 0.125, 8.0
_GAINS = -0.9, 19.0  # the scale errors that a wrong range can give
# The gap may swallow samples of the step that it interrupts.
_LOST_STEP = {EAST: 2.0}, {NORTH: 2.0}, {UP: 0.2}, {YAW: 0.03}
_SPARE = frozenset((ACCEL_Z, GYRO_X, GYRO_Y))


_MEND = Burden()
_CONFIRM = Burden(margin=5.0, share_if_fair=0.0)  # the filter's own estimate has shown it
_REGAIN = Burden(share_if_suspected=0.3)  # a gyro that tells little fits best if scaled down
_REZERO = Burden(handicap=4.0)  # it looks like a slip, which is commoner
_RESCALE = Burden(share=0.55, share_if_fair=0.55, over_resorts=0.4)  # sway looks like it
# A long delay leaves the scene too few fixes to calm down in, and shaking never does.
_RESTAMP = Burden(share_if_restless=0.45, head_start=180.0)
_WEIGH_DOWN = Burden(share=0.55, share_if_restless=0.0, handicap=5.0, is_resort=True)
_DROP = Burden(share=0.45, share_if_fair=0.45, head_start=180.0, handicap=5.0, is_resort=True)
# Less is lost by doing without an axis that a reduced IMU may lack anyway.
_DROP_SPARE = _DROP._replace(share=0.55, share_if_fair=0.3)
_TAKE_BACK = Burden(margin=10.0, share=0.0, share_if_fair=0.0)


class Cause(NamedTuple):
    """One explanation of a disagreement.

    Attributes
    ----------
    burden
        None for a harmless cause, which needs no mending.
    reopened
        What the filter must learn again.
    watched, least_change
        The states that tell the size of the fault, and the change under which it is none.
    bounds
        What those states can be.
    is_joint
        Other evidence counts for it only if that points to all of them.
    leap
        What is added to them at the start, where they could not be learnt from so far away.
    delay
        The seconds by which GNSS stamps are late, beyond what is corrected already.
    senseless
        The axes to do without; None leaves that as it is.
    noise_factor
        The least factor on the variance of the level accelerometers.
    """

    name: str
    burden: Burden | None = None
    reopened: tuple[Direction, ...] = ()
    watched: tuple[StateName, ...] = ()
    least_change: float = 0.0
    bounds: tuple[float, float] = (-inf, inf)
    is_joint: bool = False
    leap: float = 0.0
    delay: float = 0.0
    excluded: Axes | None = None
    noise_factor: float = 1.0


def causes(
    builder: FilterBuilder, scene: Scene, dropped: Axes, delay: float, shifted: frozenset[StateName]
) -> Iterator[Cause]:
    """Yield what can be tried on a scene: the harmless causes, the mends and then the resorts.

    `delay` is that corrected so far, and `shifted` are angles of the mounting that seem to move.
    """
    yield Cause(UNCHANGED)
    yield Cause(JUMP, None, PLACE)
    if scene.shaken is None:  # lest a short delay win only by reopening less
        yield Cause(JUMP, None, _reach_of(scene, _DELAYS[0]))
    yield Cause(UPSET, None, NAVIGATION)
    if any(state.increment.gap for state in scene.past):
        yield Cause(CLOCK_STEP, _MEND.eased(), _LOST_STEP)
    estimated = set(builder.layout.slots)
    mends = _imu_mends(builder, scene, shifted)
    yield from (mend for mend in mends if set(mend.watched) <= estimated)
    # The drift of an outage looks just like a delay.
    if (scene.past[0].shared.time - scene.past[0].shared.aid(FIX).last_seen) <= _OUTAGE_S:
        yield from _delays(builder, scene, delay)
    if scene.seconds >= _LONG_S:  # over a few seconds it can pass for anything
        yield from (Cause(SHAKING, _WEIGH_DOWN, noise_factor=factor) for factor in (50.0, 500.0))
    present = frozenset(axes_of(builder.setup))
    groups = {GYRO_Z}, {ACCEL_X, ACCEL_Y}, {ACCEL_Z}, {GYRO_X, GYRO_Y}, set(present)
    for axes in (dropped | present & group for group in groups):
        if axes != dropped:
            burden = _DROP_SPARE if axes <= _SPARE else _DROP
            yield Cause(EXCLUDED, burden, NAVIGATION, excluded=axes)


def recoveries(
    builder: FilterBuilder, scene: Scene, dropped: Axes, delay: float
) -> Iterator[Cause]:
    """Yield the ways to take dropped axes back. A delay can pass for a senseless IMU."""
    yield Cause(UNCHANGED)
    for kept in dict.fromkeys((frozenset[int](), dropped & {GYRO_X, GYRO_Y})):
        if kept != dropped:
            yield Cause(RECOVERED, _TAKE_BACK, excluded=kept)
    if dropped & {ACCEL_X, GYRO_Z}:
        yield from (
            cause._replace(excluded=frozenset()) for cause in _delays(builder, scene, delay)
        )


def _imu_mends(
    builder: FilterBuilder, scene: Scene, shifted: frozenset[StateName]
) -> Iterator[Cause]:
    slot, estimated = builder.layout.slot, builder.layout.slots
    tilts = zip((ROLL, PITCH, YAW), MOUNT, strict=True)
    slips = tuple({tilt: 0.15, slot(mount): 0.15} for tilt, mount in tilts)
    yield Cause(MOUNTING, _MEND, slips, MOUNT, radians(2.0))
    if shifted:
        few = tuple(slip for slip, mount in zip(slips, MOUNT, strict=True) if mount in shifted)
        yield Cause(MOUNTING, _CONFIRM, few, MOUNT, radians(2.0))
    gyros = tuple(state_name for state_name in GYRO_BIAS if state_name in estimated)
    yield Cause(
        GYRO_ZERO, _MEND, tuple({slot(state_name): 0.03} for state_name in gyros), gyros, 0.003
    )
    accels = tuple(state_name for state_name in ACCEL_BIAS if state_name in estimated)
    yield Cause(
        ACCEL_ZERO, _REZERO, tuple({slot(state_name): 0.5} for state_name in accels), accels, 0.3
    )
    yield Cause(GYRO_GAIN, _REGAIN, ({slot(GYRO_SCALE_Z): 3.0},), (GYRO_SCALE_Z,), 0.1, _GAINS)
    if scene.shaken is not None and abs(scene.shaken.x[slot(GYRO_SCALE_Z)]) < 0.1:
        for gain in _FAR_GAINS:
            near = ({slot(GYRO_SCALE_Z): 0.3 * gain},)
            yield Cause(GYRO_GAIN, _REGAIN, near, (GYRO_SCALE_Z,), 0.1, _GAINS, leap=gain - 1.0)
    # One pull-away with a delay looks just the same, and a lower gain would hide any sway.
    if scene.seconds >= _LONG_S and scene.quick_share < _SWAYING_SHARE:
        gains = ACCEL_SCALE_X, ACCEL_SCALE_Y
        both = {slot(state_name): 0.5 for state_name in gains}
        # Where a GNSS velocity vouches for the track, it takes both axes to blame their range.
        is_joint = scene.counts[FIX_VELOCITY] > 0
        yield Cause(ACCEL_GAIN, _RESCALE, (both,), gains, 0.2, _GAINS, is_joint)


def _delays(builder: FilterBuilder, scene: Scene, delay: float) -> Iterator[Cause]:
    slot = builder.layout.slot(GNSS_TIME_OFFSET)
    for more in _DELAYS:
        if abs(delay + more) < _LONGEST_DELAY and slot != ABSENT:
            late = (*_reach_of(scene, more), {slot: 0.25})
            yield Cause(DELAY, _RESTAMP, late, (GNSS_TIME_OFFSET,), 0.3, delay=more)


def _reach_of(scene: Scene, seconds: float) -> tuple[Direction, ...]:
    metres = 1.0 + abs(seconds * scene.past[scene.onset - 1].shared.speed)
    return {EAST: metres}, {NORTH: metres}, {UP: 0.2 * metres}
