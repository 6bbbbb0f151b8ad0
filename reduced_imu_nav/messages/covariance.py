"""An estimate's covariance in the axes of ROS messages."""

from __future__ import annotations

from math import cos, sin

import numpy as np

from ..core.estimate import Array, Estimate
from ..core.geometry.pose import Quaternion, quaternion_from_rpy, rotate

# What a planar output fixes at zero keeps a small variance, so that the matrix can be inverted.
PLANAR_VARIANCE = 1e-6
_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_IN_PLANE = np.array([1.0, 1.0, 0.0, 0.0, 0.0, 1.0])


def pose_covariance(estimate: Estimate, enu_to_map: Quaternion) -> Array:
    """Return the (6, 6) covariance of position and of rotations about the map's fixed axes."""
    rotation = _matrix(enu_to_map)
    jacobian = np.zeros((6, 9))
    jacobian[:3, :3] = rotation
    jacobian[3:, 6:] = rotation @ _euler_axes(estimate)
    return _propagated(estimate.covariance, jacobian)


def twist_covariance(estimate: Estimate) -> Array:
    """Return the (6, 6) covariance of the twist in base_link, attitude error included."""
    enu_to_body = _matrix(quaternion_from_rpy(*estimate.rpy)).T
    east, north, up = estimate.velocity
    cross_velocity = np.array([[0.0, -up, north], [up, 0.0, -east], [-north, east, 0.0]])
    jacobian = np.zeros((6, 9))
    jacobian[:3, 3:6] = enu_to_body
    jacobian[:3, 6:] = enu_to_body @ cross_velocity @ _euler_axes(estimate)
    covariance = _propagated(estimate.covariance, jacobian)
    for axis, sd in enumerate(estimate.body_rate_sd, start=3):
        covariance[axis, axis] = sd * sd
    return covariance


def flattened(covariance: Array) -> Array:
    """Return a pose or twist covariance without z, roll and pitch."""
    flat: Array = covariance * np.outer(_IN_PLANE, _IN_PLANE)
    flat[2, 2] = flat[3, 3] = flat[4, 4] = PLANAR_VARIANCE
    return flat


def _propagated(covariance: Array, jacobian: Array) -> Array:
    product = jacobian @ covariance @ jacobian.T
    return 0.5 * (product + product.T)


def _euler_axes(estimate: Estimate) -> Array:
    """Return, as columns in east, north and up, the axes that roll, pitch and yaw turn about."""
    _, pitch, yaw = estimate.rpy
    return np.array(
        [
            [cos(yaw) * cos(pitch), -sin(yaw), 0.0],
            [sin(yaw) * cos(pitch), cos(yaw), 0.0],
            [-sin(pitch), 0.0, 1.0],
        ]
    )


def _matrix(rotation: Quaternion) -> Array:
    return np.array([rotate(rotation, axis) for axis in _AXES]).T
