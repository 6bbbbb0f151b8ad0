"""A subscription that changes its type and reliability without losing or repeating a message."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..messages.fields import read_stamp
from .loop import ArrivalLoop

QUEUE_DEPTH = 4000  # 10 s at 400 Hz


class SensorSubscription:
    """Best effort matches every publisher; reliable lets none of their messages be lost.

    `overrides` are the user's QoS policies, which always win. `count` is of the messages so far.
    If it `takes_latched`, it asks for the last message of publishers that keep that.
    """

    def __init__(
        self,
        loop: ArrivalLoop,
        topic: str,
        overrides: dict[str, Any],
        receive: Callable[[Any], None],
        *,
        takes_latched: bool = False,
    ) -> None:
        self._takes_latched = takes_latched
        self._loop, self._topic, self._overrides, self._receive = loop, topic, overrides, receive
        self.type_name, self.count = "", 0
        self._policies: dict[str, Any] = {}
        self._current: Any = None
        self._previous: Any = None
        self._delivered: set[int] = set()  # stamps that the previous subscription has given

    def follow(self, type_name: str, publishers: list[Any]) -> None:
        """Subscribe with this type, and reliably if all its `publishers` are."""
        offered = {publisher.qos_profile.reliability for publisher in publishers}
        if not offered and type_name == self.type_name:
            return
        is_reliable = offered == {ReliabilityPolicy.RELIABLE}
        reliability = ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT
        policies = {"depth": QUEUE_DEPTH, "reliability": reliability, **self._overrides}
        kept = {publisher.qos_profile.durability for publisher in publishers}
        if self._takes_latched and kept == {DurabilityPolicy.TRANSIENT_LOCAL}:
            policies["durability"] = DurabilityPolicy.TRANSIENT_LOCAL
        if (type_name, policies) == (self.type_name, self._policies):
            return
        self._end_previous()
        self._previous = self._current
        if type_name != self.type_name:  # a topic has only one type in a process
            self._end_previous()
        elif self._previous is not None:  # it serves until the new one has been matched
            self._previous.callback = self._on_previous
        self.type_name, self._policies = type_name, policies
        qos = QoSProfile(**policies)
        self._current = self._loop.subscribe(type_name, self._topic, qos, self._on_handover)

    def close(self) -> None:
        """Unsubscribe, until the next `follow`."""
        self._end_previous()
        self._previous, self._current, self.type_name = self._current, None, ""
        self._end_previous()

    def _on_previous(self, message: Any) -> None:
        if len(self._delivered) < QUEUE_DEPTH:
            self._delivered.add(read_stamp(message.header))
        self._on_message(message)

    def _on_handover(self, message: Any) -> None:
        self._end_previous()
        stamp = read_stamp(message.header)
        if stamp in self._delivered:
            self._delivered.remove(stamp)
            return
        self._delivered.clear()
        self._current.callback = self._on_message
        self._on_message(message)

    def _on_message(self, message: Any) -> None:
        self.count += 1
        self._receive(message)

    def _end_previous(self) -> None:
        if self._previous is not None:
            self._loop.unsubscribe(self._previous)
            self._previous = None
