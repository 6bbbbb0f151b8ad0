"""WGS 84 and rotations on arrays. Kept apart from the filter's, so that they share no mistake."""

from __future__ import annotations

import numpy as np

from .signals import Array

EQUATORIAL_RADIUS = 6378137.0
FLATTENING = 1 / 298.257223563
POLAR_RADIUS = EQUATORIAL_RADIUS * (1 - FLATTENING)
SPIN = np.array([0.0, 0.0, 7.292115e-5])
_EQUATOR_GRAVITY, _POLE_GRAVITY = 9.7803253359, 9.8321849378


def _ellipse_norm(lat: Array) -> Array:
    return np.asarray(np.hypot(EQUATORIAL_RADIUS * np.cos(lat), POLAR_RADIUS * np.sin(lat)))


def metres_per_radian(lat: Array, alt: Array) -> tuple[Array, Array]:
    """Return the length of a radian of latitude and of longitude."""
    norm = _ellipse_norm(lat)
    along_meridian = (EQUATORIAL_RADIUS * POLAR_RADIUS) ** 2 / norm**3 + alt
    return along_meridian, (EQUATORIAL_RADIUS**2 / norm + alt) * np.cos(lat)


def to_ecef(lat: Array, lon: Array, alt: Array) -> Array:
    """Return Earth-fixed positions, shape (n, 3)."""
    norm = _ellipse_norm(lat)
    from_axis = (EQUATORIAL_RADIUS**2 / norm + alt) * np.cos(lat)
    z = (POLAR_RADIUS**2 / norm + alt) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), z])


def gravity(lat: Array, alt: Array) -> Array:
    """Return the size of normal gravity, which includes the centrifugal part."""
    weighted = EQUATORIAL_RADIUS * _EQUATOR_GRAVITY * np.cos(lat) ** 2
    weighted += POLAR_RADIUS * _POLE_GRAVITY * np.sin(lat) ** 2
    return np.asarray(weighted / _ellipse_norm(lat) / (1 + alt / EQUATORIAL_RADIUS) ** 2)


def mat_ecef_enu(lat: Array, lon: Array) -> Array:
    """Return the matrices whose columns are east, north and up, shape (n, 3, 3)."""
    return rotation(np.pi / 2 - lat, np.zeros_like(lat), lon + np.pi / 2)


def rotation(roll: Array, pitch: Array, yaw: Array) -> Array:
    """Return the matrices of REP-103 roll, pitch and yaw, shape (n, 3, 3)."""
    cr, cp, cy = np.cos(roll), np.cos(pitch), np.cos(yaw)
    sr, sp, sy = np.sin(roll), np.sin(pitch), np.sin(yaw)
    rows = [
        [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
        [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
        [-sp, cp * sr, cp * cr],
    ]
    return np.ascontiguousarray(np.moveaxis(np.array(rows), -1, 0))


def into(frames: Array, vectors: Array) -> Array:
    """Express each vector along the columns of its matrix."""
    return np.asarray(np.einsum("nij,ni->nj", frames, vectors))
