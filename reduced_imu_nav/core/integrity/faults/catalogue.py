"""What can go wrong, and how likely each fault is.

Any sensor or constraint can be faulty: those hypotheses come from the sources' own declarations.
Listed here are only the faults of the IMU, on which every prediction rests, and of the clocks.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import radians

import numpy as np

from ...adaptation.noise_levels import NoiseLevels
from ...aids.gnss_sources import FIX
from ...ekf.covariance_reset import Direction
from ...ekf.filter_state import Change, FilterState
from ...ekf.source import Quantity, Source
from ...ekf.states import EAST, NORTH, PITCH, ROLL, UP, YAW, StateName
from ...ekf.vehicle_motion import MOUNT
from ...filter_builder import FilterBuilder
from ...models.imu import ACCEL_BIAS, ACCEL_SCALE_X, ACCEL_SCALE_Y, GYRO_BIAS, GYRO_SCALE_Z
from ...models.installation import GNSS_TIME_OFFSET
from ..axes import (
    ACCEL_X,
    ACCEL_Y,
    ACCEL_Z,
    GYRO_X,
    GYRO_Y,
    GYRO_Z,
    Axes,
    AxisHealth,
    axes_of,
    with_excluded,
)
from .hypothesis import Hypothesis
from .window import NAVIGATION_ERRORS, POSITION_ERRORS, ReplayWindow

NO_FAULT, DRIFT = "no fault", "drift"
MOUNTING, GYRO_BIAS_STEP, ACCEL_BIAS_STEP = "mounting", "gyro bias", "accelerometer bias"
GYRO_GAIN, ACCEL_GAIN, DELAY, CLOCK_STEP = "gyro gain", "accelerometer gain", "delay", "clock step"
SWAY, AXES_EXCLUDED, AXES_RECOVERED = "sway", "axes excluded", "axes recovered"
OWN_RUN = Hypothesis(NO_FAULT, 1.0, is_harmless=True)
"""The filter's run as it stands, with which every test begins."""

# Prior probabilities. They are small because real innovations have heavier tails than the model's.
_COMMON, _LIKELY, _RARE, _VERY_RARE, _LAST_RESORT = 0.3, 1e-2, 1e-5, 1e-7, 1e-10
_SHOWN_IN_TURNS = 1e-3
_RECOVERY = 100.0  # odds: a broken axis would fit far worse than none, and a sound one fits as well
_SUSPECTED = 1e3  # the factor on a prior if a monitor points to the hypothesis's own states

_DELAYS = 0.5, 1.1, 1.7, -0.5, -1.1, -1.7  # s; the filter's own state fills in between
LEAST_DELAY, _LONGEST_DELAY = 0.3, 2.3  # s
_LONG_WINDOW_S = 20.0  # over less, sway or a wrong accelerometer range can pass for anything
_FAR_GAINS = 0.125, 8.0  # a linearized filter cannot find these from a gain of 1
_SCALE_ERRORS = -0.9, 19.0  # the bounds of what a wrong range can give
_LEAST_GAIN_ERROR, _LEAST_CORNERING = 0.2, 0.2  # 1; m/s², since camber is as large
_SWAY_FACTORS = 50.0, 500.0  # on the variance of the level accelerometers
# A step of the clock may swallow the samples of the filter step that it interrupts.
_LOST_STEP = {EAST: 2.0}, {NORTH: 2.0}, {UP: 0.2}, {YAW: 0.03}


def harmless_hypotheses(window: ReplayWindow) -> Iterator[Hypothesis]:
    """Yield the explanations that need no recovery: a jump of the fixes, or a knock to the IMU."""
    harmless = partial(Hypothesis, NO_FAULT, _COMMON, is_harmless=True)
    yield harmless(POSITION_ERRORS)
    if window.reset is None:  # Otherwise a short delay would win only by widening less.
        yield harmless(_travel_errors(window, _DELAYS[0]))
    yield harmless(NAVIGATION_ERRORS)


def drift_hypothesis(builder: FilterBuilder) -> Hypothesis:
    """Return that the forward acceleration is wrong. With 2A1G, any sudden ramp makes it so."""
    prior = _LIKELY if builder.setup.has_vertical_accel else _COMMON
    return Hypothesis(DRIFT, prior, ({builder.layout.slot(ACCEL_BIAS[0]): 1.0},))


