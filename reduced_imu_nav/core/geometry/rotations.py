"""Rotation matrices in plain floats, which beat numpy at this size.

`mat_ab` turns a vector in frame b into frame a. Frames: n east-north-up, b the IMU, v the vehicle.
"""

from __future__ import annotations

from math import atan2, cos, hypot, sin

from ..samples import Vec3

Mat3 = tuple[Vec3, Vec3, Vec3]


def matrix_from_rpy(roll: float, pitch: float, yaw: float) -> Mat3:
    """Return Rz(yaw) Ry(pitch) Rx(roll): equation 1 in REP-103 axes."""
    sr, cr, sp, cp, sy, cy = sin(roll), cos(roll), sin(pitch), cos(pitch), sin(yaw), cos(yaw)
    return (
        (cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
        (sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
        (-sp, cp * sr, cp * cr),
    )


def rpy_from_matrix(mat: Mat3) -> Vec3:
    """Return the angles that `matrix_from_rpy` turns into `mat`."""
    x, y, z = mat[2]
    return atan2(y, z), atan2(-x, hypot(y, z)), atan2(mat[1][0], mat[0][0])


def apply(mat: Mat3, vec: Vec3) -> Vec3:
    """Return mat · vec."""
    (a, b, c), (d, e, f), (g, h, i) = mat
    x, y, z = vec
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def apply_inverse(mat: Mat3, vec: Vec3) -> Vec3:
    """Return matᵀ · vec."""
    (a, b, c), (d, e, f), (g, h, i) = mat
    x, y, z = vec
    return a * x + d * y + g * z, b * x + e * y + h * z, c * x + f * y + i * z


def times_inverse(left: Mat3, right: Mat3) -> Mat3:
    """Return left · rightᵀ."""
    return apply(right, left[0]), apply(right, left[1]), apply(right, left[2])


def cross(a: Vec3, b: Vec3) -> Vec3:
    """Return a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
