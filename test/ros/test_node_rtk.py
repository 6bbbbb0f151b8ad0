"""set_datum, and an RTK set-up at its highest rates."""

from pathlib import Path

import pytest
from live_node import LiveNode, pose_of
from navigated import with_fixes_moved
from short_drive import assert_as_offline, short_drive

from reduced_imu_nav import Parameters
from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.ros.interfaces import load_type
from reduced_imu_nav.storage.parameter_file import read_parameter_file
from reduced_imu_nav.storage.state_file import StateFile

RTK = read_parameter_file(Path(__file__).parents[2] / "config" / "rtk.yaml")


def set_datum(live, lat, lon, alt, turn=0.0):
    pose = load_type("geographic_msgs/msg/GeoPose")()
    pose.position.latitude, pose.position.longitude, pose.position.altitude = lat, lon, alt
    pose.orientation.z = turn
    live.call("/reduced_imu_nav/set_datum", "robot_localization/srv/SetDatum", geo_pose=pose)


def test_set_datum_moves_the_map_and_not_odom_and_is_saved(tmp_path):
    pytest.importorskip("robot_localization.srv")
    drive, state = short_drive(), tmp_path / "state.yaml"
    samples, (lat, lon, alt) = list(drive.samples()), drive.scenario.origin
    datum = (*displaced(lat, lon, -500.0, 0.0), alt)
    with LiveNode().connect("fix_velocity") as live:
        local = live.listen("odometry/local", "nav_msgs/msg/Odometry")
        live.start(state_file=state).feed(samples[:-40])
        before = pose_of(live.odometry[-1]).position
        set_datum(live, 95.0, lon, alt)
        assert "datum" in live.notice("datum-unusable")[0].split("was:")[1]
        set_datum(live, *datum, turn=0.5)
        live.wait(lambda: len(live.notice("datum-unusable")) == 2)
        live.feed(samples[-40:-20])
        assert pose_of(live.odometry[-1]).position == pytest.approx(before, abs=8.0)
        before, in_odom = pose_of(live.odometry[-1]).position, pose_of(local[-1]).position
        set_datum(live, *datum)
        live.feed(samples[-20:])
        assert pose_of(live.odometry[-1]).position[0] - before[0] == pytest.approx(500.0, abs=8.0)
        assert pose_of(local[-1]).position == pytest.approx(in_odom, abs=8.0)
        live.stop()
    assert StateFile(Parameters(state_file=str(state))).load().origin[1:4] == pytest.approx(datum)


def test_a_400_hz_imu_with_20_hz_rtk_loses_nothing_and_a_false_fix_drops_ready():
    drive = short_drive(imu_rate=400, gnss_rate=20, gnss_sd=0.01)
    samples, values = list(drive.samples()), RTK | {"gnss_synchronized": True}
    moved = iter(with_fixes_moved(drive, 0, 999, 0.4, 0.4)[-400:])
    with LiveNode().connect("fix_velocity") as live:
        ready = live.listen("/reduced_imu_nav/ready", "std_msgs/msg/Bool")
        live.start(**values).feed(samples[:-800])
        assert_as_offline(live.odometry, samples[:-800], **values)
        rest = iter(samples[-800:-400])
        live.drip(rest, lambda: ready[-1].data)
        live.feed(rest)
        seen = len(live.log)
        live.drip(moved, lambda: "over ready_position_sd" in live.log[seen:])
