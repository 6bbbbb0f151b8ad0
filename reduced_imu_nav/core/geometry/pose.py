"""Rigid transforms in plain floats: several are composed for every published estimate."""

from __future__ import annotations

from math import atan2, cos, hypot, isfinite, sin
from typing import NamedTuple

from ..samples import Vec3

Quaternion = tuple[float, float, float, float]
"""x, y, z, w, as in ROS messages and TUM files."""


def quaternion_from_rpy(roll: float, pitch: float, yaw: float) -> Quaternion:
    """Return the rotation by roll, pitch and yaw about the fixed x, y and z axes."""
    sr, cr = sin(0.5 * roll), cos(0.5 * roll)
    sp, cp = sin(0.5 * pitch), cos(0.5 * pitch)
    sy, cy = sin(0.5 * yaw), cos(0.5 * yaw)
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def yaw_of(rotation: Quaternion) -> float:
    """Return the direction of the rotated x axis, seen from above."""
    x, y, _ = rotate(rotation, (1.0, 0.0, 0.0))
    return atan2(y, x)


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    """Return the rotation by `b` and then by `a`."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(rotation: Quaternion) -> Quaternion:
    """Return the opposite rotation."""
    x, y, z, w = rotation
    return -x, -y, -z, w


def rotate(rotation: Quaternion, vector: Vec3) -> Vec3:
    """Return `vector` turned by `rotation`."""
    x, y, z, w = rotation
    a, b, c = vector
    ta, tb, tc = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return (
        a + w * ta + y * tc - z * tb,
        b + w * tb + z * ta - x * tc,
        c + w * tc + x * tb - y * ta,
    )


def normalized(x: float, y: float, z: float, w: float) -> Quaternion | None:
    """Return the unit quaternion, or None if the numbers are no rotation."""
    norm = hypot(x, y, z, w)
    if not (isfinite(norm) and norm > 1e-6):
        return None
    return x / norm, y / norm, z / norm, w / norm


class Pose(NamedTuple):
    """A child frame in its parent."""

    position: Vec3 = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def compose(self, inner: Pose) -> Pose:
        """Return `inner`, a pose in this one's child frame, as a pose in the parent."""
        (x, y, z), rotation = self
        dx, dy, dz = rotate(rotation, inner.position)
        return Pose((x + dx, y + dy, z + dz), multiply(rotation, inner.rotation))

    def inverse(self) -> Pose:
        """Return the parent in the child frame."""
        back = conjugate(self.rotation)
        x, y, z = rotate(back, self.position)
        return Pose((-x, -y, -z), back)

    def flattened(self) -> Pose:
        """Return this pose without z, roll and pitch."""
        (x, y, _), rotation = self
        return Pose((x, y, 0.0), quaternion_from_rpy(0.0, 0.0, yaw_of(rotation)))

    def towards(self, other: Pose, share: float) -> Pose:
        """Return the pose `share` of the way to a nearby `other`."""
        x, y, z = (a + share * (b - a) for a, b in zip(self.position, other.position, strict=True))
        pairs = list(zip(self.rotation, other.rotation, strict=True))
        sign = 1.0 if sum(a * b for a, b in pairs) >= 0.0 else -1.0
        rotation = normalized(*(a + share * (sign * b - a) for a, b in pairs))
        return Pose((x, y, z), rotation or self.rotation)
