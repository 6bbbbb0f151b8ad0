"""What Autoware expects of its localization component, under Autoware's own names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ..core.errors import NavError
from ..core.estimate import Estimate, Mode
from ..messages import fields
from ..messages.autoware import ACCELERATION, POSE, AutowareEncoder
from ..messages.outputs import EstimateEncoder
from .interfaces import MissingInterfaceError, load_type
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
_UNINITIALIZED, _INITIALIZING, _INITIALIZED = 1, 2, 3
_STATES = {Mode.WAITING: _UNINITIALIZED, Mode.ALIGNING: _INITIALIZING}
_ERROR_GNSS, _PARAMETER_ERROR = 3, 50004


class Autoware:
    """`take_pose` applies a PoseWithCovarianceStamped, or raises a NavError."""

    def __init__(self, node: Node, qos: QosOverrides, take_pose: Callable[[Any], None]) -> None:
        try:
            state_type = load_type("autoware_adapi_v1_msgs/msg/LocalizationInitializationState")
            service_type = load_type("autoware_localization_msgs/srv/InitializeLocalization")
        except MissingInterfaceError:
            raise MissingInterfaceError(
                "the parameter autoware needs autoware_adapi_v1_msgs and "
                "autoware_localization_msgs: source Autoware's workspace first"
            ) from None
        self._node, self._take_pose = node, take_pose
        self._encoder = AutowareEncoder(load_type)
        self._publishers = [advertise(node, qos, *output) for output in _OUTPUTS]
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._states = node.create_publisher(
            state_type, "/localization/initialization_state", latched
        )
        self._state = state_type()
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_service(service_type, "/localization/initialize", self._initialize)

    def publish(self, encoder: EstimateEncoder, estimate: Estimate) -> None:
        """Send an estimate."""
        messages = self._encoder.messages(encoder, estimate)
        for publisher, message in zip(self._publishers, messages, strict=True):
            publisher.publish(message)

    def report(self, verdict: Verdict) -> None:
        """Send the initialization state if it has changed, and the health that allows engaging."""
        now = self._node.get_clock().now().to_msg()
        state = _STATES.get(verdict.mode, _INITIALIZED)
        if state != self._state.state:
            self._state.stamp, self._state.state = now, state
            self._states.publish(self._state)
        status = DiagnosticStatus(
            level=DiagnosticStatus.OK if verdict.is_ready else DiagnosticStatus.ERROR,
            name=_FUSION_STATUS,
            hardware_id=self._node.get_name(),
            message=verdict.hindrance or "ready",
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = now
        self._diagnostics.publish(message)

    def _initialize(self, request: Any, response: Any) -> Any:
        status = response.status
        if request.pose_with_covariance:
            try:
                self._take_pose(request.pose_with_covariance[0])
            except NavError as error:
                status.code, status.message = _PARAMETER_ERROR, f"the pose is unusable: {error}"
        elif self._state.state != _INITIALIZED:
            status.code = _ERROR_GNSS
            status.message = "GNSS has not given both position and heading yet: give a pose"
        status.success = not status.code
        return response
