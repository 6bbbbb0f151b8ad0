"""Suggests a value for imu_mount_rpy from gravity and from the accelerations of the track."""

from __future__ import annotations

from math import atan2, cos, hypot, radians
from typing import NamedTuple

import numpy as np

from ...estimate import Array
from ...geometry.attitudes import attitude_angles, attitude_matrix
from ...samples import Vec3
from ..imu.axes import nearest_aligned
from .agreement import AccelAgreement, level_turn

# A direction within 25° of an axis is rounded to that axis. The remainder may be the road's slope,
# and a real misalignment of that size is left to self-calibration.
_SNAP = cos(radians(25.0))
_SOME_METRES, _CLEAR_METRES, _CLEAR_SCORE = 2.0, 40.0, 4.0


class Suggestion(NamedTuple):
    """A value for imu_mount_rpy; `is_sure` when driving has shown which way is forwards."""

    rotation: Array
    value: str
    up: str
    is_sure: bool


def suggest(declared: Array, up: Vec3, evidence: AccelAgreement, sees_level: bool) -> Suggestion:
    """Suggest a mounting from `up` and the evidence, both in the axes that `declared` gives.

    `sees_level` says that two accelerometers are horizontal, so that any yaw can be measured.
    """
    vertical = _snapped(np.array(up) / hypot(*up))
    level = _levelling(vertical)
    forward, score = level_turn(evidence.metres @ level.T), level_turn(evidence.scores @ level.T)
    is_sure = abs(forward) > _CLEAR_METRES and abs(score) > _CLEAR_SCORE
    x, y = 1.0, 0.0
    if abs(forward) > _SOME_METRES:
        direction = np.array([forward.real, forward.imag, 0.0]) / abs(forward)
        x, y, _ = _snapped(direction, _SNAP if sees_level and is_sure else 0.0)
    rotation = np.array([[x, y, 0.0], [-y, x, 0.0], [0.0, 0.0, 1.0]]) @ level @ declared
    sensor_up = rotation[2]
    axis = int(np.argmax(abs(sensor_up)))
    name = f"{'+' if sensor_up[axis] > 0.0 else '-'}{'xyz'[axis]}"
    return Suggestion(rotation, _written(rotation), name, is_sure)


def is_news(suggestion: Suggestion, earlier: Suggestion | None) -> bool:
    """Say whether a suggestion is sure, and is the first such or far from the earlier one."""
    if not suggestion.is_sure or earlier is None:
        return suggestion.is_sure
    return bool(abs(suggestion.rotation - earlier.rotation).max() > 0.5)


def _snapped(direction: Array, limit: float = _SNAP) -> Array:
    axis = int(np.argmax(abs(direction)))
    if abs(direction[axis]) < limit:
        return direction
    snapped: Array = np.sign(direction[axis]) * np.eye(3)[axis]
    return snapped


def _levelling(up: Array) -> Array:
    """Return the roll and pitch, as a matrix, that bring `up` onto z."""
    return attitude_matrix((atan2(up[1], up[2]), atan2(-up[0], hypot(up[1], up[2])), 0.0))


def _written(rotation: Array) -> str:
    """Return the rotation as a value of imu_mount_rpy, with a half turn always positive."""
    aligned = nearest_aligned(rotation)
    is_aligned = abs(rotation - aligned).max() < 1e-6
    angles, digits = attitude_angles(aligned if is_aligned else rotation), 4 if is_aligned else 2
    rounded = (round(angle, digits) + 0.0 for angle in angles)
    return "[" + ",".join(f"{abs(a) if a <= -3.14 else a:g}" for a in rounded) + "]"
