"""Empty messages. The bag library's classes have no defaults, so every field is spelt out."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import fields


class BlankMessages:
    """Builds zeroed messages from rclpy's classes or a ROS 2 typestore's."""

    def __init__(self, types: fields.MessageTypes) -> None:
        self._types = types

    def imu(self, frame: str) -> Any:
        """Return an Imu that declares it has no orientation."""
        return self._types(fields.IMU)(
            header=self._header(frame),
            orientation=self._quaternion(),
            orientation_covariance=np.array([-1.0] + [0.0] * 8),
            angular_velocity=self._vector(),
            angular_velocity_covariance=np.zeros(9),
            linear_acceleration=self._vector(),
            linear_acceleration_covariance=np.zeros(9),
        )

    def orientation(self, frame: str) -> Any:
        """Return an Imu that declares it has an orientation and nothing else."""
        message = self.imu(frame)
        message.orientation_covariance[0] = 0.0
        message.angular_velocity_covariance[0] = -1.0
        message.linear_acceleration_covariance[0] = -1.0
        return message

    def fix(self, frame: str) -> Any:
        """Return a NavSatFix with the status of a plain fix."""
        return self._types(fields.NAV_SAT_FIX)(
            header=self._header(frame),
            status=self._types("sensor_msgs/msg/NavSatStatus")(status=0, service=0),
            latitude=0.0,
            longitude=0.0,
            altitude=0.0,
            position_covariance=np.zeros(9),
            position_covariance_type=0,
        )

    def odometry(self, frame: str, child_frame: str) -> Any:
        """Return an Odometry."""
        return self._types(fields.ODOMETRY)(
            header=self._header(frame),
            child_frame_id=child_frame,
            pose=self._pose(),
            twist=self._twist(),
        )

    def pose(self, frame: str) -> Any:
        """Return a PoseWithCovarianceStamped."""
        header = self._header(frame)
        return self._types(fields.POSE_WITH_COVARIANCE)(header=header, pose=self._pose())

    def twist(self, frame: str) -> Any:
        """Return a TwistWithCovarianceStamped."""
        header = self._header(frame)
        return self._types(fields.TWIST_WITH_COVARIANCE)(header=header, twist=self._twist())

    def transforms(self, links: list[tuple[str, str]]) -> Any:
        """Return a TFMessage with one transform for each parent and child."""
        transforms = [
            self._geometry(
                "TransformStamped",
                header=self._header(parent),
                child_frame_id=child,
                transform=self._geometry(
                    "Transform", translation=self._vector(), rotation=self._quaternion()
                ),
            )
            for parent, child in links
        ]
        return self._types(fields.TF_MESSAGE)(transforms=transforms)

    def _header(self, frame: str) -> Any:
        stamp = self._types("builtin_interfaces/msg/Time")(sec=0, nanosec=0)
        return self._types("std_msgs/msg/Header")(stamp=stamp, frame_id=frame)

    def _pose(self) -> Any:
        pose = self._geometry(
            "Pose", position=self._vector("Point"), orientation=self._quaternion()
        )
        return self._geometry("PoseWithCovariance", pose=pose, covariance=np.zeros(36))

    def _twist(self) -> Any:
        twist = self._geometry("Twist", linear=self._vector(), angular=self._vector())
        return self._geometry("TwistWithCovariance", twist=twist, covariance=np.zeros(36))

    def _vector(self, name: str = "Vector3") -> Any:
        return self._geometry(name, x=0.0, y=0.0, z=0.0)

    def _quaternion(self) -> Any:
        return self._geometry("Quaternion", x=0.0, y=0.0, z=0.0, w=1.0)

    def _geometry(self, name: str, **values: Any) -> Any:
        return self._types(f"geometry_msgs/msg/{name}")(**values)
