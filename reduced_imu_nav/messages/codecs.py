"""Each input's messages to samples and back. Values pass as they are, for screening to judge."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite, isnan, nan, sqrt
from typing import Any

from ..core.geometry.attitudes import rpy_from_quaternion
from ..core.geometry.pose import Pose, quaternion_from_rpy, yaw_of
from ..core.samples import (
    NOT_GIVEN,
    ExternalOdometry,
    Fix,
    GnssVelocity,
    Heading,
    ImuSample,
    MapPose,
    Sample,
    Vec3,
    WheelSpeed,
)
from . import fields
from .blank import BlankMessages
from .fields import read_quaternion, read_stamp, read_vector, write_vector

IMU_FRAME = "imu_link"
ANTENNA_FRAME = "gps"
HEADING_FRAME = "heading_link"
ODOMETRY_FRAME, ODOMETRY_ORIGIN = "external_odometry_link", "external_odom"
COVARIANCE_TYPE_DIAGONAL_KNOWN = 2
_LOST_VARIANCE = 9999.0  # rtabmap's sign that it has lost track, or has started anew


@dataclass(frozen=True, kw_only=True)
class MessageCodec:
    """How one input is carried in ROS messages."""

    # `read` takes any of these. The first is the one that is written.
    types: tuple[str, ...]
    read: Callable[[Any], Sample]
    # Builds the empty message in a given frame, which `write` fills with all but the stamp.
    blank: Callable[[BlankMessages, str], Any]
    write: Callable[[Any, Any], None]
    # The frame of the messages that are written. Empty: the vehicle's.
    frame: str = ""
    # A bag topic with one of these words in its name is never taken for the IMU or the fixes.
    topic_words: frozenset[str] = frozenset()
    # Gives the frame by which /tf_static places the sensor.
    sensor_frame: Callable[[Any], str] = lambda message: message.header.frame_id
    # The messages are in the frame `map_frame`.
    is_in_map: bool = False


def _sigmas(covariance: Any, size: int) -> Vec3:
    """Return the first three sigmas of a flat covariance; NaN where a variance is not positive."""
    x, y, z = (sqrt(v) if v > 0.0 else nan for v in covariance[:: size + 1][:3])
    return x, y, z


def _variance(sd: float) -> float:
    """Return zero, which means unknown in a message, for a sigma that is not given."""
    return sd * sd if sd > 0.0 else 0.0


def _linear_velocity(message: Any) -> tuple[Vec3, Vec3]:
    """Return the linear velocity and its sigmas from any supported type."""
    if hasattr(message, "vector"):
        return read_vector(message.vector), NOT_GIVEN
    twist = message.twist
    if hasattr(twist, "covariance"):
        return read_vector(twist.twist.linear), _sigmas(twist.covariance, 6)
    return read_vector(twist.linear), NOT_GIVEN


def _read_imu(message: Any) -> ImuSample:
    # The covariances are not read: u-blox marks its data absent (-1) although it is filled.
    return ImuSample(
        read_stamp(message.header),
        read_vector(message.linear_acceleration),
        read_vector(message.angular_velocity),
    )


def _write_imu(message: Any, sample: ImuSample) -> None:
    write_vector(message.linear_acceleration, sample.accel)
    write_vector(message.angular_velocity, sample.gyro)


def _read_fix(message: Any) -> Fix:
    return Fix(
        read_stamp(message.header),
        message.latitude,
        message.longitude,
        message.altitude,
        _sigmas(message.position_covariance, 3),
        int(message.status.status),
    )


def _write_fix(message: Any, sample: Fix) -> None:
    message.status.status = int(sample.status)
    message.latitude, message.longitude = float(sample.lat_deg), float(sample.lon_deg)
    message.altitude = float(sample.alt)
    message.position_covariance[::4] = [_variance(sd) for sd in sample.position_sd]
    unknown = all(map(isnan, sample.position_sd))
    message.position_covariance_type = 0 if unknown else COVARIANCE_TYPE_DIAGONAL_KNOWN


def _read_fix_velocity(message: Any) -> GnssVelocity:
    return GnssVelocity(read_stamp(message.header), *_linear_velocity(message))


def _write_fix_velocity(message: Any, sample: GnssVelocity) -> None:
    write_vector(message.twist.twist.linear, sample.velocity)
    message.twist.covariance[:15:7] = [_variance(sd) for sd in sample.velocity_sd]


def _read_wheel_speed(message: Any) -> WheelSpeed:
    velocity, velocity_sd = _linear_velocity(message)
    return WheelSpeed(read_stamp(message.header), velocity[0], velocity_sd[0])


def _write_wheel_speed(message: Any, sample: WheelSpeed) -> None:
    message.twist.twist.linear.x = float(sample.speed)
    message.twist.covariance[0] = _variance(sample.speed_sd)


def _read_heading(message: Any) -> Heading:
    if hasattr(message, "quaternion"):
        rotation, yaw_sd = read_quaternion(message.quaternion), nan
    elif hasattr(message, "pose"):  # from a Septentrio without an INS
        variance = message.pose.covariance[35]
        rotation = None if variance == -1.0 else read_quaternion(message.pose.pose.orientation)
        yaw_sd = sqrt(variance) if variance > 0.0 else nan
    else:
        covariance = message.orientation_covariance
        rotation = None if covariance[0] == -1.0 else read_quaternion(message.orientation)
        yaw_sd = _sigmas(covariance, 3)[2]
    return Heading(read_stamp(message.header), yaw_of(rotation) if rotation else nan, yaw_sd)


def _write_heading(message: Any, sample: Heading) -> None:
    q, yaw = message.orientation, sample.yaw if isfinite(sample.yaw) else nan
    q.x, q.y, q.z, q.w = quaternion_from_rpy(0.0, 0.0, yaw)
    message.orientation_covariance[8] = _variance(sample.yaw_sd)


def _read_pose(pose: Any) -> tuple[Vec3, Vec3]:
    rotation = read_quaternion(pose.orientation)
    return read_vector(pose.position), rpy_from_quaternion(rotation) if rotation else NOT_GIVEN


def _write_pose(pose: Any, position: Vec3, rpy: Vec3) -> None:
    rotation = quaternion_from_rpy(*rpy) if isfinite(sum(rpy)) else (0.0, 0.0, 0.0, 0.0)
    fields.write_pose(pose.position, pose.orientation, Pose(position, rotation))


def _read_external_odometry(message: Any) -> ExternalOdometry:
    position, rpy = _read_pose(message.pose.pose)
    is_lost = message.pose.covariance[0] >= _LOST_VARIANCE
    return ExternalOdometry(read_stamp(message.header), position, NOT_GIVEN if is_lost else rpy)


def read_map_pose(message: Any) -> MapPose:
    """Return a PoseWithCovarianceStamped, with NaN for each sigma that is not given."""
    variances = message.pose.covariance
    sigmas = _sigmas(variances, 6), _sigmas(variances[21:], 6)
    return MapPose(read_stamp(message.header), *_read_pose(message.pose.pose), *sigmas)


def _write_map_pose(message: Any, sample: MapPose) -> None:
    _write_pose(message.pose.pose, sample.position, sample.rpy)
    message.pose.covariance[::7] = [_variance(sd) for sd in (*sample.position_sd, *sample.rpy_sd)]


MESSAGE_CODECS = {
    "imu": MessageCodec(
        types=(fields.IMU,),
        read=_read_imu,
        blank=BlankMessages.imu,
        write=_write_imu,
        frame=IMU_FRAME,
    ),
    "fix": MessageCodec(
        types=(fields.NAV_SAT_FIX,),
        read=_read_fix,
        blank=BlankMessages.fix,
        write=_write_fix,
        frame=ANTENNA_FRAME,
    ),
    "fix_velocity": MessageCodec(
        types=(fields.TWIST_WITH_COVARIANCE, fields.TWIST, fields.VECTOR3),
        read=_read_fix_velocity,
        blank=BlankMessages.twist,
        write=_write_fix_velocity,
        frame=ANTENNA_FRAME,
    ),
    "wheel_speed": MessageCodec(
        types=(fields.TWIST_WITH_COVARIANCE, fields.TWIST, fields.ODOMETRY),
        read=_read_wheel_speed,
        blank=BlankMessages.twist,
        write=_write_wheel_speed,
    ),
    "heading": MessageCodec(
        types=(fields.IMU, fields.QUATERNION, fields.POSE_WITH_COVARIANCE),
        read=_read_heading,
        blank=BlankMessages.orientation,
        write=_write_heading,
        frame=HEADING_FRAME,
        topic_words=frozenset({"heading", "navheading"}),
    ),
    "external_odometry": MessageCodec(
        types=(fields.ODOMETRY,),
        read=_read_external_odometry,
        blank=lambda blank, frame: blank.odometry(ODOMETRY_ORIGIN, frame),
        write=lambda message, sample: _write_pose(message.pose.pose, sample.position, sample.rpy),
        frame=ODOMETRY_FRAME,
        sensor_frame=lambda message: message.child_frame_id,
    ),
    "map_pose": MessageCodec(
        types=(fields.POSE_WITH_COVARIANCE,),
        read=read_map_pose,
        blank=BlankMessages.pose,
        write=_write_map_pose,
        is_in_map=True,
    ),
}
