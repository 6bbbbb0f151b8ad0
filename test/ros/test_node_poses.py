"""External odometry and map poses over DDS, and the node beside Autoware's NDT."""

from itertools import islice, takewhile
from pathlib import Path

import numpy as np
import pytest
from bag_messages import tf_message
from live_node import BLANK, LATCHED, LiveNode, initial_pose, pose_of, stamp_of
from navigated import seconds_into
from posed import GNSS, without
from short_drive import SCRIPT, short_drive

from reduced_imu_nav import MapPose
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.geometry.pose import yaw_of
from reduced_imu_nav.messages import fields
from reduced_imu_nav.simulation import cruise, park

CONFIG = Path(__file__).resolve().parents[2] / "config" / "autoware.yaml"
FUSION = "/localization/pose_twist_fusion_filter"


def travel(truth, start=0):
    return east_north(truth.lat[-1], truth.lon[-1], truth.lat[start], truth.lon[start])


def test_lidar_odometry_placed_by_tf_static_moves_odom_without_gnss():
    place = (1.0, 0.0, 1.8), (0.0, 0.0, np.pi / 2)
    drive = short_drive(
        script=cruise(6.0),
        start_speed=10.0,
        external_odometry_rate=10,
        external_odometry_offset=place[0],
        external_odometry_rpy=place[1],
    )
    with LiveNode().connect() as live:
        live.sensors["external_odometry"] = live.publisher("/kiss/odometry", fields.ODOMETRY)
        link = tf_message(("base_link", "external_odometry_link", *place), blank=BLANK)
        live.publisher("/tf_static", fields.TF_MESSAGE, LATCHED).publish(link)
        local = live.listen("/odometry/local", fields.ODOMETRY)
        live.start("-r", "external_odometry:=/kiss/odometry")
        live.feed(without(GNSS, drive), answers=local)
        live.diagnostics(lambda values: values["count.external_odometry"] == "61")
    start = next(m for m in local if stamp_of(m) / 1e9 - drive.truth.t[0] >= 1.99)
    moved = np.subtract(pose_of(local[-1]).position, pose_of(start).position)
    assert moved[0] == pytest.approx(np.hypot(*travel(drive.truth, 50)), rel=0.05)


def test_amcl_alone_makes_it_ready_from_its_latched_pose_and_gps_is_silent():
    drive = short_drive(script=[*park(12.0), *SCRIPT[1:]], map_pose_rate=5, terrain="flat")
    first = next(sample for sample in drive.samples() if isinstance(sample, MapPose))
    samples = iter(without(MapPose, drive, 0.0, 13.0, without(GNSS, drive)))
    with LiveNode().connect() as live:
        live.sensors["map_pose"] = live.publisher(
            "/amcl_pose", fields.POSE_WITH_COVARIANCE, LATCHED
        )
        live.send(first._replace(stamp=first.stamp - 60 * 10**9))
        fixes = live.listen("/gps/filtered", fields.NAV_SAT_FIX)
        ready = live.listen("/reduced_imu_nav/ready", "std_msgs/msg/Bool")
        live.start("-r", "map_pose:=/amcl_pose", planar=True)
        live.drip(samples, lambda: ready and ready[-1].data)
        assert stamp_of(live.odometry[-1]) / 1e9 - drive.truth.t[0] < 12.0
        live.feed(samples, lead=0.15)
        _, values = live.diagnostics(lambda values: "aid.map_pose.test_ratio" in values)
    assert pose_of(live.odometry[-1]).position[:2] == pytest.approx(travel(drive.truth), abs=0.5)
    assert not fixes and not [
        key for key in values if key.startswith(("notice.fix", "notice.topic"))
    ]


def test_beside_ndt_it_is_initialized_as_ekf_localizer_is_and_passes_the_error_monitor():
    origin = (35.6762, 139.6503, 40.0)
    drive = short_drive(
        script=[*park(10.0), *SCRIPT[1:]], origin=origin, map_pose_rate=10, map_pose_sd=0.05
    )
    samples = iter(without(MapPose, drive, 0.0, 8.0))
    trigger = f"{FUSION}/trigger_node", "std_srvs/srv/SetBool"

    def as_ndt(role, message):
        if role == "map_pose":
            message.pose.covariance[::7] = [0.0225] * 3 + [0.000625] * 3
        return message

    with LiveNode().connect("fix_velocity", "map_pose") as live:
        initializer = live.publisher("/initialpose3d", fields.POSE_WITH_COVARIANCE)
        guesses = live.listen(f"{FUSION}/biased_pose_with_covariance", fields.POSE_WITH_COVARIANCE)
        states = live.listen("/localization/kinematic_state", fields.ODOMETRY)
        diagnostics = live.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")

        def health():
            statuses = [status for message in diagnostics for status in message.status]
            return [s for s in statuses if s.name == "localization: ekf_localizer"][-1].message

        grid = {"map_crs": "''", "map_offset": "''", "datum": list(origin)}
        live.start("--params-file", str(CONFIG), autoware_ndt=True, **grid)
        live.feed(islice(samples, 70))
        assert live.call(*trigger, data=False).success
        live.wait(lambda: "pose_initializer" in health())
        aligned = initial_pose(0.0, 0.0, drive.truth.yaw[0])
        aligned.pose.covariance[::7] = 1.0, 1.0, 0.01, 0.01, 0.01, 0.2
        initializer.publish(aligned)
        live.wait(lambda: "initialized at" in live.log)
        live.feed(islice(samples, 20))
        assert not guesses and live.call(*trigger, data=True).success
        live.feed(takewhile(lambda sample: seconds_into(drive, sample) < 9.0, samples), as_ndt)
        assert yaw_of(pose_of(guesses[0]).rotation) == pytest.approx(drive.truth.yaw[0], abs=0.01)
        live.drip(samples, lambda: health() == "ready")
        live.feed(samples, as_ndt)
        live.wait(
            lambda: stamp_of(guesses[-1]) == stamp_of(states[-1]) == stamp_of(live.odometry[-1])
        )
        assert "/localization/initialize" not in dict(live.peer.get_service_names_and_types())
    assert pose_of(guesses[-1]).position[:2] == pytest.approx(travel(drive.truth), abs=0.3)
    for state in states[-250:]:
        yaw, covariance = yaw_of(pose_of(state).rotation), np.reshape(state.pose.covariance, (6, 6))
        left = np.array([-np.sin(yaw), np.cos(yaw)])
        assert 3.0 * np.sqrt(left @ covariance[:2, :2] @ left) < 0.25
