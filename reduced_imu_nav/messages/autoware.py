"""Estimates as Autoware's EKF, stop filter and twist2accel would give them."""

from __future__ import annotations

from math import inf
from typing import Any

from ..core.estimate import Estimate
from ..core.samples import NS_PER_S, Vec3
from .fields import ODOMETRY, MessageTypes, read_vector, write_vector
from .outputs import EstimateEncoder

ACCELERATION = "geometry_msgs/msg/AccelWithCovarianceStamped"
POSE = "geometry_msgs/msg/PoseStamped"

# Autoware takes the vehicle to stand only if its twist is zero. These are its stop filter's limits.
_STOP_SPEED, _STOP_RATE = 0.1, 0.02
_SMOOTHING_S, _LONGEST_STEP_S = 0.2, 1.0
_ZERO: Vec3 = (0.0, 0.0, 0.0)


class AutowareEncoder:
    """Takes every estimate in turn. It needs rclpy's classes, whose fields have defaults."""

    def __init__(self, types: MessageTypes) -> None:
        self._odometry = types(ODOMETRY)()
        self._pose, self._acceleration = types(POSE)(), types(ACCELERATION)()
        self._stamp: float = -inf
        self._smoothed = [_ZERO, _ZERO]

    def messages(self, encoder: EstimateEncoder, estimate: Estimate) -> tuple[Any, Any, Any, Any]:
        """Return the odometry, the pose with and without covariance, and the acceleration."""
        source, odometry = encoder.odometry(estimate), self._odometry
        linear, angular = map(read_vector, (source.twist.twist.linear, source.twist.twist.angular))
        odometry.header, odometry.child_frame_id = source.header, source.child_frame_id
        odometry.pose, odometry.twist.covariance = source.pose, source.twist.covariance
        stands = abs(linear[0]) < _STOP_SPEED and abs(angular[2]) < _STOP_RATE
        write_vector(odometry.twist.twist.linear, _ZERO if stands else linear)
        write_vector(odometry.twist.twist.angular, _ZERO if stands else angular)
        self._pose.header, self._pose.pose = source.header, source.pose.pose
        header = self._acceleration.header
        header.stamp, header.frame_id = source.header.stamp, source.child_frame_id
        self._differentiate(estimate.stamp, [linear, angular])
        return odometry, encoder.pose(estimate), self._pose, self._acceleration

    def _differentiate(self, stamp: int, twist: list[Vec3]) -> None:
        """Take the acceleration as the rate of change of the smoothed twist."""
        dt, self._stamp = (stamp - self._stamp) / NS_PER_S, stamp
        if not 0.0 < dt < _LONGEST_STEP_S:
            self._smoothed, dt = twist, 0.0
        accel = self._acceleration.accel.accel
        for half, vector in enumerate((accel.linear, accel.angular)):
            before = self._smoothed[half]
            x, y, z = (
                (a - b) / (_SMOOTHING_S + dt) for a, b in zip(twist[half], before, strict=True)
            )
            write_vector(vector, (x, y, z))
            self._smoothed[half] = before[0] + x * dt, before[1] + y * dt, before[2] + z * dt
