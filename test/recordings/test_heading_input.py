"""A heading is read from a file or topic that says so, and from no other."""

from math import degrees, nan

import pytest
from logged_drive import write_table
from recording_files import (
    TOPICS,
    command,
    of_type,
    plain_samples,
    read,
    read_trajectory,
    records,
    same,
    write_ros2,
)

from reduced_imu_nav.core.samples import Heading, ImuSample
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import simulate

PLAIN = plain_samples()
HEADINGS = [
    Heading(sample.stamp + 1, n / 10 - 2.5, 0.25 if n % 2 else nan)
    for n, sample in enumerate(of_type(ImuSample, PLAIN)[::20])
]


def assert_headings(samples):
    found = of_type(Heading, samples)
    assert [heading.stamp for heading in found] == [heading.stamp for heading in HEADINGS]
    for heading, expected in zip(found, HEADINGS, strict=True):
        assert heading[1:] == pytest.approx(expected[1:], nan_ok=True)


def test_a_drive_and_its_bag_keep_the_heading(tmp_path):
    write_drive(tmp_path / "drive", [*PLAIN, *HEADINGS])
    assert command("convert", tmp_path / "drive", "--out", tmp_path / "bag") == 0
    for form in ("drive", "bag"):
        assert_headings(read(tmp_path / form)[0])
        assert same(read(tmp_path / form, use_heading=False)[0], PLAIN)


def test_degrees_are_told_by_their_size_and_rows_without_a_value_are_skipped(tmp_path):
    write_drive(tmp_path, PLAIN)
    rows = [(t, degrees(yaw), degrees(sd)) for t, yaw, sd in HEADINGS]
    write_table(
        tmp_path / "heading.csv", "t,azimuth,heading_accuracy", [*rows, (rows[-1][0], "", 1)]
    )
    assert_headings(read(tmp_path)[0])


def test_a_yaw_in_another_table_is_taken_only_on_request(tmp_path):
    write_drive(tmp_path, PLAIN)
    write_table(tmp_path / "ahrs.csv", "t,yaw,std_yaw", HEADINGS)
    assert same(read([tmp_path, tmp_path / "ahrs.csv"])[0], PLAIN)
    assert_headings(read(tmp_path, columns=["yaw=ahrs.csv:yaw"])[0])


@pytest.mark.parametrize("topic", ["/ublox/navheading", "/compass"])
def test_another_topic_is_taken_only_on_request_and_is_no_rival_to_the_imu(tmp_path, topic):
    bag = write_ros2(tmp_path / "bag", records([*PLAIN, *HEADINGS], TOPICS | {"heading": topic}))
    assert_headings(read(bag, heading_topic=topic)[0])
    chosen = {} if "heading" in topic else {"imu_topic": "/imu/data"}
    assert same(read(bag, **chosen)[0], PLAIN)


def test_the_imus_own_orientation_on_request(tmp_path):
    samples, _ = read(write_ros2(tmp_path / "bag", records(PLAIN)), heading_topic="/imu/data")
    stamps = [sample.stamp for sample in of_type(ImuSample, PLAIN)]
    for kind in (ImuSample, Heading):
        assert [sample.stamp for sample in of_type(kind, samples)] == stamps


def test_a_heading_aligns_a_vehicle_that_never_moves(tmp_path):
    parked = list(simulate(duration=4).samples())
    headings = [Heading(sample.stamp, 1.0, 0.01) for sample in of_type(ImuSample, parked)[::10]]
    write_drive(tmp_path, [*parked, *headings])
    assert command("replay", tmp_path, "--out", tmp_path) == 0
    assert read_trajectory(tmp_path / "trajectory.csv")["yaw"][-1] == pytest.approx(1.0, abs=0.02)
