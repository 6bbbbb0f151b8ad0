"""One sensor topic: its subscription, and what the graph says is wrong with it."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ..core.errors import ParameterError
from ..core.inputs import FIX, HEADING, IMU, INPUTS, MAP_POSE, Input
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..messages.fields import QUATERNION
from ..messages.inputs import INPUT_TYPES
from .hints import remapping
from .loop import ArrivalLoop
from .qos import QosOverrides
from .sensor_subscription import SensorSubscription

PATIENCE = 5.0  # seconds of wall time without a message
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"


class InputTopic:
    """Subscribes at once to a required input, and to an optional one when its type shows.

    Each topic has its own notices. They say nothing against the estimates that do come.
    """

    def __init__(
        self,
        declared: Input,
        node: Node,
        loop: ArrivalLoop,
        qos: QosOverrides,
        parameters: Parameters,
        receive: Callable[[str, Any], None],
    ) -> None:
        self.notices = NoticeBoard()
        self.input, self._node = declared, node
        self._topic, self._types = declared.topic, INPUT_TYPES[declared.name]
        self.name = node.resolve_topic_name(self._topic)
        self._outputs = {publisher.topic_name for publisher in node.publishers}
        if self.name in self._outputs and declared.is_used(parameters):
            raise ParameterError(
                f"the input {self._topic} is remapped to {self.name}, which is this node's own "
                "output: remap it to the sensor's topic"
            )
        self._distrusts_nmea = declared is HEADING and parameters.heading_axes == "auto"
        self._required = declared.is_required
        self._level = Level.ERROR if self._required else Level.WARNING
        overrides = qos.claim(self._topic, "subscription")
        self._subscription = SensorSubscription(
            loop, self._topic, overrides, self._on_message, takes_latched=declared is MAP_POSE
        )
        self._receive, self._is_silent = receive, False
        self.is_on = declared.is_used(parameters)
        self._publisher_count = self._checked_count = 0
        self._quiet_since: float | None = None
        self._nameless_since: float | None = None
        if self._required:
            self._subscription.follow(self._types[0], [])

    @property
    def replaces_fixes(self) -> bool:
        """Whether this input gives the position, so that no fix need come."""
        return self.input.replaces_fixes and self._subscription.count > 0

    def switch(self, is_on: bool) -> None:
        """Follow a change of the input's `use_` parameter."""
        self.is_on = is_on and self.name not in self._outputs
        if not is_on:
            self._subscription.close()
            self._publisher_count, self._quiet_since = 0, None
            for notice in self.notices.all():
                self.notices.clear(notice.code)

    def discover(self) -> None:
        """Subscribe as soon as a new publisher tells its type and reliability."""
        count = self._node.count_publishers(self.name) if self.is_on else 0
        if count != self._publisher_count:
            self._publisher_count = count
            self._follow(self._node.get_publishers_info_by_topic(self._topic))

    def check(self, now: float, *, are_fixes_replaced: bool = False) -> None:
        """Review the topic; `now` is wall time, so that a missing /clock hides nothing."""
        if not self.is_on:
            return
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        self._follow(publishers)
        type_name, count = self._subscription.type_name, self._subscription.count
        if not type_name and any(publisher.topic_type in self._types for publisher in publishers):
            return  # it is left out, and has been named
        usable = [publisher for publisher in publishers if publisher.topic_type == type_name]
        others = [publisher for publisher in publishers if publisher.topic_type != type_name]
        if not self._awaits_names(publishers, now):
            self._check_types(others, has_usable=bool(usable))
            self._check_number(usable)
        self._end_silence()
        expected = self._required or bool(publishers) or self._is_remapped()
        expected &= not (self.input is FIX and are_fixes_replaced)
        if self._quiet_since is None or count != self._checked_count or not expected:
            self._quiet_since, self._checked_count = now, count
        elif now - self._quiet_since >= PATIENCE and not others:
            self._report_silence(has_publisher=bool(usable))

    def _on_message(self, message: Any) -> None:
        # Waiting for the next `check` would show sound output as a fault for up to a second.
        if self._is_silent:
            self._end_silence()
        self._receive(self.input.name, message)

    def _end_silence(self) -> None:
        self._is_silent = False
        for code in ("topic-silent", "topic-elsewhere", "imu-stopped"):
            self.notices.clear(code)

    def _awaits_names(self, publishers: list[Any], now: float) -> bool:
        """DDS finds a publisher before its node's name, and a message is logged only once."""
        if all(publisher.node_name != _UNKNOWN_NODE for publisher in publishers):
            self._nameless_since = None
            return False
        if self._nameless_since is None:
            self._nameless_since = now
        return now - self._nameless_since < PATIENCE

    def _follow(self, publishers: list[Any]) -> None:
        published = {publisher.topic_type for publisher in publishers}
        supported = [type_name for type_name in self._types if type_name in published]
        if supported:
            known = self._subscription.type_name
            chosen = known if known in supported else supported[0]
            usable = [publisher for publisher in publishers if publisher.topic_type == chosen]
            if not (self._distrusts_nmea and self._is_from_nmea(usable)):
                self._subscription.follow(chosen, usable)

    def _is_from_nmea(self, publishers: list[Any]) -> bool:
        """That driver publishes `heading` unasked, and at rest nothing would show its axes."""
        if self._subscription.type_name or publishers[0].topic_type != QUATERNION:
            return False
        if self._awaits_names(publishers, time.monotonic()):
            self._publisher_count = 0  # look again soon
            return True
        if not any("nmea" in publisher.node_name for publisher in publishers):
            return False
        self.notices.post(
            "heading-axes",
            Level.WARNING,
            f"{self.name} is left out, since nmea_navsat_driver ({_node_names(publishers)}) "
            "counts it from north and clockwise; set heading_axes:=NED",
        )
        return True

    def _is_remapped(self) -> bool:
        return bool(self.name != self._node.resolve_topic_name(self._topic, only_expand=True))

    def _check_types(self, others: list[Any], *, has_usable: bool) -> None:
        if not others:
            self.notices.clear("wrong-message-type")
            return
        needed = self._subscription.type_name if has_usable else " or ".join(self._types)
        self.notices.post(
            "wrong-message-type",
            Level.WARNING if has_usable else self._level,
            f"{_node_names(others)} publishes {others[0].topic_type} on {self.name}, but the "
            f"input {self._topic} needs {needed}; {self._remedy(self._candidates())}",
        )

    def _check_number(self, usable: list[Any]) -> None:
        if len(usable) < 2:
            self.notices.clear("several-publishers")
            return
        self.notices.post(
            "several-publishers",
            Level.WARNING,
            f"{self.name} has {len(usable)} publishers ({_node_names(usable)}), and their "
            "messages are mixed as if from one sensor; stop one, or give each its own topic and "
            f"remap {self._topic} to the one to use",
        )

    def _report_silence(self, *, has_publisher: bool) -> None:
        self._is_silent = True
        if self._subscription.count:
            if self.input is IMU:  # the others may pause, as in a tunnel
                self.notices.post(
                    "imu-stopped",
                    Level.ERROR,
                    f"messages on {self.name} have stopped, and the output with them; check the "
                    "IMU and its driver, unless a recording has ended",
                )
            return
        cause = "its publisher sends nothing" if has_publisher else "it has no publisher"
        text = f"no message has arrived on {self.name}: {cause}"
        # In a garage some receivers' drivers send nothing, and dead reckoning goes on.
        level = Level.ERROR if self.input is IMU else Level.WARNING
        if candidates := self._candidates():
            self.notices.post("topic-elsewhere", level, f"{text}; {self._remedy(candidates)}")
        else:
            self.notices.post(
                "topic-silent",
                level,
                f"{text}; check the driver and ROS_DOMAIN_ID, or {self._remedy([])}",
            )

    def _candidates(self) -> list[str]:
        """Return the other published topics of a type that this input takes."""
        taken = self._outputs | {self._node.resolve_topic_name(i.topic) for i in INPUTS}
        return sorted(
            name
            for name, types in self._node.get_topic_names_and_types()
            if name not in taken
            and set(types) & set(self._types)
            and self._node.count_publishers(name)
        )

    def _remedy(self, candidates: list[str]) -> str:
        choice = " or ".join(candidates[:8]) or "the sensor's topic"
        target = candidates[0] if candidates else "TOPIC"
        return f"remap it to {choice} ({remapping(self.input, target)})"


def _node_names(publishers: list[Any]) -> str:
    names = {f"{p.node_namespace.rstrip('/')}/{p.node_name}" for p in publishers}
    return ", ".join(sorted(names))
