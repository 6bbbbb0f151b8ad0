"""Publishes estimates. An output that nobody subscribes to is not built."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from ..core.estimate import Estimate
from ..messages import fields
from ..messages.outputs import EstimateEncoder
from .interfaces import load_type
from .qos import QosOverrides

QUEUE_DEPTH = 1000
OUTPUTS = (
    ("odometry/filtered", fields.ODOMETRY, EstimateEncoder.odometry),
    ("gps/filtered", fields.NAV_SAT_FIX, EstimateEncoder.fix),
    ("pose_with_covariance", fields.POSE_WITH_COVARIANCE, EstimateEncoder.pose),
    ("twist_with_covariance", fields.TWIST_WITH_COVARIANCE, EstimateEncoder.twist),
)


def advertise(node: Node, qos: QosOverrides, topic: str, type_name: str) -> Any:
    """Return a publisher that is reliable unless overridden, and so matches every subscriber."""
    profile = QoSProfile(**{"depth": QUEUE_DEPTH, **qos.claim(topic, "publisher")})
    return node.create_publisher(load_type(type_name), topic, profile)


class EstimatePublishers:
    """The topics in OUTPUTS."""

    def __init__(self, node: Node, qos: QosOverrides) -> None:
        self._outputs = [
            (advertise(node, qos, topic, type_name), encode) for topic, type_name, encode in OUTPUTS
        ]

    def publish(self, encoder: EstimateEncoder, estimate: Estimate) -> None:
        """Send an estimate to whoever listens."""
        for publisher, encode in self._outputs:
            if publisher.get_subscription_count() and (message := encode(encoder, estimate)):
                publisher.publish(message)
