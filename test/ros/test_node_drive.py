"""One drive through the node with its defaults, and what it published."""

import subprocess
import sys
from functools import partial
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from live_node import BEST_EFFORT, LiveNode, stamp_of
from short_drive import SCRIPT, assert_as_offline, short_drive

from reduced_imu_nav.core.samples import NS_PER_S
from reduced_imu_nav.messages import fields
from reduced_imu_nav.recordings import write_bag
from reduced_imu_nav.simulation import cruise


def is_in(mode, values):
    # On a loaded machine the node may be behind for a moment.
    return values["mode"] == mode and "behind" not in values.get("not_ready", "")


@pytest.fixture(scope="module")
def run():
    drive = short_drive(script=[*SCRIPT, *cruise(10.0)], outages=[(16.0, 10.0)], wheel_speed_rate=5)
    samples = list(drive.samples())
    with LiveNode().connect("fix_velocity", "wheel_speed") as live:
        fixes = live.listen("gps/filtered", fields.NAV_SAT_FIX)
        transforms = live.listen("/tf", fields.TF_MESSAGE)
        poses = live.listen("pose_with_covariance", fields.POSE_WITH_COVARIANCE)
        twists = live.listen("twist_with_covariance", fields.TWIST_WITH_COVARIANCE, BEST_EFFORT)
        live.start()
        diagnostics = [live.diagnostics()]
        rest = iter(samples)
        for mode, count in (("aligning", 20), ("navigating", 300), ("dead reckoning", 330)):
            live.feed(islice(rest, count))
            diagnostics.append(live.drip(rest, partial(live.status, partial(is_in, mode))))
        live.feed(rest)
        diagnostics.append(live.diagnostics(partial(is_in, "stopped")))
        live.wait(lambda: len(fixes) == len(poses) == len(live.odometry))
        live.wait(lambda: stamp_of(transforms[-1].transforms[0]) == stamp_of(fixes[-1]))
        live.stop()
        return SimpleNamespace(
            truth=drive.truth,
            samples=samples,
            odometry=live.odometry,
            fixes=fixes,
            transforms=transforms,
            poses=poses,
            twists=twists,
            diagnostics=diagnostics,
            log=live.log,
        )


def test_the_node_agrees_with_replay(run, tmp_path):
    write_bag(tmp_path / "bag", run.samples)
    command = [sys.executable, "-m", "reduced_imu_nav", "replay", "bag", "--out", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    rows = np.genfromtxt(tmp_path / "out/trajectory.csv", delimiter=",", names=True)
    assert rows["t"] == pytest.approx([stamp_of(f) / NS_PER_S for f in run.fixes], abs=1e-5, rel=0)
    assert rows["lat"] == pytest.approx([fix.latitude for fix in run.fixes], abs=1e-8, rel=0)
    assert rows["lon"] == pytest.approx([fix.longitude for fix in run.fixes], abs=1e-8, rel=0)
    sigmas = np.sqrt([fix.position_covariance[0] for fix in run.fixes])
    assert rows["std_e"] == pytest.approx(sigmas, abs=1e-3)


def test_stamps_strictly_increase_and_go_on_through_an_outage(run):
    assert_as_offline(run.odometry, run.samples)
    steps = np.diff([stamp_of(message) for message in run.odometry]) / NS_PER_S
    assert 0.0 < steps.min() <= steps.max() < 0.05
    assert stamp_of(run.odometry[-1]) / NS_PER_S == pytest.approx(run.truth.t[-1], abs=0.05, rel=0)


def test_the_twist_is_in_base_link_and_covariances_are_full(run):
    last = run.odometry[-1]
    assert (last.header.frame_id, last.child_frame_id) == ("map", "base_link")
    assert fields.read_vector(last.twist.twist.linear) == pytest.approx((12.0, 0.0, 0.0), abs=0.5)
    for part in (last.pose, last.twist):
        assert np.linalg.eigvalsh(part.covariance.reshape(6, 6)).min() > 0.0
        assert part.covariance[1] != 0.0


def test_tf_chains_up_to_the_odometry_and_odom_never_jumps(run):
    track = []
    for message, odometry in zip(run.transforms[-len(run.odometry) :], run.odometry, strict=True):
        links = [(t.header.frame_id, t.child_frame_id) for t in message.transforms]
        assert links == [("map", "odom"), ("odom", "base_link")]
        correction, base = (fields.read_transform(t.transform) for t in message.transforms)
        expected = fields.read_vector(odometry.pose.pose.position)
        assert correction.compose(base).position == pytest.approx(expected, abs=1e-6)
        track.append(base.position)
    assert np.linalg.norm(np.diff(track, axis=0), axis=1).max() < 14.0 / 25.0


def test_autoware_pose_and_twist_repeat_the_odometry(run):
    by_stamp = {stamp_of(message): message for message in run.odometry}
    assert run.twists
    assert all(twist.twist == by_stamp[stamp_of(twist)].twist for twist in run.twists)
    assert all(pose.pose == by_stamp[stamp_of(pose)].pose for pose in run.poses)


def test_diagnostics_go_through_the_modes(run):
    statuses = [status for status, _ in run.diagnostics]
    modes = [status.message for status in statuses]
    assert modes == ["waiting", "aligning", "navigating", "dead reckoning", "stopped"]
    assert [ord(status.level) for status in statuses] == [1, 1, 0, 1, 2]
    assert [values["ready"] == "true" for _, values in run.diagnostics] == [0, 0, 1, 1, 0]


def test_diagnostics_give_fix_age_rates_latency_rejections_and_calibration(run):
    _, values = run.diagnostics[-1]
    assert float(values["seconds_since_fix"]) == pytest.approx(8.0, abs=0.3)
    assert float(values["rate.imu"]) == pytest.approx(25.0, rel=0.05)
    assert float(values["fix_latency"]) == pytest.approx(0.1, abs=0.04)
    assert int(values["count.wheel_speed"]) == 121
    reasons = [int(count) for key, count in values.items() if key.startswith("rejected.")]
    assert int(values["rejected"]) == sum(reasons)
    assert float(values["aid.fix.seconds_since_fused"]) == pytest.approx(8.0, abs=0.3)
    assert float(values["aid.wheel_speed.test_ratio"]) < 1.0
    assert any(key.startswith("calibration.") for key in values)


def test_a_clean_drive_logs_no_error(run):
    assert "[ERROR]" not in run.log
    assert "transform-clash" not in run.log
