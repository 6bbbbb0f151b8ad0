"""Input messages to samples. Values pass as they are: judging them is the intake's job."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import nan, sqrt
from typing import Any

from ..core.geometry.pose import yaw_of
from ..core.notices import NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import (
    NOT_GIVEN,
    Fix,
    GnssVelocity,
    Heading,
    ImuSample,
    Sample,
    Vec3,
    WheelSpeed,
)
from . import fields
from .fields import read_quaternion, read_stamp, read_vector
from .mounting import MountingFinder

INPUT_TYPES: dict[str, tuple[str, ...]] = {
    "imu": (fields.IMU,),
    "fix": (fields.NAV_SAT_FIX,),
    "fix_velocity": (fields.TWIST_WITH_COVARIANCE, fields.TWIST, fields.VECTOR3),
    "wheel_speed": (fields.TWIST_WITH_COVARIANCE, fields.TWIST, fields.ODOMETRY),
    "heading": (fields.IMU, fields.QUATERNION),
    "tf_static": (fields.TF_MESSAGE, "tf/msg/tfMessage"),
}


def _sigmas(covariance: Any, size: int) -> Vec3:
    """Return the first three sigmas of a flat covariance; NaN where a variance is not positive."""
    x, y, z = (sqrt(v) if v > 0.0 else nan for v in covariance[:: size + 1][:3])
    return x, y, z


def _linear_velocity(message: Any) -> tuple[Vec3, Vec3]:
    """Return the linear velocity and its sigmas from any supported type."""
    if hasattr(message, "vector"):
        return read_vector(message.vector), NOT_GIVEN
    twist = message.twist
    if hasattr(twist, "covariance"):
        return read_vector(twist.twist.linear), _sigmas(twist.covariance, 6)
    return read_vector(twist.linear), NOT_GIVEN


def _imu(message: Any) -> ImuSample:
    # The covariances are not read: u-blox marks its data absent (-1) although it is filled.
    return ImuSample(
        read_stamp(message.header),
        read_vector(message.linear_acceleration),
        read_vector(message.angular_velocity),
    )


def _fix(message: Any) -> Fix:
    return Fix(
        read_stamp(message.header),
        message.latitude,
        message.longitude,
        message.altitude,
        _sigmas(message.position_covariance, 3),
        int(message.status.status),
    )


def _fix_velocity(message: Any) -> GnssVelocity:
    return GnssVelocity(read_stamp(message.header), *_linear_velocity(message))


def _wheel_speed(message: Any) -> WheelSpeed:
    velocity, velocity_sd = _linear_velocity(message)
    return WheelSpeed(read_stamp(message.header), velocity[0], velocity_sd[0])


def _heading(message: Any) -> Heading:
    if hasattr(message, "quaternion"):
        rotation, yaw_sd = read_quaternion(message.quaternion), nan
    else:
        covariance = message.orientation_covariance
        rotation = None if covariance[0] == -1.0 else read_quaternion(message.orientation)
        yaw_sd = _sigmas(covariance, 3)[2]
    return Heading(read_stamp(message.header), yaw_of(rotation) if rotation else nan, yaw_sd)


_READERS: dict[str, Callable[[Any], Sample]] = {
    "imu": _imu,
    "fix": _fix,
    "fix_velocity": _fix_velocity,
    "wheel_speed": _wheel_speed,
    "heading": _heading,
}


class SampleDecoder:
    """Reads the messages of each role in INPUT_TYPES, in order of arrival."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self._mounting = MountingFinder(parameters, notices)
        self.static_tree = self._mounting.tree
        self._stamp = 0

    def decode_all(self, role: str, message: Any) -> Sequence[Sample]:
        """Return a message's sample, after the Mounting that its frame id has revealed, if any."""
        sample = self.decode(role, message)
        if sample is None:
            return ()
        mounting = self._mounting.take(sample.stamp) if self._mounting.outdated else None
        return (sample,) if mounting is None else (mounting, sample)

    def decode(self, role: str, message: Any) -> Sample | None:
        """Return a message's own sample; for static transforms, the Mounting if it has changed."""
        if role == "tf_static":
            self._mounting.note_transforms(message)
            return self._mounting.take(self._stamp)
        sample = _READERS[role](message)
        if role in ("imu", "fix", "heading"):
            self._mounting.note_frame(role, message.header.frame_id)
            self._stamp = sample.stamp
        return sample
