"""Samples back to the messages that drivers send, for playing and converting recordings."""

from __future__ import annotations

from math import isfinite, isnan, nan
from typing import Any

from ..core.geometry.pose import Pose, quaternion_from_rpy
from ..core.samples import Fix, GnssVelocity, Heading, ImuSample, Mounting, Sample, WheelSpeed
from . import fields
from .blank import BlankMessages
from .fields import write_pose, write_stamp, write_vector

SENSOR_TYPES = {
    "imu": fields.IMU,
    "fix": fields.NAV_SAT_FIX,
    "fix_velocity": fields.TWIST_WITH_COVARIANCE,
    "wheel_speed": fields.TWIST_WITH_COVARIANCE,
    "heading": fields.IMU,
    "tf_static": fields.TF_MESSAGE,
}
IMU_FRAME = "imu_link"
ANTENNA_FRAME = "gps"
HEADING_FRAME = "heading_link"
COVARIANCE_TYPE_DIAGONAL_KNOWN = 2


def _variance(sd: float) -> float:
    """Return zero, which means unknown in a message, for a sigma that is not given."""
    return sd * sd if sd > 0.0 else 0.0


class SampleEncoder:
    """The inverse of SampleDecoder. Messages are refilled, so send each before the next call."""

    def __init__(self, types: fields.MessageTypes, base_frame: str = "base_link") -> None:
        self._blank = BlankMessages(types)
        self._base_frame = fields.frame_name(base_frame)
        self._imu = self._blank.imu(IMU_FRAME)
        self._fix = self._blank.fix(ANTENNA_FRAME)
        self._fix_velocity = self._blank.twist(ANTENNA_FRAME)
        self._wheel_speed = self._blank.twist(self._base_frame)
        self._heading = self._blank.imu(HEADING_FRAME)
        self._heading.orientation_covariance[0] = 0.0
        self._heading.angular_velocity_covariance[0] = -1.0
        self._heading.linear_acceleration_covariance[0] = -1.0

    def encode(self, sample: Sample) -> tuple[str, Any]:
        """Return a sample's role and its message, of the type in SENSOR_TYPES."""
        if isinstance(sample, ImuSample):
            return "imu", self._encode_imu(sample)
        if isinstance(sample, Fix):
            return "fix", self._encode_fix(sample)
        if isinstance(sample, GnssVelocity):
            return "fix_velocity", self._encode_fix_velocity(sample)
        if isinstance(sample, WheelSpeed):
            return "wheel_speed", self._encode_wheel_speed(sample)
        if isinstance(sample, Heading):
            return "heading", self._encode_heading(sample)
        return "tf_static", self._encode_mounting(sample)

    def _encode_imu(self, sample: ImuSample) -> Any:
        message = self._imu
        write_stamp(message.header, sample.stamp)
        write_vector(message.linear_acceleration, sample.accel)
        write_vector(message.angular_velocity, sample.gyro)
        return message

    def _encode_fix(self, sample: Fix) -> Any:
        message = self._fix
        write_stamp(message.header, sample.stamp)
        message.status.status = int(sample.status)
        message.latitude, message.longitude = float(sample.lat_deg), float(sample.lon_deg)
        message.altitude = float(sample.alt)
        message.position_covariance[::4] = [_variance(sd) for sd in sample.position_sd]
        unknown = all(map(isnan, sample.position_sd))
        message.position_covariance_type = 0 if unknown else COVARIANCE_TYPE_DIAGONAL_KNOWN
        return message

    def _encode_fix_velocity(self, sample: GnssVelocity) -> Any:
        message = self._fix_velocity
        write_stamp(message.header, sample.stamp)
        write_vector(message.twist.twist.linear, sample.velocity)
        message.twist.covariance[:15:7] = [_variance(sd) for sd in sample.velocity_sd]
        return message

    def _encode_wheel_speed(self, sample: WheelSpeed) -> Any:
        message = self._wheel_speed
        write_stamp(message.header, sample.stamp)
        message.twist.twist.linear.x = float(sample.speed)
        message.twist.covariance[0] = _variance(sample.speed_sd)
        return message

    def _encode_heading(self, sample: Heading) -> Any:
        message, q = self._heading, self._heading.orientation
        write_stamp(message.header, sample.stamp)
        yaw = sample.yaw if isfinite(sample.yaw) else nan
        q.x, q.y, q.z, q.w = quaternion_from_rpy(0.0, 0.0, yaw)
        message.orientation_covariance[8] = _variance(sample.yaw_sd)
        return message

    def _encode_mounting(self, sample: Mounting) -> Any:
        zero = (0.0, 0.0, 0.0)
        poses = {}
        if sample.imu_mount_rpy or sample.imu_offset:
            rotation = quaternion_from_rpy(*(sample.imu_mount_rpy or zero))
            poses[IMU_FRAME] = Pose(sample.imu_offset or zero, rotation)
        if sample.antenna_offset:
            poses[ANTENNA_FRAME] = Pose(sample.antenna_offset)
        if sample.heading_offset is not None:
            poses[HEADING_FRAME] = Pose(zero, quaternion_from_rpy(0.0, 0.0, sample.heading_offset))
        message = self._blank.transforms([(self._base_frame, frame) for frame in poses])
        for stamped, pose in zip(message.transforms, poses.values(), strict=True):
            write_stamp(stamped.header, sample.stamp)
            write_pose(stamped.transform.translation, stamped.transform.rotation, pose)
        return message