def sensor_hypotheses(sources: Iterable[Source]) -> Iterator[Hypothesis]:
    """Yield that one of these sources is wrong, with its whole sensor or only its own input."""
    suspects = [source for source in sources if source.fault_prior]
    groups: dict[frozenset[Source], Source] = {}
    for source in suspects:
        sensor = [
            other for other in suspects if other is source or source.sensor == other.sensor != ""
        ]
        groups.setdefault(frozenset(sensor), source)
        groups.setdefault(frozenset(o for o in sensor if o.sample is source.sample), source)
    for group, source in groups.items():
        name = "+".join(sorted(member.name for member in group))
        # While positions keep coming, it is their gate that deals with the wrong ones.
        is_position = any(member.measures is Quantity.POSITION for member in group)
        yield Hypothesis(name, source.fault_prior, excluded=group, is_harmless=is_position)


def imu_hypotheses(
    builder: FilterBuilder, window: ReplayWindow, suspects: frozenset[StateName]
) -> Iterator[Hypothesis]:
    """Yield the changes to the IMU's model. Monitors have pointed to the `suspects`."""
    for hypothesis in _imu_changes(builder, window, suspects):
        if set(hypothesis.watched) <= builder.layout.slots.keys():
            yield _with_suspicion(hypothesis, suspects)


def timing_hypotheses(
    builder: FilterBuilder, window: ReplayWindow, suspects: frozenset[StateName], delay: float
) -> Iterator[Hypothesis]:
    """Yield the faults of the stamps. `delay` is the GNSS delay that is corrected already."""
    if any(state.increment.gap for state in window.states):
        yield Hypothesis(CLOCK_STEP, _COMMON, _LOST_STEP, skips_gaps=True)
    # The drift of an outage looks just like a delay.
    had_fixes = window.states[0].shared.is_arriving(FIX)
    if had_fixes and GNSS_TIME_OFFSET in builder.layout.slots:
        slot = builder.layout.slot(GNSS_TIME_OFFSET)
        in_stamps = partial(_with_value, slot=slot, value=0.0)  # the stamps take the state's place
        for more in (more for more in _DELAYS if abs(delay + more) < _LONGEST_DELAY):
            errors = (*_travel_errors(window, more), {slot: 0.25})
            late = Hypothesis(
                DELAY, _RARE, errors, (GNSS_TIME_OFFSET,), LEAST_DELAY, change=in_stamps
            )
            yield _with_suspicion(late._replace(delay=more), suspects)


def last_resorts(builder: FilterBuilder, window: ReplayWindow) -> Iterator[Hypothesis]:
    """Yield the ways to give the IMU less say, for a fault that has no model."""
    if window.seconds >= _LONG_WINDOW_S:
        for factor in _SWAY_FACTORS:
            yield Hypothesis(SWAY, _VERY_RARE, change=partial(_with_sway, factor=factor))
    present = frozenset(axes_of(builder.setup))
    excluded = window.states[0].recall(AxisHealth).excluded
    groups = {GYRO_Z}, {ACCEL_X, ACCEL_Y}, {ACCEL_Z}, {GYRO_X, GYRO_Y}, set(present)
    for axes in (excluded | present & group for group in groups):
        if axes != excluded:
            change = partial(_with_axes_excluded, axes=axes)
            yield Hypothesis(AXES_EXCLUDED, _LAST_RESORT, NAVIGATION_ERRORS, change=change)


def recoveries(builder: FilterBuilder, window: ReplayWindow, delay: float) -> Iterator[Hypothesis]:
    """Yield the ways to take excluded axes back. A delay may have passed for a broken IMU."""
    excluded = window.states[0].recall(AxisHealth).excluded
    for kept in {frozenset[int](), excluded & {GYRO_X, GYRO_Y}} - {excluded}:
        yield Hypothesis(AXES_RECOVERED, _RECOVERY, change=partial(_with_axes_excluded, axes=kept))
    for late in timing_hypotheses(builder, window, frozenset(), delay):
        yield late._replace(change=partial(_with_all_axes, change=late.change))


