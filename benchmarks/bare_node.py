"""The baseline for the node: plain rclpy that takes and sends the same messages, with no filter."""

import sys

import rclpy
from geometry_msgs.msg import TransformStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, NavSatFix
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage


class BareNode(Node):
    """Answers every `stride`-th IMU message with ready-made outputs that get only a new stamp."""

    def __init__(self, stride: int) -> None:
        super().__init__("bare_node")
        self._stride, self._count = stride, 0
        self._header = header = Header(frame_id="map")
        links = [TransformStamped(header=header, child_frame_id=f) for f in ("odom", "base_link")]
        outputs = {
            "odometry/filtered": Odometry(header=header, child_frame_id="base_link"),
            "gps/filtered": NavSatFix(header=header),
            "/tf": TFMessage(transforms=links),
        }
        self._outputs = [
            (self.create_publisher(type(message), topic, 1000), message)
            for topic, message in outputs.items()
        ]
        qos = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(Imu, "imu/data", self._on_imu, qos)
        self.create_subscription(NavSatFix, "fix", lambda _: None, qos)
        self.create_subscription(TwistWithCovarianceStamped, "fix_velocity", lambda _: None, qos)

    def _on_imu(self, imu: Imu) -> None:
        if self._count % self._stride == 0:
            self._header.stamp = imu.header.stamp
            for publisher, message in self._outputs:
                publisher.publish(message)
        self._count += 1


rclpy.init()
rclpy.spin(BareNode(int(sys.argv[1])))
