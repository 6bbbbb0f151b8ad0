"""Reset, initialpose and the calibration file."""

import signal

import pytest
from live_node import LiveNode, initial_pose, pose_of, stamp_of
from short_drive import short_drive

from reduced_imu_nav.core.geometry.pose import yaw_of
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.messages import fields
from reduced_imu_nav.simulation import park
from reduced_imu_nav.storage.calibration_file import load_calibration

RESET, SAVE = "/reduced_imu_nav/reset", "/reduced_imu_nav/save_calibration"


def last_yaw(live):
    return yaw_of(pose_of(live.odometry[-1]).rotation)


def test_reset_starts_afresh_in_the_same_map():
    samples = list(short_drive().samples())
    split = len(samples) * 3 // 4
    with LiveNode().connect("fix_velocity").start() as live:
        live.feed(samples[:split])
        before = live.odometry[-1]
        assert "calibration_file" in live.call(SAVE).message
        assert live.call(RESET).success
        live.diagnostics(lambda values: values["mode"] == "waiting")
        count = len(live.odometry)
        live.feed(samples[split:])
        after = live.odometry[count]
    assert stamp_of(after) > stamp_of(before)
    assert before.pose.pose.position.y > 30.0
    assert after.pose.pose.position.y == pytest.approx(before.pose.pose.position.y, abs=8.0)


def test_heading_comes_from_a_parameter_or_initialpose_while_parked():
    samples = list(short_drive(script=park(6.0)).samples())
    message = initial_pose(0.0, 0.0, -2.0)
    with LiveNode().connect() as live:
        initialpose = live.publisher("initialpose", fields.POSE_WITH_COVARIANCE)
        live.start(initial_heading=1).feed(samples[: len(samples) // 2])
        assert last_yaw(live) == pytest.approx(1.0, abs=0.05)
        initialpose.publish(message)
        live.feed(samples[len(samples) // 2 :])
        assert last_yaw(live) == pytest.approx(-2.0, abs=0.05)
        message.header.frame_id = "odom"
        initialpose.publish(message)
        assert "map_frame" in live.notice("initialpose-unusable")[0]


def test_calibration_is_saved_on_request_and_at_exit_and_loaded_at_the_next_start(tmp_path):
    file = tmp_path / "calibration.yaml"
    samples = list(short_drive().samples())
    with LiveNode().connect("fix_velocity").start(calibration_file=file) as live:
        assert not live.call(SAVE).success
        assert not file.exists()
        live.feed(samples[:-100])
        assert live.call(SAVE).success
        on_request = load_calibration(file, Parameters())
        live.feed(samples[-100:])
        live.stop(signal.SIGTERM)
    at_exit, text = load_calibration(file, Parameters()), file.read_text()
    assert at_exit != on_request

    with LiveNode().start(calibration_file=file) as live:
        _, values = live.diagnostics()
        live.stop()
    shown = {name: float(values[f"calibration.{name}"]) for name in at_exit}
    assert shown == pytest.approx({name: q.value for name, q in at_exit.items()}, rel=1e-5)
    assert file.read_text() == text


def test_a_calibration_file_that_cannot_be_loaded_is_never_overwritten(tmp_path):
    file = tmp_path / "notes.yaml"
    file.write_text("tyres: winter\n")
    with LiveNode().connect("fix_velocity").start(calibration_file=file) as live:
        live.feed(short_drive().samples())
        answer = live.call(SAVE)
        live.stop()
        assert len(live.notice("calibration-not-loaded")) == 1
    assert not answer.success
    assert "left as it is" in answer.message
    assert file.read_text() == "tyres: winter\n"
