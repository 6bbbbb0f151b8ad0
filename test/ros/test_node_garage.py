"""One drive that never has a fix: odometry through every restart, and a pose given by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from bag_messages import tf_message
from live_node import BLANK, LATCHED, LiveNode, initial_pose, pose_of, stamp_of
from short_drive import short_drive

from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.geometry.pose import yaw_of
from reduced_imu_nav.core.samples import ImuSample, WheelSpeed
from reduced_imu_nav.messages import fields
from reduced_imu_nav.simulation import accelerate, cruise, park, turn

ZERO = (0.0, 0.0, 0.0)


@pytest.fixture(scope="module")
def run():
    script = [*park(4.0), *accelerate(4.0, 4.0), *turn(1.5, 8.0), *cruise(24.0)]
    drive = short_drive(script=script, wheel_speed_rate=10.0)
    truth = drive.truth
    samples = [s for s in drive.samples() if isinstance(s, ImuSample | WheelSpeed)]
    with LiveNode().connect("wheel_speed") as live:
        local = live.listen("odometry/local", fields.ODOMETRY)
        tf = live.listen("/tf", fields.TF_MESSAGE)
        static = live.publisher("/tf_static", fields.TF_MESSAGE, LATCHED)
        initialpose = live.publisher("initialpose", fields.POSE_WITH_COVARIANCE)

        def drive_on(begin, end):
            part = [s for s in samples if begin <= s.stamp / 1e9 - truth.t[0] < end]
            live.feed(part, answers=local)

        live.start(datum=list(drive.scenario.origin))
        drive_on(0.0, 2.0)
        initialpose.publish(initial_pose(100.0, 200.0, truth.yaw[0]))
        live.wait(lambda: "position too" in live.log)
        drive_on(2.0, 18.0)
        in_map = live.odometry[-1]
        drive_on(30.0, 33.0)
        static.publish(tf_message(("base_link", "imu_link", ZERO, (0.0, 0.0, 0.01)), blank=BLANK))
        live.wait(lambda: "changed the IMU's mounting" in live.log)
        drive_on(33.0, 36.0)
        live.call("/reduced_imu_nav/reset")
        drive_on(36.0, 40.0)
        live.wait(lambda: len(tf) == len(local))
        links = [t for message in tf for t in message.transforms if t.header.frame_id == "odom"]
        t = np.array([stamp_of(message) for message in local]) / 1e9 - truth.t[0]
        return SimpleNamespace(
            truth=truth, local=local, t=t, links=links, in_map=in_map, log=live.log
        )


def test_odom_to_base_link_starts_with_the_imu_and_pauses_only_when_that_does(run):
    assert run.t[0] < 0.1 and run.t[-1] > 39.8
    steps = np.diff(run.t)
    assert steps.min() > 0.0
    assert list(steps[steps > 0.1]) == [pytest.approx(12.3, abs=0.1)]
    for message, link in zip(run.local, run.links, strict=True):
        assert (message.header.frame_id, message.child_frame_id) == ("odom", "base_link")
        assert fields.read_transform(link.transform) == pose_of(message)


def test_it_never_jumps_follows_the_wheels_and_admits_the_gap(run):
    track = np.array([pose_of(message).position for message in run.local])
    assert np.ptp(track[run.t < 4.0], axis=0).max() < 0.01
    assert np.linalg.norm(np.diff(track, axis=0), axis=1).max() < 0.4
    assert np.linalg.norm(track[-1] - track[run.t > 31.0][0]) == pytest.approx(36.0, abs=1.5)
    assert yaw_of(pose_of(run.local[-1]).rotation) == pytest.approx(1.5, abs=0.05)
    assert run.local[-1].twist.twist.linear.x == pytest.approx(4.0, abs=0.2)
    sd = np.sqrt([message.pose.covariance[0] for message in run.local])
    assert sd[run.t < 18.0].max() < 10.0 < 4.0 * 12.0 < sd[-1]


def test_initialpose_starts_dead_reckoning_in_the_map(run):
    truth, row = run.truth, round((stamp_of(run.in_map) / 1e9 - run.truth.t[0]) * 25)
    east, north = east_north(truth.lat[row], truth.lon[row], truth.lat[0], truth.lon[0])
    assert pose_of(run.in_map).position[:2] == pytest.approx((100 + east, 200 + north), abs=2.0)
    assert "mode: dead reckoning" in run.log


def test_every_restart_logs_its_reason(run):
    reasons = [line for line in run.log.splitlines() if "[restarted]" in line]
    for line, word in zip(reasons, ("jumped", "/tf_static", "reset"), strict=True):
        assert word in line
