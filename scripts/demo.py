"""Play two simulated laps through nav_node over DDS, and show the errors against truth."""

import argparse
import os
import sys
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
from demo_lap import drive_lap
from demo_picture import Lap, draw

from reduced_imu_nav.cli.play import read_rate
from reduced_imu_nav.core.errors import NavError
from reduced_imu_nav.core.estimate import Array
from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.evaluation.series import rms, short_way
from reduced_imu_nav.ros.loopback import private_domain
from reduced_imu_nav.simulation import Drive, simulate

DURATION, SETTLED, TUNNEL_START, TUNNEL_LENGTH, RECOVERY = 160.0, 40.0, 90.0, 60.0, 3.0
LAPS = "First lap, on an unknown road", "Second lap, on the road that the node has learnt"
SEEDS = 1000


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    add = parser.add_argument
    add("--configuration", choices=("2A1G", "3A1G", "3A3G"), default="3A1G")
    add("--seed", type=int, choices=range(SEEDS), default=0, metavar="N")
    add(
        "--rate", type=read_rate, default=20.0, help="at most so many times real time (default: 20)"
    )
    add("--out", type=Path, metavar="FILE.png", help="the picture (default: in a temporary folder)")
    add("--verbose", action="store_true", help="show the node's log")
    arguments = parser.parse_args()
    if (out := arguments.out) and (out.exists() or not out.parent.is_dir()):
        raise NavError(f"{out} exists, or its folder does not: choose another --out")
    print(
        f"Simulating {DURATION:g} s of hilly roads with a consumer MEMS IMU, read as "
        f"{arguments.configuration}, and a {TUNNEL_LENGTH:g} s tunnel. The node drives it twice.",
        flush=True,
    )
    laps = []
    with TemporaryDirectory() as folder, private_domain():
        for title, seed in zip(LAPS, (arguments.seed, arguments.seed + SEEDS), strict=True):
            road = {"road_seed": arguments.seed, "outages": [(TUNNEL_START, TUNNEL_LENGTH)]}
            drive = simulate(seed=seed, duration=DURATION, gnss_latency=0.1, **road)
            settings = {
                "configuration": arguments.configuration,
                "datum": list(drive.scenario.origin),
                "use_sim_time": "true",
                "terrain_file": f"{folder}/roads.db",
            }
            poses = drive_lap(drive, settings, arguments.rate, verbose=arguments.verbose)
            laps.append(report(title, drive, poses))
    picture = out or Path(mkdtemp(prefix="reduced-imu-nav-"), "demo.png")
    draw(laps, picture)
    print(f"\nA picture of both laps is in {picture}")
    if sys.stdout.isatty() and {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        webbrowser.open(picture.resolve().as_uri())


def report(title: str, drive: Drive, poses: Array) -> Lap:
    """Print a lap's errors, and return what the picture shows of it."""
    truth, frame = drive.truth, MapFrame(Parameters(datum=drive.scenario.origin), None)
    t = poses[:, 0] - truth.t[0]
    at = np.round(t * drive.scenario.imu_rate).astype(int)
    places = np.column_stack([truth.lat, truth.lon, truth.alt])[at]
    true_position = np.array([frame.to_map(*place) for place in places.tolist()])
    horizontal = np.hypot(*(poses[:, 1:3] - true_position[:, :2]).T)
    angles = poses[:, 4:7] - np.column_stack([truth.roll, truth.pitch, truth.yaw])[at]

    tunnel_end = TUNNEL_START + TUNNEL_LENGTH
    tunnel = np.flatnonzero((t > TUNNEL_START) & (t <= tunnel_end))
    with_gnss = ((t > SETTLED) & (t <= TUNNEL_START)) | (t > tunnel_end + RECOVERY)
    roll, pitch, heading = np.degrees(rms(short_way(angles[with_gnss])))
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
        f"where the node reported a sigma of {poses[tunnel[-1], 7]:.2f} m",
        flush=True,
    )
    return Lap(title, t, true_position[:, :2], poses[:, 1:3], horizontal, poses[:, 7], tunnel)


if __name__ == "__main__":
    try:
        main()
    except (NavError, OSError) as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        sys.exit("demo: interrupted")
