"""Hands messages over in their order of arrival, across topics.

rclpy's executor takes one message from each topic in turn, so behind a backlog of IMU messages a
fix would be handled early and the result would depend on the load. It also builds a new wait set
for every message, which costs more than the filter. Here it only runs services and /clock.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from ..core.samples import NS_PER_S
from .arrival_clock import ArrivalClock
from .interfaces import load_type


class _NotForTheExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return not isinstance(entity, Subscription)  # its QoS events are for the executor


class ArrivalLoop:
    """Owns the node's subscriptions. Create the services before the first `spin_once`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._group = _NotForTheExecutor()
        self._subscriptions: dict[int, Subscription] = {}
        self._services: list[Any] = []
        self._wait_set: Any = None
        self._taken: dict[int, tuple[int, Any]] = {}
        self._arrival = self._looked_at = 0
        self._clocks: dict[int, ArrivalClock] = {}
        self._ready: list[int] = []

    @property
    def backlog(self) -> float:
        """The seconds that the last spin's message had waited; 0 if there was none."""
        return (time.time_ns() - self._arrival) / NS_PER_S if self._arrival else 0.0

    def subscribe(
        self, type_name: str, topic: str, qos: QoSProfile, callback: Callable[[Any], None]
    ) -> Subscription:
        """Add a subscription."""
        subscription = self._node.create_subscription(
            load_type(type_name), topic, callback, qos, callback_group=self._group
        )
        self._subscriptions[subscription.handle.pointer] = subscription
        self._clocks[subscription.handle.pointer] = ArrivalClock(time.time_ns())
        self._wait_set = None
        return subscription

    def unsubscribe(self, subscription: Subscription) -> None:
        """Remove a subscription."""
        key = subscription.handle.pointer
        del self._subscriptions[key], self._clocks[key]
        self._taken.pop(key, None)
        self._wait_set = None
        self._node.destroy_subscription(subscription)

    def spin_once(self, timeout: float) -> None:
        """Handle the oldest message, waiting up to `timeout` seconds, and any service request."""
        wait_set = self._wait(0 if self._taken else max(0, int(timeout * NS_PER_S)))
        taken, now = self._taken, time.time_ns()
        ready = wait_set.get_ready_entities("subscription")
        for key in ready:
            if key not in self._ready:
                self._clocks[key].empty_at = max(self._clocks[key].empty_at, self._looked_at)
            if key not in taken:
                self._take(key, now)
        self._ready, self._looked_at = ready, now
        self._arrival = 0
        if taken:
            key = min(taken, key=lambda key: taken[key][0])
            self._arrival, message = taken.pop(key)
            self._subscriptions[key].callback(message)
        if wait_set.get_ready_entities("service"):
            self.run_executor()

    def run_executor(self) -> None:
        """Let rclpy handle what is ready of its own: requests, /clock and QoS events."""
        with suppress(TimeoutException):  # ends one pass over the ready ones
            while True:
                handler, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                handler.result()  # raises what the callback raised

    def close(self) -> None:
        """Release the wait sets."""
        self._wait_set = None
        self._executor.shutdown()

    def _wait(self, nanoseconds: int) -> Any:
        if self._wait_set is None:
            self._services = [service.handle for service in self._node.services]
            sizes = len(self._subscriptions), 0, 0, 0, len(self._services), 0
            self._wait_set = rclpy_implementation.WaitSet(*sizes, self._node.context.handle)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in self._subscriptions.values():
            wait_set.add_subscription(subscription.handle)
        for service in self._services:
            wait_set.add_service(service)
        wait_set.wait(nanoseconds)
        return wait_set

    def _take(self, key: int, now: int) -> None:
        subscription = self._subscriptions[key]
        taken = subscription.handle.take_message(subscription.msg_type, False)
        if taken is not None:
            message, info = taken
            times = info["source_timestamp"], info["received_timestamp"]
            self._taken[key] = self._clocks[key].arrival(*times, now), message
