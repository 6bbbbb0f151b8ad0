"""The pose in odom as an Odometry and a transform. Neither needs a map."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.estimate import LocalOdometry
from ..core.geometry.pose import Pose, quaternion_from_rpy
from ..core.parameters import Parameters
from .blank import BlankMessages
from .covariance import PLANAR_VARIANCE, flattened
from .fields import MessageTypes, write_pose, write_stamp
from .outputs import frame_names, write_twist

_TILT_SD = 0.1  # rad: odom's roll and pitch only follow the filter's, when there is one


class LocalEncoder:
    """Each method refills and returns one message, so send it before the next call."""

    def __init__(self, parameters: Parameters, types: MessageTypes) -> None:
        self._planar = parameters.planar
        _, odom, base = frame_names(parameters)
        blank = BlankMessages(types)
        self._odometry = blank.odometry(odom, base)
        self._transforms = blank.transforms([(odom, base)])

    def odometry(self, local: LocalOdometry) -> Any:
        """Return an Odometry with the pose in odom and the twist in base_link."""
        message = self._odometry
        write_stamp(message.header, local.stamp)
        write_pose(message.pose.pose.position, message.pose.pose.orientation, self._pose(local))
        write_twist(message.twist.twist, local.body_velocity, local.body_rate, planar=self._planar)
        for part, sigmas in (
            (message.pose, (*[local.position_sd] * 3, _TILT_SD, _TILT_SD, local.yaw_sd)),
            (message.twist, (*[local.velocity_sd] * 3, *local.body_rate_sd)),
        ):
            covariance = np.diag([sd * sd + PLANAR_VARIANCE for sd in sigmas])
            part.covariance[:] = (flattened(covariance) if self._planar else covariance).flat
        return message

    def transform(self, local: LocalOdometry) -> Any:
        """Return a TFMessage with odom→base_link alone."""
        (stamped,) = self._transforms.transforms
        write_stamp(stamped.header, local.stamp)
        write_pose(stamped.transform.translation, stamped.transform.rotation, self._pose(local))
        return self._transforms

    def _pose(self, local: LocalOdometry) -> Pose:
        pose = Pose(local.position, quaternion_from_rpy(*local.rpy))
        return pose.flattened() if self._planar else pose