def _imu_changes(
    builder: FilterBuilder, window: ReplayWindow, suspects: frozenset[StateName]
) -> Iterator[Hypothesis]:
    slot, estimated = builder.layout.slot, builder.layout.slots
    tilts = dict(zip(MOUNT, (ROLL, PITCH, YAW), strict=True))
    for angles in dict.fromkeys(
        (MOUNT, tuple(name for name in MOUNT if name in suspects) or MOUNT)
    ):
        slips = tuple({tilts[name]: 0.15, slot(name): 0.15} for name in angles)
        yield Hypothesis(MOUNTING, _RARE, slips, MOUNT, radians(2.0))
    gyros = tuple(name for name in GYRO_BIAS if name in estimated)
    yield Hypothesis(GYRO_BIAS_STEP, _RARE, tuple({slot(n): 0.03} for n in gyros), gyros, 0.003)
    # A step of an accelerometer's bias looks like a slip of the mounting, which is commoner.
    accels = tuple(name for name in ACCEL_BIAS if name in estimated)
    steps = tuple({slot(name): 0.5} for name in accels)
    yield Hypothesis(ACCEL_BIAS_STEP, _VERY_RARE, steps, accels, 0.3)
    scale = slot(GYRO_SCALE_Z)
    gyro_gain = Hypothesis(GYRO_GAIN, _RARE, ({scale: 3.0},), (GYRO_SCALE_Z,), 0.1, _SCALE_ERRORS)
    yield gyro_gain
    for gain in _FAR_GAINS if window.reset else ():
        change = partial(_with_value, slot=scale, value=gain - 1.0)
        yield gyro_gain._replace(errors=({scale: 0.3 * gain},), change=change)
    if window.seconds >= _LONG_WINDOW_S and abs(_gain_in_turns(window) - 1.0) > _LEAST_GAIN_ERROR:
        scales = ACCEL_SCALE_X, ACCEL_SCALE_Y
        both = {slot(name): 0.5 for name in scales}
        yield Hypothesis(
            ACCEL_GAIN, _SHOWN_IN_TURNS, (both,), scales, _LEAST_GAIN_ERROR, _SCALE_ERRORS
        )


def _gain_in_turns(window: ReplayWindow) -> float:
    """Return the regression of the lateral reading on speed times yaw rate; 1 without turns.

    Sway fits the fixes better under a smaller gain too, but it leaves this slope as it is.
    """
    cornering = np.array([state.shared.speed * state.rate[2] for state in window.states])
    cornering -= cornering.mean()
    readings = [state.increment.accel[1] for state in window.states]
    prior = _LEAST_CORNERING**2 * len(readings)
    return float((cornering.dot(readings) + prior) / (cornering.dot(cornering) + prior))


def _with_suspicion(hypothesis: Hypothesis, suspects: frozenset[StateName]) -> Hypothesis:
    is_suspected = not suspects.isdisjoint(hypothesis.watched)
    prior = min(_LIKELY, hypothesis.prior * _SUSPECTED)
    return hypothesis._replace(prior=prior) if is_suspected else hypothesis


def _travel_errors(window: ReplayWindow, seconds: float) -> tuple[Direction, ...]:
    """Return position errors as large as the travel in so many seconds."""
    metres = 1.0 + abs(seconds * window.states[window.onset_steps - 1].shared.speed)
    return {EAST: metres}, {NORTH: metres}, {UP: 0.2 * metres}


def _with_value(state: FilterState, slot: int, value: float) -> FilterState:
    x = state.x.copy()
    x[slot] = value
    return state._replace(x=x)


def _with_sway(state: FilterState, factor: float) -> FilterState:
    levels = state.recall(NoiseLevels)
    factor = max(factor, levels.horizontal_accel_noise_factor)
    return state.remembering(replace(levels, horizontal_accel_noise_factor=factor))


def _with_axes_excluded(state: FilterState, axes: Axes) -> FilterState:
    return state.remembering(with_excluded(state.recall(AxisHealth), axes))


def _with_all_axes(state: FilterState, change: Change | None) -> FilterState:
    return _with_axes_excluded(change(state) if change else state, frozenset())
