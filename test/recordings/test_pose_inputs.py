"""External odometry and map poses in tables, bags and the commands."""

import json
import shutil
from math import isnan

import numpy as np
import pytest
from bag_messages import BLANK
from recording_files import (
    command,
    of_type,
    plain_samples,
    read,
    read_trajectory,
    record,
    records,
    write_ros2,
)

from reduced_imu_nav import ExternalOdometry, MapPose, WheelSpeed
from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.messages.fields import write_stamp

DATUM = "datum:=[51.08,-114.13,1100.0]"


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("posed") / "drive"
    options = "--duration", 40, "--imu-rate", 20, "--external-odometry", "--map-pose"
    assert command("simulate", "--out", folder, *options) == 0
    return folder


def copy(drive, folder, *names):
    folder.mkdir(exist_ok=True)
    for name in names:
        shutil.copy(drive / name, folder)
    return folder


def test_the_tables_have_their_documented_columns_and_convert_to_a_bag(drive, tmp_path):
    headers = [
        (drive / f"{name}.csv").read_text().split()[0] for name in ("external_odometry", "map_pose")
    ]
    assert headers == ["t,x,y,z,roll,pitch,yaw", "t,x,y,z,roll,pitch,yaw,std_x,std_y,std_z,std_yaw"]
    assert command("convert", drive, "--out", tmp_path / "bag") == 0
    (tables, _), (bag, notices) = read(drive), read(tmp_path / "bag")
    for kind, fields in ((ExternalOdometry, 3), (MapPose, 5)):
        ours, theirs = ([np.hstack(s[1:fields]) for s in of_type(kind, x)] for x in (tables, bag))
        assert len(ours) == 401
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    assert not notices


@pytest.mark.parametrize("as_bag", [False, True])
def test_an_imu_and_map_poses_alone_replay_and_give_no_latitude(drive, tmp_path, as_bag, capsys):
    source = copy(drive, tmp_path / "indoors", "imu.csv", "map_pose.csv")
    if as_bag:
        assert command("convert", source, "--out", tmp_path / "bag") == 0
        source = tmp_path / "bag"
    assert command("replay", source, "--out", tmp_path / "out", "-p", "output_rate:=10") == 0
    output, last = capsys.readouterr(), of_type(MapPose, read(drive)[0])[-1]
    assert "datum" not in output.out and not output.err
    header, *rows = (tmp_path / "out" / "trajectory.csv").read_text().split()
    row = dict(zip(header.split(","), rows[-1].split(","), strict=True))
    assert (row["lat"], row["lon"], row["alt"], row["mode"]) == ("", "", "", "navigating")
    assert [float(row[axis]) for axis in "xyz"] == pytest.approx(last.position, abs=0.5)
    assert not (tmp_path / "out" / "trajectory.geojson").exists()


def test_with_a_datum_they_give_one(drive, tmp_path):
    source = copy(drive, tmp_path / "indoors", "imu.csv", "map_pose.csv")
    assert command("replay", source, "--out", tmp_path / "out", "-p", DATUM) == 0
    assert read_trajectory(tmp_path / "out" / "trajectory.csv")["lat"][0] == pytest.approx(
        51.08, abs=1e-5
    )


def test_evaluate_scores_with_and_without_each(drive, tmp_path):
    outages = "--warm-up", 5, "--outage-length", 10, "--outage-spacing", 15, "--min-travel", 10
    options = "--compare", "none", "-p", DATUM, *outages
    assert command("evaluate", drive, "--out", tmp_path, *options) == 0
    text = json.dumps(json.loads((tmp_path / "results.json").read_text()))
    assert all(f'"3A1G+LTP+constraints{label}"' in text for label in ("", "+odometry", "+map"))


def test_a_planar_table_in_degrees_is_read_and_one_without_sigmas_is_refused(drive, tmp_path):
    copy(drive, tmp_path, "imu.csv")
    (tmp_path / "map_pose.csv").write_text(
        "t,x,y,yaw [deg],std_x,std_y\n1700000001,3,4,90,0.1,0.2\n"
    )
    (pose,) = of_type(MapPose, read(tmp_path)[0])
    assert (pose.position[:2], pose.rpy) == ((3.0, 4.0), pytest.approx((0.0, 0.0, np.pi / 2)))
    assert isnan(pose.position_sd[2]) and isnan(pose.rpy_sd[2])
    (tmp_path / "map_pose.csv").write_text("t,x,y,yaw\n1700000001,3,4,1\n")
    with pytest.raises(RecordingError, match="std_x"):
        read(tmp_path)


def bag_with(folder, messages):
    samples = plain_samples(2)
    rows = records(samples)
    for topic, message in messages.items():
        write_stamp(message.header, samples[50].stamp)
        rows.append(record(samples[50].stamp, topic, message))
    write_ros2(folder / "bag", rows)
    return folder / "bag"


def test_in_a_bag_they_are_read_only_from_a_named_topic(tmp_path):
    odometry = BLANK.odometry("odom", "base_link")
    bag = bag_with(tmp_path, {"/can/odom": odometry, "/amcl_pose": BLANK.pose("map")})
    kinds = {ExternalOdometry, MapPose, WheelSpeed}
    assert kinds.intersection(map(type, read(bag)[0])) == {WheelSpeed}
    named = read(bag, external_odometry_topic="/can/odom", map_pose_topic="amcl_pose")[0]
    assert kinds.intersection(map(type, named)) == {ExternalOdometry, MapPose}


def test_lost_odometry_and_a_pose_in_another_frame_are_no_poses(tmp_path):
    zero, unsure = BLANK.odometry("odom", "base_link"), BLANK.odometry("odom", "base_link")
    zero.pose.pose.orientation.w, unsure.pose.covariance[0] = 0.0, 9999.0
    bag = bag_with(tmp_path, {"/zero": zero, "/unsure": unsure, "/map_pose": BLANK.pose("odom")})
    for topic in ("zero", "unsure"):
        samples, notices = read(bag, external_odometry_topic=topic)
        assert isnan(of_type(ExternalOdometry, samples)[0].rpy[2])
    assert not of_type(MapPose, samples) and "map-pose-frame" in notices
