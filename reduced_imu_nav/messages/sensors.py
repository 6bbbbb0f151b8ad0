"""Samples back to the messages that drivers send, for playing and converting recordings."""

from __future__ import annotations

from typing import Any

from ..core.geometry.pose import Pose, quaternion_from_rpy
from ..core.inputs import input_of
from ..core.samples import Mounting, Sample
from . import fields
from .blank import BlankMessages
from .codecs import ANTENNA_FRAME, HEADING_FRAME, IMU_FRAME, MESSAGE_CODECS, ODOMETRY_FRAME
from .fields import write_pose, write_stamp
from .inputs import INPUT_TYPES

SENSOR_TYPES = {role: types[0] for role, types in INPUT_TYPES.items()}


class SampleEncoder:
    """The inverse of SampleDecoder. Messages are refilled, so send each before the next call."""

    def __init__(
        self, types: fields.MessageTypes, base_frame: str = "base_link", map_frame: str = "map"
    ) -> None:
        self._blank = BlankMessages(types)
        self._base_frame = fields.frame_name(base_frame)
        frames = {False: self._base_frame, True: fields.frame_name(map_frame)}
        self._messages = {
            name: codec.blank(self._blank, codec.frame or frames[codec.is_in_map])
            for name, codec in MESSAGE_CODECS.items()
        }

    def encode(self, sample: Sample) -> tuple[str, Any]:
        """Return a sample's role and its message, of the type in SENSOR_TYPES."""
        if isinstance(sample, Mounting):
            return "tf_static", self._encode_mounting(sample)
        name = input_of(sample).name
        message = self._messages[name]
        write_stamp(message.header, sample.stamp)
        MESSAGE_CODECS[name].write(message, sample)
        return name, message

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
        if sample.external_odometry_rpy or sample.external_odometry_offset:
            rotation = quaternion_from_rpy(*(sample.external_odometry_rpy or zero))
            poses[ODOMETRY_FRAME] = Pose(sample.external_odometry_offset or zero, rotation)
        message = self._blank.transforms([(self._base_frame, frame) for frame in poses])
        for stamped, pose in zip(message.transforms, poses.values(), strict=True):
            write_stamp(stamped.header, sample.stamp)
            write_pose(stamped.transform.translation, stamped.transform.rotation, pose)
        return message
