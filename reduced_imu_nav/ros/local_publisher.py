"""`odometry/local`, and odom→base_link while there is no estimate to carry it."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from ..core.navigator import Navigator
from ..core.output.estimates import EARLY_SHARE
from ..core.parameters import Parameters
from ..core.samples import NS_PER_S
from ..messages import fields
from ..messages.local import LocalEncoder
from .broadcaster import Broadcaster
from .interfaces import load_type
from .publishers import advertise
from .qos import QosOverrides

_DRIFT_PERIOD_NS = 150_000_000  # the drift is summed this often even while nobody listens


class LocalPublisher:
    """Silent with `tf_mode` `map_to_odom`, where odom is another node's."""

    def __init__(
        self, node: Node, qos: QosOverrides, parameters: Parameters, broadcaster: Broadcaster
    ) -> None:
        self._encoder, self._broadcaster = LocalEncoder(parameters, load_type), broadcaster
        self._owns_transform = parameters.tf_mode == "both"
        self._publisher: Any = None
        if parameters.tf_mode != "map_to_odom":
            self._publisher = advertise(node, qos, "odometry/local", fields.ODOMETRY)
        self.output_rate = parameters.output_rate
        self._stamp: int | None = None

    def is_due(self, stamp: int) -> bool:
        """Say whether `output_rate` calls for a message at this IMU stamp."""
        return self._has_passed(stamp, (1.0 - EARLY_SHARE) * NS_PER_S / self.output_rate)

    def publish(self, navigator: Navigator, stamp: int, *, with_transform: bool) -> None:
        """Send the odometry at the newest IMU sample, which has this stamp."""
        is_heard = self._publisher is not None and self._publisher.get_subscription_count()
        is_wanted = is_heard or with_transform or self._has_passed(stamp, _DRIFT_PERIOD_NS)
        local = navigator.local_odometry() if is_wanted else None
        if local is None:
            return
        self._stamp = stamp
        if is_heard:
            self._publisher.publish(self._encoder.odometry(local))
        if with_transform and self._owns_transform:
            self._broadcaster.send(self._encoder.transform(local))

    def _has_passed(self, stamp: int, period: float) -> bool:
        return self._stamp is None or not 0 <= stamp - self._stamp < period
