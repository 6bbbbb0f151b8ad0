"""The truth, from reference.csv, a TUM file or a topic."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest
from bag_messages import BLANK, ORIGIN
from recording_files import EPOCH, plain_samples, read, record, records, same, write_ros2

from reduced_imu_nav.core.errors import ParameterError, RecordingError
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.geometry.pose import Pose, quaternion_from_rpy
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.messages.fields import write_pose, write_stamp
from reduced_imu_nav.recordings import open_recording, write_bag, write_drive
from reduced_imu_nav.recordings.reference import Reference
from reduced_imu_nav.recordings.reference_files import read_reference_file

SAMPLES = plain_samples(1)
TRUTH = Reference.from_rows(
    [
        [1.7e9, 80.0, 179.9999, 30.0, 1.0, 2.0, -0.5, 0.1, -0.2, 3.0],
        [1.7e9 + 0.5, -33.0, -179.9999, -5.0, -4.0, 0.0, 0.5, -0.1, 0.3, -1.0],
    ],
    "test",
)


def reference_of(path, **options):
    with open_recording(path, Parameters(), NoticeBoard()) as recording:
        return recording.reference(**options)


@pytest.mark.parametrize("write", [write_drive, write_bag])
@pytest.mark.parametrize("unknown", [(), ("vu", "roll"), ("alt", "ve", "vn", "pitch", "yaw")])
def test_a_written_reference_reads_back_and_stays_out_of_the_samples(tmp_path, write, unknown):
    truth = replace(TRUTH, **{name: np.full(2, np.nan) for name in unknown})
    write(tmp_path, SAMPLES, truth)
    np.testing.assert_allclose(
        list(vars(reference_of(tmp_path)).values()), list(vars(truth).values()), rtol=0, atol=1e-7
    )
    samples, notices = read(tmp_path)
    assert same(samples, SAMPLES)
    assert not notices


@pytest.mark.parametrize("write", [write_drive, write_bag])
def test_no_reference(tmp_path, write):
    write(tmp_path, SAMPLES)
    assert reference_of(tmp_path) is None
    with pytest.raises(RecordingError, match="/truth"):
        reference_of(tmp_path, topic="/truth")


def test_rows_are_sorted_and_those_without_a_position_dropped(tmp_path):
    (tmp_path / "truth.csv").write_text("t,lat,lon\n3,48,13\n1,48,11\n2,,\n1,48,11\n")
    truth = read_reference_file(tmp_path / "truth.csv", Parameters(), NoticeBoard())
    assert (truth.t.tolist(), truth.lon.tolist()) == ([1.0, 3.0], [11.0, 13.0])


def test_tum_poses_are_in_the_map(tmp_path):
    path = tmp_path / "truth.tum"
    path.write_text("# t x y z qx qy qz qw\n\n5.5 30 40 2 0 0 1 1\n")
    truth = read_reference_file(path, Parameters(), NoticeBoard(), first_fix=ORIGIN)
    assert east_north(truth.lat[0], truth.lon[0], 48, 11) == pytest.approx((30, 40), abs=0.01)
    assert (truth.t[0], truth.alt[0], truth.yaw[0]) == pytest.approx((5.5, 502, pi / 2), abs=1e-3)
    with pytest.raises(ParameterError, match="datum"):
        read_reference_file(path, Parameters(), NoticeBoard())
    path.write_text("5.5 30 40\n")
    with pytest.raises(RecordingError, match=r"line 1 .*eight numbers"):
        read_reference_file(path, Parameters(), NoticeBoard(), first_fix=ORIGIN)


def test_topics_of_odometry_poses_and_fixes(tmp_path):
    odometry, pose = BLANK.odometry("map", "base_link"), BLANK.pose("map")
    northward = Pose((30.0, 40.0, 2.0), quaternion_from_rpy(0.0, 0.0, pi / 2))
    for message in (odometry, pose):
        write_stamp(message.header, EPOCH)
        write_pose(message.pose.pose.position, message.pose.pose.orientation, northward)
    odometry.twist.twist.linear.x = 5.0
    rows = [*records(SAMPLES), record(EPOCH, "/ins/odom", odometry), record(EPOCH, "/slam", pose)]
    bag = write_ros2(tmp_path / "bag", rows)
    moving, placed, fixes = (
        reference_of(bag, topic=topic, first_fix=ORIGIN) for topic in ("/ins/odom", "/slam", "/fix")
    )
    assert (moving.ve[0], moving.vn[0]) == pytest.approx((0.0, 5.0), abs=1e-3)
    assert east_north(placed.lat[0], placed.lon[0], 48, 11) == pytest.approx((30, 40), abs=0.01)
    assert np.isnan(placed.ve[0])
    assert (len(fixes.t), fixes.lat[0]) == (5, 48.0)
