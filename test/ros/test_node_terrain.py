"""The node learns roads as it drives, and uses them."""

import time

import numpy as np
from known_roads import drive_along
from live_node import TIMEOUT, LiveNode, pose_of
from short_drive import short_drive

from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.simulation import cruise
from reduced_imu_nav.storage.terrain_file import TerrainFile


def wait_until_learnt(file, metres):
    deadline = time.monotonic() + TIMEOUT
    while True:
        with TerrainFile(file).reading() as roads:
            if roads.verify() > metres:
                return
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_the_second_time_through_a_tunnel_is_better_even_after_a_kill(tmp_path):
    file, misses = tmp_path / "roads.db", []
    for seed, seconds_after in ((2, 6.0), (3, -0.1)):
        drive = drive_along(
            cruise(25.0 + seconds_after), seed, outages=[(53.0, 32.0)], imu_rate=20.0
        )
        origin, samples = list(drive.scenario.origin), list(drive.samples())
        row = round(84.5 * 20)
        true = drive.truth.lat[row], drive.truth.lon[row], drive.truth.alt[row]
        exit_place = MapFrame(Parameters(datum=origin), None).to_map(*true)
        cut = next(i for i, s in enumerate(samples) if s.stamp / 1e9 > drive.truth.t[row] + 0.01)
        with LiveNode().connect("fix_velocity") as live:
            live.start(terrain_file=file, configuration="2A1G", datum=origin)
            live.feed(samples[:cut])
            _, values = live.diagnostics()
            assert values["terrain_matched"] == ("true" if misses else "false")
            misses.append(
                np.hypot(*np.subtract(pose_of(live.odometry[-1]).position, exit_place)[:2])
            )
            if len(misses) == 2:
                live.stop()
                continue
            live.feed(samples[cut:])
            for _ in range(2):  # the samples go to the learner before each of these
                live.diagnostics()
            live.process.kill()
        wait_until_learnt(file, 1100.0)
    assert misses[1] < 0.5 * misses[0]


def test_the_node_leaves_a_damaged_file_alone_and_learns_nothing_when_told_so(tmp_path):
    damaged, absent = tmp_path / "damaged", tmp_path / "absent"
    damaged.write_text("no roads")
    for file, learning, code in ((damaged, True, "not-loaded"), (absent, False, "empty")):
        with LiveNode().connect("fix_velocity") as live:
            live.start(terrain_file=file, terrain_learning=str(learning).lower())
            live.feed(short_drive().samples())
            assert live.notice(f"terrain-{code}")
            live.stop()
    assert (list(tmp_path.iterdir()), damaged.read_text()) == ([damaged], "no roads")
