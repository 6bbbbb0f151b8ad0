"""A node as a subprocess, fed in real time over DDS by one thread that also times its answers."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import Any

from measuring import Command
from rclpy.qos import QoSProfile

from reduced_imu_nav.core.inputs import INPUT_BY_NAME
from reduced_imu_nav.core.samples import NS_PER_S, ImuSample
from reduced_imu_nav.messages import fields
from reduced_imu_nav.messages.sensors import SENSOR_TYPES, SampleEncoder
from reduced_imu_nav.recordings.recording import Arrival
from reduced_imu_nav.ros.interfaces import load_type
from reduced_imu_nav.ros.loop import ArrivalLoop
from reduced_imu_nav.ros.loopback import private_domain
from reduced_imu_nav.ros.player import player_node
from reduced_imu_nav.ros.sensor_subscription import QUEUE_DEPTH

_START_TIMEOUT = 60.0


class Rig(ExitStack):
    """`latencies` run from publishing an IMU message to having the Odometry of its stamp."""

    def __init__(self, command: Command) -> None:
        super().__init__()
        self.latencies: list[float] = []
        self.imu_count = 0
        self._sent: dict[int, float] = {}
        self._encoder = SampleEncoder(load_type)
        self.enter_context(private_domain())
        node = self.enter_context(player_node())
        self._loop = ArrivalLoop(node)
        self.callback(self._loop.close)
        self._inputs = {
            role: node.create_publisher(
                load_type(SENSOR_TYPES[role]), INPUT_BY_NAME[role].topic, QUEUE_DEPTH
            )
            for role in ("imu", "fix", "fix_velocity")
        }
        self.listen(fields.ODOMETRY, "odometry/filtered", self._on_odometry)
        self.listen(fields.NAV_SAT_FIX, "gps/filtered", lambda _: None)
        self.listen(fields.TF_MESSAGE, "/tf", lambda _: None)
        self._log = self.enter_context(TemporaryFile("w+"))  # noqa: SIM115
        self.process = subprocess.Popen(command, stdout=self._log, stderr=self._log)
        self.callback(self.process.wait)
        self.callback(self.process.terminate)

    def listen(self, type_name: str, topic: str, callback: Callable[[Any], None]) -> None:
        self._loop.subscribe(type_name, topic, QoSProfile(depth=QUEUE_DEPTH), callback)

    def wait_until_matched(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT
        while not all(publisher.get_subscription_count() for publisher in self._inputs.values()):
            if time.monotonic() > deadline:
                self._fail("did not subscribe")
            self.idle(0.1)
        self.idle(1.0)

    def feed(self, arrivals: Iterable[Arrival], rate: float = 1.0) -> None:
        origin = None
        for arrival, sample in arrivals:
            seconds = arrival / NS_PER_S / rate
            origin = time.monotonic() - seconds if origin is None else origin
            role, message = self._encoder.encode(sample)
            self.idle(origin + seconds - time.monotonic())
            if isinstance(sample, ImuSample):
                self.imu_count += 1
                self._sent[sample.stamp] = time.perf_counter()
            self._inputs[role].publish(message)

    def idle(self, seconds: float) -> None:
        """Take the node's messages for a while."""
        end = time.monotonic() + seconds
        if self.process.poll() is not None:
            self._fail("ended")
        while (left := end - time.monotonic()) > 0:
            self._loop.spin_once(left)

    def _on_odometry(self, message: Any) -> None:
        self.latencies.append(time.perf_counter() - self._sent[fields.read_stamp(message.header)])

    def _fail(self, what: str) -> None:
        self._log.seek(0)
        sys.exit(f"the node {what}:\n{self._log.read()[-2000:]}")
