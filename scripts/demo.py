"""Play two simulated laps through nav_node over DDS, and print the errors against truth."""

import argparse
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rclpy
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions

from reduced_imu_nav.core.estimate import Array
from reduced_imu_nav.core.geometry.attitudes import rpy_from_quaternion
from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import NS_PER_S
from reduced_imu_nav.evaluation.series import rms
from reduced_imu_nav.messages.fields import read_stamp
from reduced_imu_nav.recordings import write_bag
from reduced_imu_nav.ros.loopback import private_domain
from reduced_imu_nav.simulation import Drive, simulate

DURATION, SETTLED, TUNNEL_START, TUNNEL_LENGTH, RECOVERY = 160.0, 40.0, 90.0, 60.0, 3.0
LAPS = "First lap, on an unknown road", "Second lap, on the road that the node has learnt"
SEEDS = 1000
START_TIMEOUT = 60.0
QUIET_TIME = 1.0


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--configuration", choices=("2A1G", "3A1G", "3A3G"), default="3A1G")
    parser.add_argument("--seed", type=int, choices=range(SEEDS), default=0, metavar="N")
    parser.add_argument("--rate", default="10", help="times real time (default: 10)")
    arguments = parser.parse_args()
    print(
        f"Simulating {DURATION:g} s of hilly roads with a consumer MEMS IMU, read as "
        f"{arguments.configuration}, and a {TUNNEL_LENGTH:g} s tunnel. The node drives it twice.",
        flush=True,
    )
    road = {"road_seed": arguments.seed, "outages": [(TUNNEL_START, TUNNEL_LENGTH)]}
    laps = [
        simulate(seed=seed, duration=DURATION, gnss_latency=0.1, **road)
        for seed in (arguments.seed, arguments.seed + SEEDS)
    ]
    with TemporaryDirectory() as folder, private_domain():
        node = ["nav_node", "--ros-args", "-p", f"configuration:={arguments.configuration}"]
        node += ["-p", f"datum:={list(laps[0].scenario.origin)}", "-p", "use_sim_time:=true"]
        node += ["-p", f"terrain_file:={folder}/roads.db"]
        poses = [play(lap, node, arguments.rate) for lap in laps]
    for title, lap, lap_poses in zip(LAPS, laps, poses, strict=True):
        report(title, lap, lap_poses)
    return 0


def play(drive: Drive, node: list[str], rate: str) -> Array:
    with TemporaryDirectory() as folder:
        write_bag(Path(folder), drive.arrivals())
        poses = listen(node, ["reduced-imu-nav", "play", folder, "--rate", rate])
    if not len(poses) or poses[-1, 0] < drive.truth.t[-1] - 1.0:
        sys.exit("demo: the node's output ended before the drive did; try a lower --rate")
    return poses


@contextmanager
def running(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.terminate()


def listen(node_command: list[str], player_command: list[str]) -> Array:
    """Run both, and return rows of time, x, y, z, roll, pitch, yaw and horizontal sigma."""
    rows = []

    def keep(message: Odometry) -> None:
        p, q = message.pose.pose.position, message.pose.pose.orientation
        sd = np.sqrt(message.pose.covariance[0] + message.pose.covariance[7])
        rpy = rpy_from_quaternion((q.x, q.y, q.z, q.w))
        rows.append((read_stamp(message.header) / NS_PER_S, p.x, p.y, p.z, *rpy, sd))

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    listener = rclpy.create_node("demo_listener")
    listener.create_subscription(Odometry, "odometry/filtered", keep, 10_000)
    executor = rclpy.get_global_executor()
    executor.add_node(listener)
    with running(node_command) as node:
        deadline = time.monotonic() + START_TIMEOUT
        while not listener.count_publishers("odometry/filtered"):
            if node.poll() is not None or time.monotonic() > deadline:
                sys.exit("demo: nav_node did not come up; see its messages above")
            time.sleep(0.05)
        with running(player_command) as player:
            heard = None
            while node.poll() is None and (player.poll() is None or heard != len(rows)):
                heard = len(rows)
                executor.spin_once(timeout_sec=QUIET_TIME)
            if node.poll() is not None or player.returncode:
                sys.exit("demo: the node or the player failed; see its message above")
    listener.destroy_node()
    rclpy.shutdown()
    return np.array(rows)


def report(title: str, drive: Drive, poses: Array) -> None:
    truth, frame = drive.truth, MapFrame(Parameters(datum=drive.scenario.origin), None)
    t = poses[:, 0] - truth.t[0]
    at = np.round(t * drive.scenario.imu_rate).astype(int)
    places = np.column_stack([truth.lat, truth.lon, truth.alt])[at]
    true_position = np.array([frame.to_map(*place) for place in places.tolist()])
    horizontal = np.hypot(*(poses[:, 1:3] - true_position[:, :2]).T)
    angles = poses[:, 4:7] - np.column_stack([truth.roll, truth.pitch, truth.yaw])[at]
    angles = np.degrees((angles + np.pi) % (2 * np.pi) - np.pi)

    tunnel_end = TUNNEL_START + TUNNEL_LENGTH
    tunnel = np.flatnonzero((t > TUNNEL_START) & (t <= tunnel_end))
    with_gnss = ((t > SETTLED) & (t <= TUNNEL_START)) | (t > tunnel_end + RECOVERY)
    roll, pitch, heading = rms(angles[with_gnss])
    height = rms((poses[:, 3] - true_position[:, 2])[with_gnss])
    travelled = np.linalg.norm(np.diff(true_position[tunnel], axis=0), axis=1).sum()
    print(
        f"\n{title}: {len(poses)} Odometry messages against the simulated truth\n"
        f"  RMS with GNSS, from {SETTLED:g} s on\n"
        f"    horizontal {rms(horizontal[with_gnss]):6.2f} m\n"
        f"    height     {height:6.2f} m\n"
        f"    roll       {roll:6.2f} deg\n"
        f"    pitch      {pitch:6.2f} deg\n"
        f"    heading    {heading:6.2f} deg\n"
        f"  after {TUNNEL_LENGTH:g} s and {travelled:.0f} m without GNSS\n"
        f"    horizontal {horizontal[tunnel[-1]]:6.2f} m, "
        f"where the node reported a sigma of {poses[tunnel[-1], 7]:.2f} m"
    )


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("demo: interrupted")
