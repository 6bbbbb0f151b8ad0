"""What Autoware expects of its localization component, under Autoware's own names."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from ..core.estimate import Estimate, Mode
from ..messages import fields
from ..messages.autoware import ACCELERATION, POSE, AutowareEncoder
from ..messages.outputs import EstimateEncoder
from .autoware_initialization import NdtInitialization, OwnInitialization
from .interfaces import load_type
from .publishers import advertise
from .qos import QosOverrides
from .readiness import Verdict

_OUTPUTS = (
    ("/localization/kinematic_state", fields.ODOMETRY),
    ("/localization/pose_with_covariance", fields.POSE_WITH_COVARIANCE),
    ("/localization/pose_twist_fusion_filter/pose", POSE),
    ("/localization/acceleration", ACCELERATION),
)
# Autoware's diagnostics graph reads the health of the fusion from the status of this name.
_FUSION_STATUS = "localization: ekf_localizer"
_FIRST_GUESS = "/localization/pose_twist_fusion_filter/biased_pose_with_covariance"


class Autoware:
    """Publishes the estimates, NDT's first guess, and the health that allows engaging."""

    def __init__(
        self, node: Node, qos: QosOverrides, initialization: NdtInitialization | OwnInitialization
    ) -> None:
        self._node, self._initialization = node, initialization
        self._encoder = AutowareEncoder(load_type)
        self._publishers = [advertise(node, qos, *output) for output in _OUTPUTS]
        self._first_guess = advertise(node, qos, _FIRST_GUESS, fields.POSE_WITH_COVARIANCE)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self, encoder: EstimateEncoder, estimate: Estimate) -> None:
        """Send an estimate."""
        messages = self._encoder.messages(encoder, estimate)
        for publisher, message in zip(self._publishers, messages, strict=True):
            publisher.publish(message)
        is_guess = self._initialization.is_active and estimate.mode is not Mode.ALIGNING
        if is_guess and self._first_guess.get_subscription_count():
            self._first_guess.publish(encoder.pose(estimate))

    def report(self, verdict: Verdict) -> None:
        """Follow the initialization, and send the health."""
        self._initialization.follow(verdict.mode)
        is_active = self._initialization.is_active
        hindrance = verdict.hindrance if is_active else "pose_initializer is at work"
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if hindrance else DiagnosticStatus.OK,
            name=_FUSION_STATUS,
            hardware_id=self._node.get_name(),
            message=hindrance or "ready",
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)
