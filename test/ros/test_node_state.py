"""The state file, through SIGKILL."""

from itertools import islice

import pytest
from live_node import LiveNode, pose_of
from short_drive import SCRIPT, short_drive

from reduced_imu_nav.core.geometry.pose import yaw_of
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.simulation import brake, park
from reduced_imu_nav.storage.state_file import StateFile


def test_a_killed_node_wakes_in_the_same_map_with_its_heading_and_calibration(tmp_path):
    file = tmp_path / "state.yaml"
    stored = StateFile(Parameters(state_file=str(file)))
    drive = short_drive(script=[*SCRIPT, *brake(4.0), *park(12.0)])
    samples = drive.samples()
    with LiveNode().connect("fix_velocity").start(state_file=file) as live:
        live.feed(islice(samples, 400))
        live.wait(lambda: stored.load().origin)
        assert stored.load().parked is None
        live.feed(islice(samples, 400))
        live.wait(lambda: stored.load().parked)
        before = pose_of(live.odometry[-1])
        live.process.kill()
    learnt = stored.load().calibration
    assert learnt["mount_yaw"].sd < 0.05

    with LiveNode().connect("fix_velocity").start(state_file=file) as live:
        _, values = live.diagnostics()
        live.feed(samples)
        live.stop()
        assert "aligning" not in live.log
    assert {name: float(values[f"calibration.{name}"]) for name in learnt} == pytest.approx(
        {name: value for name, (value, _) in learnt.items()}, rel=1e-5
    )
    after = pose_of(live.odometry[-1])
    assert before.position[1] > 50.0
    assert after.position[:2] == pytest.approx(before.position[:2], abs=3.0)
    assert yaw_of(after.rotation) == pytest.approx(drive.truth.yaw[-1], abs=0.03)

    towed = short_drive(script=park(3.0), heading=-2.0)
    with LiveNode().connect("fix_velocity").start(state_file=file) as live:
        live.feed(towed.samples())
        assert live.notice("vehicle-moved")
        live.stop()
    assert live.odometry[-1].pose.covariance[35] > 1.0
    assert stored.load().parked is None
