"""The parts that messages share: type names, stamps, frame ids, vectors and poses."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite
from typing import Any

from ..core.geometry.pose import Pose, Quaternion, normalized
from ..core.samples import NS_PER_S, Vec3

IMU = "sensor_msgs/msg/Imu"
NAV_SAT_FIX = "sensor_msgs/msg/NavSatFix"
ODOMETRY = "nav_msgs/msg/Odometry"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
QUATERNION = "geometry_msgs/msg/QuaternionStamped"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"
TWIST = "geometry_msgs/msg/TwistStamped"
TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistWithCovarianceStamped"
VECTOR3 = "geometry_msgs/msg/Vector3Stamped"

_STAMP_LIMIT = 2**31 * NS_PER_S

MessageTypes = Callable[[str], Any]
"""Gives the class of a type name, such as `typestore.types.__getitem__` of rosbags."""


def read_stamp(header: Any) -> int:
    """Return a header's stamp in nanoseconds."""
    stamp = header.stamp
    return int(stamp.sec * NS_PER_S + stamp.nanosec)


def write_stamp(header: Any, stamp: int) -> None:
    """Set a header's stamp from nanoseconds; a wild one stops at the end of its 32 bits."""
    time = header.stamp
    if not -_STAMP_LIMIT <= stamp < _STAMP_LIMIT:
        stamp = _STAMP_LIMIT - 1 if stamp > 0 else -_STAMP_LIMIT
    time.sec, time.nanosec = divmod(stamp, NS_PER_S)


def frame_name(frame_id: str) -> str:
    """Return a frame id without the leading slash of ROS 1."""
    return frame_id.strip().lstrip("/")


def read_vector(vector: Any) -> Vec3:
    """Return a Vector3 or Point as a tuple."""
    return vector.x, vector.y, vector.z


def write_vector(vector: Any, values: Vec3) -> None:
    """Set a Vector3 or Point. Humble refuses anything but a float."""
    x, y, z = values
    vector.x, vector.y, vector.z = float(x), float(y), float(z)


def read_quaternion(quaternion: Any) -> Quaternion | None:
    """Return a Quaternion at unit length, or None if its numbers are no rotation."""
    return normalized(quaternion.x, quaternion.y, quaternion.z, quaternion.w)


def read_transform(transform: Any) -> Pose | None:
    """Return a Transform as a pose, or None if its numbers are none."""
    position, rotation = read_vector(transform.translation), read_quaternion(transform.rotation)
    return Pose(position, rotation) if rotation and isfinite(sum(position)) else None


def write_pose(vector: Any, quaternion: Any, pose: Pose) -> None:
    """Set the two halves of a Pose or Transform."""
    write_vector(vector, pose.position)
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = pose.rotation
