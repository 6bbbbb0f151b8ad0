"""The node as Autoware's only localizer, with the shipped parameters."""

from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyproj
import pytest
from live_node import LATCHED, LiveNode, initial_pose, pose_of, stamp_of
from short_drive import SCRIPT, short_drive

from reduced_imu_nav.core.geometry.pose import yaw_of
from reduced_imu_nav.messages import fields
from reduced_imu_nav.messages.autoware import ACCELERATION, POSE
from reduced_imu_nav.simulation import park

pytest.importorskip("autoware_localization_msgs.srv", reason="Autoware is not installed")

CONFIG = Path(__file__).resolve().parents[2] / "config" / "autoware.yaml"
INITIALIZE = "/localization/initialize", "autoware_localization_msgs/srv/InitializeLocalization"
STATE = "autoware_adapi_v1_msgs/msg/LocalizationInitializationState"


@pytest.fixture(scope="module")
def run():
    drive = short_drive(script=[*park(8.0), *SCRIPT], origin=(35.6762, 139.6503, 40.0))
    samples = drive.samples()
    with LiveNode().connect("fix_velocity") as live:
        heard = SimpleNamespace(
            truth=drive.truth,
            states=live.listen("/localization/initialization_state", STATE, LATCHED),
            odometry=live.listen("/localization/kinematic_state", fields.ODOMETRY),
            poses=live.listen("/localization/pose_twist_fusion_filter/pose", POSE),
            accelerations=live.listen("/localization/acceleration", ACCELERATION),
            tf=live.listen("/tf", fields.TF_MESSAGE),
        )
        diagnostics = live.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")

        def health():
            statuses = [status for message in diagnostics for status in message.status]
            return [s for s in statuses if s.name == "localization: ekf_localizer"][-1]

        live.start("--params-file", str(CONFIG), autoware=True).wait(lambda: heard.states)
        live.feed(islice(samples, 70))
        live.drip(samples, lambda: "heading" in health().message)
        heard.unaligned, heard.refusal = health(), live.call(*INITIALIZE).status
        x, y, _ = pose_of(live.odometry[-1]).position
        given = [initial_pose(x, y, drive.truth.yaw[0])]
        given[0].pose.covariance[::7] = 4.0, 4.0, 0.01, 0.01, 0.01, 1.0  # as after RViz's click
        heard.answer = live.call(*INITIALIZE, pose_with_covariance=given).status
        live.drip(samples, lambda: health().level == health().OK)
        live.feed(samples)
        lists = heard.odometry, heard.poses, heard.accelerations, heard.tf
        live.wait(lambda: all(len(messages) == len(live.odometry) for messages in lists))
        live.wait(lambda: health().level == health().ERROR)
    return heard


def test_it_is_initialized_by_the_service_while_parked(run):
    assert [message.state for message in run.states] == [1, 2, 3]
    assert run.unaligned.level == run.unaligned.ERROR
    assert (run.refusal.success, run.refusal.code, run.answer.success) == (False, 3, True)


def test_the_pose_is_in_an_mgrs_square_and_map_leads_to_base_link(run):
    pose, truth = pose_of(run.odometry[-1]), run.truth
    grid = np.array(pyproj.Proj("EPSG:32654")(truth.lon[-1], truth.lat[-1]))
    assert pose.position[:2] == pytest.approx(grid % 100_000.0, abs=3.0)
    assert pose.position[2] == pytest.approx(truth.alt[-1], abs=5.0)
    assert yaw_of(pose.rotation) == pytest.approx(truth.yaw[-1], abs=0.06)
    assert run.poses[-1].pose == run.odometry[-1].pose.pose
    (stamped,) = run.tf[-1].transforms
    assert (stamped.header.frame_id, stamped.child_frame_id) == ("map", "base_link")
    assert fields.read_transform(stamped.transform).position == pose.position


def test_the_twist_is_zero_at_rest_and_the_acceleration_follows_the_truth(run):
    t = np.array([stamp_of(message) for message in run.odometry]) / 1e9 - run.truth.t[0]
    speed = np.array([message.twist.twist.linear.x for message in run.odometry])
    assert not speed[(t > 7.0) & (t < 9.0)].any()
    assert speed[-1] == pytest.approx(12.0, abs=0.5)
    true = np.gradient(np.hypot(run.truth.ve, run.truth.vn), run.truth.t)
    late = np.interp(t - 0.2, run.truth.t - run.truth.t[0], true)
    given = np.array([message.accel.accel.linear.x for message in run.accelerations])
    assert true.max() > 2.0
    assert np.abs(given - late)[t > 7.0].max() < 0.5
