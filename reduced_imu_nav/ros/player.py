"""Publishes a recording's samples on the node's input topics, with /clock."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from ..core.errors import NavError
from ..core.inputs import INPUT_BY_NAME, INPUTS
from ..core.samples import NS_PER_S, Sample
from ..messages.sensors import SENSOR_TYPES, SampleEncoder
from .interfaces import load_type
from .sensor_subscription import QUEUE_DEPTH

_REQUIRED = [declared.name for declared in INPUTS if declared.is_required]
# These are in seconds of wall time.
_CLOCK_PERIOD = 0.01
_OPTIONAL_WAIT = 2.0
_SETTLING = 0.5
_LARGEST_BURST = 0.1
_LONGEST_PAUSE = 10.0


@contextmanager
def player_node(
    ros_arguments: Sequence[str] = (), name: str = "reduced_imu_nav_player"
) -> Iterator[Node]:
    """Yield a node for a Player or another short task, and shut ROS down afterwards."""
    with ExitStack() as cleanup:
        try:
            arguments = ["--ros-args", *ros_arguments]
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
            cleanup.callback(rclpy.try_shutdown)
            node = Node(name, start_parameter_services=False)
        except RuntimeError as error:
            raise NavError(f"ROS does not start: {error}; check --ros-args") from None
        cleanup.callback(node.destroy_node)
        yield node


class Player:
    """Reliable publishers, which match both kinds of subscriber, for the inputs in `roles`."""

    def __init__(
        self,
        node: Node,
        roles: Iterable[str],
        base_frame: str = "base_link",
        map_frame: str = "map",
    ) -> None:
        self._node = node
        self._encoder = SampleEncoder(load_type, base_frame, map_frame)
        self._clock_message = load_type("rosgraph_msgs/msg/Clock")()
        self._clock = node.create_publisher(type(self._clock_message), "/clock", 1)
        self._next_tick = 0.0
        self._publishers = {role: self._advertise(role) for role in roles}

    def wait_for_subscribers(self, timeout: float) -> list[str]:
        """Wait so that the start is not lost; return the required topics that nobody hears."""
        unheard = self._wait_for(_REQUIRED, timeout)
        if timeout:
            # The node subscribes to an optional input only after it has seen its publisher.
            self._wait_for(self._publishers, min(timeout, _OPTIONAL_WAIT))
            # A subscriber learns of a match a moment after the publisher does.
            time.sleep(_SETTLING)
        return unheard

    def play(self, arrivals: Iterable[tuple[int, Sample]], rate: float) -> Iterator[Sample]:
        """Publish each sample when it is due, at `rate` times real time, and then yield it."""
        previous: int | None = None
        due = 0.0
        for arrival, sample in arrivals:
            pause = 0.0 if previous is None else (arrival - previous) / NS_PER_S / rate
            if not 0.0 <= pause <= _LONGEST_PAUSE / min(rate, 1.0):
                pause = 0.0
            # After a stall, go on from here: catching up would flood the subscribers.
            due = max(due + pause, time.monotonic() - _LARGEST_BURST)
            self._run_clock_to(arrival, due, rate)
            self._publish(sample)
            previous = arrival
            yield sample
        if previous is not None:
            self._publish_clock(previous)
        for publisher in self._publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=_OPTIONAL_WAIT))
        # Best-effort subscribers acknowledge nothing, so give the last messages time to arrive.
        time.sleep(_SETTLING)

    def _advertise(self, role: str) -> Any:
        message_type = load_type(SENSOR_TYPES[role])
        if role == "tf_static":
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            return self._node.create_publisher(message_type, "/tf_static", latched)
        return self._node.create_publisher(message_type, INPUT_BY_NAME[role].topic, QUEUE_DEPTH)

    def _wait_for(self, roles: Iterable[str], timeout: float) -> list[str]:
        publishers = [self._publishers[role] for role in roles if role in self._publishers]
        deadline = time.monotonic() + timeout
        while True:
            unheard = [p.topic_name for p in publishers if not p.get_subscription_count()]
            if not unheard or time.monotonic() >= deadline:
                return unheard
            time.sleep(_CLOCK_PERIOD)

    def _run_clock_to(self, arrival: int, due: float, rate: float) -> None:
        """Sleep until the wall time `due`, when the recording's time is `arrival`."""
        while True:
            now = time.monotonic()
            if now >= self._next_tick:
                self._next_tick = now + _CLOCK_PERIOD
                self._publish_clock(arrival - round(max(due - now, 0.0) * rate * NS_PER_S))
            if now >= due:
                return
            time.sleep(min(due, self._next_tick) - now)

    def _publish_clock(self, nanoseconds: int) -> None:
        clock = self._clock_message.clock
        # ROS time is never negative, and its seconds have 32 bits.
        clock.sec, clock.nanosec = divmod(min(max(nanoseconds, 0), 2**31 * NS_PER_S - 1), NS_PER_S)
        self._clock.publish(self._clock_message)

    def _publish(self, sample: Sample) -> None:
        role, message = self._encoder.encode(sample)
        self._publishers[role].publish(message)
