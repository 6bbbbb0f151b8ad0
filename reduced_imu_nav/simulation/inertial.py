"""What perfect sensors on the body read, by differentiating its pose in Earth-fixed axes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import earth
from .signals import Array
from .vehicle import Motion

_BLOCK = 20_000  # Keeps the matrices of a long drive in the cache.


def perfect_imu(motion: Motion, offset: Sequence[float]) -> Array:
    """Return specific force and angular rate at `offset`, in the body's axes, shape (n - 2, 6).

    Central differences leave out the first and the last time.
    """
    starts = range(0, len(motion.t) - 2, _BLOCK)
    step = float(motion.t[1] - motion.t[0])
    blocks = (Motion(*(column[i : i + _BLOCK + 2] for column in motion)) for i in starts)
    return np.concatenate([_differentiate(block, offset, step) for block in blocks])


def _differentiate(motion: Motion, offset: Sequence[float], step: float) -> Array:
    mat_ecef_enu = earth.mat_ecef_enu(motion.lat, motion.lon)
    mat_ecef_body = mat_ecef_enu @ earth.rotation(*motion.rpy.T)
    position = earth.to_ecef(motion.lat, motion.lon, motion.alt) + mat_ecef_body @ np.array(offset)
    between = np.diff(position, axis=0) / step
    coriolis = np.cross(earth.SPIN, between[1:] + between[:-1])
    lift = earth.gravity(motion.lat, motion.alt)[:, None] * mat_ecef_enu[:, :, 2]
    force = np.diff(between, axis=0) / step + coriolis + lift[1:-1]

    body = mat_ecef_body[1:-1]
    spin = body.transpose(0, 2, 1) @ (mat_ecef_body[2:] - mat_ecef_body[:-2]) / (2 * step)
    rate = 0.5 * (spin - spin.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]]
    return np.hstack([earth.into(body, force), rate + earth.SPIN @ body])


def lever_arm(motion: Motion, offset: Sequence[float]) -> tuple[Array, Array]:
    """Return the east, north and up position and velocity of `offset`, relative to base_link."""
    arm = earth.rotation(*motion.rpy.T) @ np.array(offset)
    return arm, np.gradient(arm, float(motion.t[1] - motion.t[0]), axis=0)
