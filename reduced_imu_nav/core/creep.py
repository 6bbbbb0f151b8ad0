"""Tells a crawl from a stop. Both are quiet, and the filter's speed is too unsure to say which."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from .ekf.update import Update
from .geometry.geodesy import east_north
from .models.fix_error import FixQuality
from .samples import Fix

_SLOWEST, _FASTEST, _DRIVING_SPEED = 0.1, 1.5, 2.5  # m/s
_DRIVING_MEMORY_S = 60.0  # for so long after real driving, a calm is taken for a stop
_STRIDE_SIGMAS, _LEAST_STRIDE = 3.0, 0.1  # 1, m
_LONGEST_STRIDE_S, _HOLD_S, _AIDED_S = 40.0, 2.0, 2.0
_SHAKEN, _CALMED = 4.0, 10.0  # ratios of the vibration's variance
_LEAST_SHAKE, _SHAKE_MEMORY_S = 1e-7, 5.0  # (m/s²)²/Hz, s


@dataclass(slots=True)
class _Memory:
    drove_at: float = -inf
    mark: Fix | None = None  # where the last stride ended
    marked_at: float = 0.0
    stride: complex = 0j
    stride_shake: float = 0.0
    rest_shake: float = 0.0
    rested_for: float = 0.0
    still_at: float = 0.0  # when it last stood, or ended a stride
    creeps_until: float = -inf


def creeps(update: Update) -> bool:
    """Say whether the fixes advance steadily, or the IMU shakes more than it did at rest."""
    shared, step = update.shared, update.step
    if abs(shared.speed) > _DRIVING_SPEED and shared.time > _HOLD_S:
        if shared.time - step.recall(_Memory).drove_at > _HOLD_S:
            step.memory(_Memory).drove_at = shared.time
        return False
    if shared.time - step.recall(_Memory).drove_at < _DRIVING_MEMORY_S:
        return False
    memory, fix = step.memory(_Memory), step.fix
    length = _LEAST_STRIDE + _STRIDE_SIGMAS * step.recall(FixQuality).reported_sd[0]
    patience = min(_LONGEST_STRIDE_S, _HOLD_S + length / _SLOWEST)
    shake = step.increment.accel_aliasing
    if fix is not None and _has_advanced(memory, fix, shared.time, length, patience):
        memory.stride_shake = shake
    elif _CALMED * shake < memory.stride_shake:
        memory.creeps_until, memory.stride_shake = -inf, 0.0
    is_shaken = memory.rested_for > _HOLD_S and shake > _SHAKEN * memory.rest_shake + _LEAST_SHAKE
    # An engine that starts shakes too, but then the fixes stay where they are.
    if (
        is_shaken
        and shared.seconds_since_fix < _AIDED_S
        and shared.time - memory.still_at < patience
    ):
        memory.creeps_until = max(memory.creeps_until, shared.time + _HOLD_S)
    elif shared.is_standing:
        memory.rested_for += step.dt
        share = step.dt / min(memory.rested_for, _SHAKE_MEMORY_S)
        memory.rest_shake += share * (shake - memory.rest_shake)
        memory.still_at = memory.still_at if is_shaken else shared.time
    return shared.time < memory.creeps_until


def _has_advanced(memory: _Memory, fix: Fix, now: float, length: float, patience: float) -> bool:
    """Follow the fixes in strides of `length`, and say whether one has just continued the last."""
    mark, seconds = memory.mark, now - memory.marked_at
    stride = 0j
    if mark is not None and seconds < patience:
        stride = complex(*east_north(fix.lat_deg, fix.lon_deg, mark.lat_deg, mark.lon_deg))
        if abs(stride) < length:
            return False
        memory.still_at = now
    # Multipath jumps, and wanders to and fro.
    turn = stride * memory.stride.conjugate()
    goes_on = turn.real > 0.5 * abs(turn) and abs(stride) < _FASTEST * seconds
    if goes_on:
        memory.creeps_until = now + _HOLD_S + 1.5 * seconds
    memory.mark, memory.marked_at, memory.stride = fix, now, stride
    return goes_on
