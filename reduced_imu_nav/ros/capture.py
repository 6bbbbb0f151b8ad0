"""Listens for a while to every topic that could be an input, and keeps the messages."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ..messages.inputs import INPUT_TYPES
from .arguments import NODE_NAME
from .interfaces import MissingInterfaceError, load_type
from .sensor_subscription import QUEUE_DEPTH

Source = tuple[str, str]  # a topic and its type
PATIENCE_S = 10.0  # for the first message
_DISCOVERY_PERIOD_S = 0.1
_SENSOR_TYPES = {
    name for role, names in INPUT_TYPES.items() if role != "tf_static" for name in names
}


class Capture:
    """Messages are kept as bytes, which takes far less memory. `counts` has them by source."""

    def __init__(self) -> None:
        self.counts: Counter[Source] = Counter()
        self._kept: list[tuple[int, Source, bytes]] = []
        self._subscribed: set[str] = set()
        self._own_outputs: set[str] = set()  # of a running nav_node, which are no sensors

    def listen(self, node: Node, seconds: float) -> None:
        """Listen for so long or until Ctrl-C, but give up early if nothing comes."""
        executor = SingleThreadedExecutor(context=node.context)
        executor.add_node(node)
        start = due = time.monotonic()
        with suppress(KeyboardInterrupt):
            while (now := time.monotonic()) - start < (
                seconds if self.counts else min(seconds, PATIENCE_S)
            ):
                if now >= due:
                    due = now + _DISCOVERY_PERIOD_S
                    self._discover(node)
                executor.spin_once(_DISCOVERY_PERIOD_S)
        executor.shutdown()
        for source in [source for source in self.counts if source[0] in self._own_outputs]:
            del self.counts[source]

    def messages(self, sources: set[Source]) -> Iterator[tuple[int, Source, Any]]:
        """Yield the messages of these sources, each with its time of arrival in ns."""
        types = {source: load_type(source[1]) for source in sources}
        for arrival, source, data in self._kept:
            if source in types:
                yield arrival, source, deserialize_message(data, types[source])

    def _discover(self, node: Node) -> None:
        for topic, types in node.get_topic_names_and_types():
            is_static = topic == "/tf_static"
            if not (is_static or _SENSOR_TYPES.intersection(types)):
                continue
            publishers = node.get_publishers_info_by_topic(topic)
            usable = [p for p in publishers if is_static or p.topic_type in _SENSOR_TYPES]
            # DDS finds a publisher before its node's name, so this is asked again each time.
            if any(publisher.node_name == NODE_NAME for publisher in usable):
                self._own_outputs.add(topic)
            if not usable or topic in self._subscribed or topic in self._own_outputs:
                continue
            self._subscribed.add(topic)
            qos = QoSProfile(depth=QUEUE_DEPTH)
            if is_static:
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
            elif any(p.qos_profile.reliability != ReliabilityPolicy.RELIABLE for p in usable):
                qos.reliability = ReliabilityPolicy.BEST_EFFORT
            type_name = usable[0].topic_type
            keep = partial(self._keep, (topic, type_name))
            with suppress(MissingInterfaceError):
                node.create_subscription(load_type(type_name), topic, keep, qos, raw=True)

    def _keep(self, source: Source, data: bytes) -> None:
        self.counts[source] += 1
        self._kept.append((time.time_ns(), source, data))
