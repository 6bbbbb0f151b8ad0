"""Publishes estimates. An output that nobody subscribes to is not built."""

from __future__ import annotations

from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions

from ..core.estimate import Estimate
from ..messages import fields
from ..messages.outputs import EstimateEncoder
from .interfaces import load_type

QUEUE_DEPTH = 1000
OUTPUTS = (
    ("odometry/filtered", fields.ODOMETRY, EstimateEncoder.odometry),
    ("gps/filtered", fields.NAV_SAT_FIX, EstimateEncoder.fix),
    ("pose_with_covariance", fields.POSE_WITH_COVARIANCE, EstimateEncoder.pose),
    ("twist_with_covariance", fields.TWIST_WITH_COVARIANCE, EstimateEncoder.twist),
)


class EstimatePublishers:
    """Reliable publishers, which match both kinds of subscriber."""

    def __init__(self, node: Node) -> None:
        overrides = QoSOverridingOptions.with_default_policies()
        self._outputs = [
            (
                node.create_publisher(
                    load_type(type_name), topic, QUEUE_DEPTH, qos_overriding_options=overrides
                ),
                encode,
            )
            for topic, type_name, encode in OUTPUTS
        ]

    def publish(self, encoder: EstimateEncoder, estimate: Estimate) -> None:
        """Send an estimate to whoever listens."""
        for publisher, encode in self._outputs:
            if publisher.get_subscription_count():
                publisher.publish(encode(encoder, estimate))
