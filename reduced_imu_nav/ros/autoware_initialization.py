"""The two ways in which Autoware initializes the node, under Autoware's own names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ..core.errors import NavError
from ..core.estimate import Mode
from ..core.navigator import Navigator
from ..core.notices import Level, NoticeBoard
from ..core.samples import MapPose
from ..messages import fields
from ..messages.codecs import read_map_pose
from ..messages.initial_pose import DEFAULT_YAW_SD
from .interfaces import MissingInterfaceError, load_type
from .loop import ArrivalLoop

_UNINITIALIZED, _INITIALIZING, _INITIALIZED = 1, 2, 3
_STATES = {Mode.WAITING: _UNINITIALIZED, Mode.ALIGNING: _INITIALIZING}
_ERROR_GNSS, _PARAMETER_ERROR = 3, 50004


class OwnInitialization:
    """In place of pose_initializer. `take_pose` applies a pose message, or raises a NavError."""

    is_active = True

    def __init__(self, node: Node, take_pose: Callable[[Any], None]) -> None:
        try:
            state_type = load_type("autoware_adapi_v1_msgs/msg/LocalizationInitializationState")
            service_type = load_type("autoware_localization_msgs/srv/InitializeLocalization")
        except MissingInterfaceError:
            raise MissingInterfaceError(
                "the parameter autoware needs autoware_adapi_v1_msgs and "
                "autoware_localization_msgs: source Autoware's workspace first"
            ) from None
        self._node, self._take_pose = node, take_pose
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._states = node.create_publisher(
            state_type, "/localization/initialization_state", latched
        )
        self._state = state_type()
        node.create_service(service_type, "/localization/initialize", self._initialize)

    def follow(self, mode: Mode) -> None:
        """Send the initialization state if it has changed."""
        state = _STATES.get(mode, _INITIALIZED)
        if state != self._state.state:
            self._state.stamp, self._state.state = self._node.get_clock().now().to_msg(), state
            self._states.publish(self._state)

    def _initialize(self, request: Any, response: Any) -> Any:
        status = response.status
        if request.pose_with_covariance:
            message = request.pose_with_covariance[0]
            # Autoware gives RViz's arrow a variance of 1 rad², as the range for NDT to search.
            message.pose.covariance[35] = min(message.pose.covariance[35], DEFAULT_YAW_SD**2)
            try:
                self._take_pose(message)
            except NavError as error:
                status.code, status.message = _PARAMETER_ERROR, f"the pose is unusable: {error}"
        elif self._state.state != _INITIALIZED:
            status.code = _ERROR_GNSS
            status.message = "GNSS has not given both position and heading yet: give a pose"
        status.success = not status.code
        return response


class NdtInitialization:
    """As ekf_localizer: pose_initializer switches it off, sends NDT's pose, and switches it on.

    It starts active, so that a node which is started again can go on from GNSS or `state_file`.
    """

    def __init__(
        self, node: Node, loop: ArrivalLoop, navigator: Navigator, notices: NoticeBoard
    ) -> None:
        self._navigator, self._notices, self._log = navigator, notices, node.get_logger().info
        self._is_switched_on = True
        self._pose: MapPose | None = None
        loop.subscribe(
            fields.POSE_WITH_COVARIANCE, "/initialpose3d", QoSProfile(depth=1), self._on_pose
        )
        trigger = "/localization/pose_twist_fusion_filter/trigger_node"
        node.create_service(load_type("std_srvs/srv/SetBool"), trigger, self._trigger)

    @property
    def is_active(self) -> bool:
        """Whether NDT may start from the estimates, and the vehicle drive on them."""
        return self._is_switched_on and self._pose is None

    def follow(self, _mode: Mode | None = None) -> None:
        """Apply the initial pose, which has to wait if the IMU has not begun."""
        if self._pose is None or self._navigator.stamp is None:
            return
        pose, self._pose = self._pose, None
        try:
            self._navigator.set_map_pose(pose)
        except NavError as error:
            self._notices.post("initialpose-unusable", Level.WARNING, f"initialpose3d: {error}")
        else:
            self._log(f"initialized at x = {pose.position[0]:.2f} m, y = {pose.position[1]:.2f} m")

    def _on_pose(self, message: Any) -> None:
        self._pose = read_map_pose(message)
        self.follow()

    def _trigger(self, request: Any, response: Any) -> Any:
        self._is_switched_on, response.success = request.data, True
        return response
