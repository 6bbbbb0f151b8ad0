"""`odometry/local`, and odom→base_link while there is no estimate to carry it."""

from __future__ import annotations

from rclpy.node import Node

from ..core.navigator import Navigator
from ..core.output import EARLY_SHARE
from ..core.parameters import Parameters
from ..core.samples import NS_PER_S
from ..messages import fields
from ..messages.local import LocalEncoder
from .broadcaster import Broadcaster
from .interfaces import load_type
from .publishers import advertise
from .qos import QosOverrides


class LocalPublisher:
    """Silent with `tf_mode` `map_to_odom`, where odom is another node's."""

    def __init__(
        self, node: Node, qos: QosOverrides, parameters: Parameters, broadcaster: Broadcaster
    ) -> None:
        self._encoder, self._broadcaster = LocalEncoder(parameters, load_type), broadcaster
        self._owns_transform = parameters.tf_mode == "both"
        self._publisher = None
        if parameters.tf_mode != "map_to_odom":
            self._publisher = advertise(node, qos, "odometry/local", fields.ODOMETRY)
        self._period = (1.0 - EARLY_SHARE) * NS_PER_S / parameters.output_rate
        self._stamp: int | None = None

    def is_due(self, stamp: int) -> bool:
        """Say whether `output_rate` calls for a message at this IMU stamp."""
        return self._stamp is None or not 0 <= stamp - self._stamp < self._period

    def publish(self, navigator: Navigator, *, with_transform: bool) -> None:
        """Send the odometry at the newest IMU sample."""
        local = navigator.local_odometry()
        if local is None:
            return
        self._stamp = local.stamp
        if self._publisher is not None and self._publisher.get_subscription_count():
            self._publisher.publish(self._encoder.odometry(local))
        if with_transform and self._owns_transform:
            self._broadcaster.send(self._encoder.transform(local))
