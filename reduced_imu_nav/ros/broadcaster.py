"""Publishes the transforms of `tf_mode`, and notices when they clash with another node's."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ..core.estimate import Estimate
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..messages import fields
from ..messages.foreign_odometry import ForeignOdometry
from ..messages.outputs import EstimateEncoder, published_links
from ..messages.static_tree import StaticTree
from .interfaces import load_type
from .loop import ArrivalLoop
from .publishers import QUEUE_DEPTH

# Reading /tf costs as much as the filter, so it is only sampled when its publishers change.
SAMPLING_TIME = 10.0


class Broadcaster:
    """The node's part of the TF tree."""

    def __init__(
        self, node: Node, loop: ArrivalLoop, parameters: Parameters, tree: StaticTree
    ) -> None:
        self.notices = NoticeBoard()
        self._node, self._loop, self._tree = node, loop, tree
        self._children = {child for _, child in published_links(parameters)}
        self._publisher: Any = None
        if self._children:
            self._publisher = node.create_publisher(
                load_type(fields.TF_MESSAGE), "/tf", QUEUE_DEPTH
            )
        self._encoder: EstimateEncoder | None = None
        self._subscription: Any = None
        self._publisher_count = 1
        self._sampling_until = 0.0
        self._sent: OrderedDict[tuple[Any, ...], None] = OrderedDict()
        self._foreign = None
        if parameters.tf_mode == "map_to_odom":
            self._foreign = ForeignOdometry(parameters, tree, self.notices)
            self._subscribe()

    def publish(self, encoder: EstimateEncoder, estimate: Estimate) -> None:
        """Send an estimate's transforms, now or when the other node's odometry reaches it."""
        self._encoder = encoder
        if self._foreign is not None:
            self._foreign.add_estimate(estimate)
            self._send_paired(self._foreign)
        elif self._publisher is not None and self._publisher.get_subscription_count():
            self.send(encoder.transforms(estimate))

    def send(self, message: Any) -> None:
        """Publish a TFMessage as this node's own."""
        self._publisher.publish(message)
        if self._subscription is not None:  # it will come back, and is no clash
            for stamped in message.transforms:
                self._sent[_fingerprint(stamped)] = None
            while len(self._sent) > 4 * QUEUE_DEPTH:
                self._sent.popitem(last=False)

    def check(self, now: float) -> None:
        """Look for a second parent of the frames that this node places."""
        if self._publisher is None:
            return
        count = self._node.count_publishers(self._publisher.topic_name)
        if count != self._publisher_count:
            self.notices.clear("transform-clash")
        for child in self._children:
            if parent := self._tree.parent(child):
                self._report_clash("/tf_static", parent, child)
        if count > 1 and count != self._publisher_count:
            self._sampling_until = now + SAMPLING_TIME
            self._subscribe()
        elif self._subscription and self._foreign is None and now > self._sampling_until:
            self._loop.unsubscribe(self._subscription)
            self._subscription = None
        self._publisher_count = count

    def _subscribe(self) -> None:
        if self._subscription is None:
            qos = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
            self._subscription = self._loop.subscribe(fields.TF_MESSAGE, "/tf", qos, self._on_tf)

    def _on_tf(self, message: Any) -> None:
        if self._foreign is not None:
            self._foreign.add_transforms(message)
            self._send_paired(self._foreign)
        for stamped in message.transforms:
            child = fields.frame_name(stamped.child_frame_id)
            if child in self._children and _fingerprint(stamped) not in self._sent:
                self._report_clash("/tf", fields.frame_name(stamped.header.frame_id), child)

    def _send_paired(self, foreign: ForeignOdometry) -> None:
        if self._encoder is not None:
            for estimate, base_in_odom in foreign.take_pairs():
                self.send(self._encoder.transforms(estimate, base_in_odom))

    def _report_clash(self, topic: str, parent: str, child: str) -> None:
        self.notices.post(
            "transform-clash",
            Level.WARNING,
            f"another node publishes {parent!r:.80}→{child!r:.80} on {topic}, and a frame can have "
            "only one source; stop that, set tf_mode to map_to_odom or none, or set base_frame to "
            "the root of the vehicle's frames",
        )


def _fingerprint(stamped: Any) -> tuple[Any, ...]:
    """Tell transforms apart by content, as Humble does not say who sent a message."""
    transform = stamped.transform
    stamp = fields.read_stamp(stamped.header)
    return stamp, stamped.child_frame_id, transform.translation.x, transform.rotation.z
