"""One lap of the demo: the node in a process of its own, fed no faster than it answers."""

import subprocess
import time
from collections import Counter
from collections.abc import Callable
from tempfile import TemporaryFile

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from reduced_imu_nav.core.errors import NavError
from reduced_imu_nav.core.estimate import Array
from reduced_imu_nav.core.geometry.attitudes import rpy_from_quaternion
from reduced_imu_nav.core.inputs import input_of
from reduced_imu_nav.core.samples import NS_PER_S
from reduced_imu_nav.messages.fields import read_stamp, read_vector
from reduced_imu_nav.ros.player import Player, player_node
from reduced_imu_nav.simulation import Drive

LEAD_S = 2.0  # of the drive, by which the player may be ahead of the node's output
PATIENCE_S = 60.0  # of wall time
OUTPUT_PERIOD_S = 0.02


def drive_lap(drive: Drive, settings: dict, rate: float, *, verbose: bool) -> Array:
    """Return rows of time, x, y, z, roll, pitch, yaw and horizontal sigma."""
    overrides = [word for item in settings.items() for word in ("-p", "{}:={}".format(*item))]
    with TemporaryFile("w+") as log, player_node() as peer:
        output = None if verbose else log
        command = ["nav_node", "--ros-args", *overrides]
        with subprocess.Popen(command, stdout=output, stderr=output) as node:
            try:
                return play(drive, rate, peer, Listener(peer, node))
            except NavError as error:
                log.seek(0)
                raise NavError(f"{error}\n{log.read()}".rstrip()) from None
            finally:
                node.terminate()


def play(drive: Drive, rate: float, peer: Node, listener: "Listener") -> Array:
    arrivals = list(drive.arrivals())
    sent = Counter(input_of(sample).name for _, sample in arrivals)
    player = Player(peer, sent)
    listener.wait(lambda: listener.counts, "nav_node did not come up")
    player.wait_for_subscribers(PATIENCE_S)
    first = arrivals[0][1].stamp / NS_PER_S
    for sample in player.play(arrivals, rate):
        due = sample.stamp / NS_PER_S - LEAD_S
        if max(first, listener.latest) < due:
            listener.wait(lambda t=due + 0.5 * LEAD_S: listener.latest >= t, "the output stopped")
    end = drive.truth.t[-1] - 2 * OUTPUT_PERIOD_S
    listener.wait(lambda: listener.latest > end, "the output ended before the drive did")
    listener.counts = {}
    listener.wait(lambda: listener.counts, "the node's diagnostics stopped")
    poses = np.array(listener.rows)
    check_complete(sent, listener.counts, poses[:, 0])
    return poses


def check_complete(sent: Counter, received: dict[str, int], times: Array) -> None:
    """Raise an error if a message was lost either way, since the figures would then mislead."""
    lost = {name: count - received[name] for name, count in sent.items()}
    lost["odometry"] = int(np.sum(np.round(np.diff(times) / OUTPUT_PERIOD_S).clip(1) - 1))
    if named := [f"{count} {name}" for name, count in lost.items() if count]:
        raise NavError(
            f"{' and '.join(named)} messages were lost, so there is no result; try a lower --rate"
        )


class Listener:
    """Gathers the node's poses, and its counts of the samples that it has received."""

    def __init__(self, peer: Node, node: subprocess.Popen) -> None:
        self._node, self._executor = node, SingleThreadedExecutor()
        self.rows: list[tuple[float, ...]] = []
        self.counts: dict[str, int] = {}
        self.latest = 0.0
        peer.create_subscription(Odometry, "odometry/filtered", self._on_pose, 10_000)
        peer.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 1)
        self._executor.add_node(peer)

    def wait(self, condition: Callable[[], object], failure: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            if self._node.poll() is not None or time.monotonic() > deadline:
                raise NavError(failure)
            self._executor.spin_once(timeout_sec=0.1)

    def _on_pose(self, message: Odometry) -> None:
        pose, variance = message.pose.pose, message.pose.covariance
        q, self.latest = pose.orientation, read_stamp(message.header) / NS_PER_S
        rpy, sd = rpy_from_quaternion((q.x, q.y, q.z, q.w)), np.sqrt(variance[0] + variance[7])
        self.rows.append((self.latest, *read_vector(pose.position), *rpy, sd))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        counts = (pair for pair in message.status[0].values if pair.key.startswith("count."))
        self.counts = {pair.key.removeprefix("count."): int(pair.value) for pair in counts}
