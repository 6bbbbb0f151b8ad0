"""Tells a crawl from a stop. Both are quiet, and the filter's speed is too unsure to say which."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..geodesy import east_north
from ..samples import Fix
from .model.fix_error import FixQuality
from .update import Update

_SLOWEST, _FASTEST, _DRIVING_SPEED = 0.1, 1.5, 2.5  # m/s
_DRIVING_MEMORY_S = 60.0  # for so long after real driving, a calm is taken for a stop
_STRIDE_SIGMAS, _LEAST_STRIDE = 3.0, 0.1  # 1, m
_LONGEST_STRIDE_S, _HOLD_S, _AIDED_S = 40.0, 2.0, 2.0
_SHAKEN, _LEAST_SHAKE, _SHAKE_MEMORY_S = 4.0, 1e-7, 5.0  # a ratio of variances, (m/s²)²/Hz, s


@dataclass(slots=True)
class _Memory:
    drove_at: float = -inf
    mark: Fix | None = None  # where the last stride ended
    marked_at: float = 0.0
    stride: complex = 0j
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
    memory, fix = step.memory(_Memory), step.last_of(Fix)
    length = _LEAST_STRIDE + _STRIDE_SIGMAS * step.recall(FixQuality).reported_sd[0]
    patience = min(_LONGEST_STRIDE_S, _HOLD_S + length / _SLOWEST)
    if fix is not None:
        _follow_fixes(memory, fix, shared.time, length, patience)
    shake = step.increment.accel_aliasing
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


def _follow_fixes(memory: _Memory, fix: Fix, now: float, length: float, patience: float) -> None:
    mark, seconds = memory.mark, now - memory.marked_at
    stride = 0j
    if mark is not None and seconds < patience:
        stride = complex(*east_north(fix.lat_deg, fix.lon_deg, mark.lat_deg, mark.lon_deg))
        if abs(stride) < length:
            return
        memory.still_at = now
        # Multipath jumps, and wanders to and fro.
        goes_on = (stride * memory.stride.conjugate()).real > 0.5 * abs(stride * memory.stride)
        if goes_on and abs(stride) < _FASTEST * seconds:
            memory.creeps_until = now + _HOLD_S + 1.5 * seconds
    memory.mark, memory.marked_at, memory.stride = fix, now, stride
