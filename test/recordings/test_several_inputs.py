"""Files and bags that make one recording, and those that must not be mixed."""

import json
import shutil
import subprocess
import sys

import pytest
from logged_drive import (
    START,
    assert_fixes,
    assert_imu,
    drive,
    nmea,
    write_fixes,
    write_imu,
    write_table,
)
from recording_files import command, of_type, read, records, write_ros1, write_ros2

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import ImuSample
from reduced_imu_nav.recordings.grouping import group_inputs


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """The drive's IMU and its fixes, each as a bag and as text, and a whole bag."""
    folder = tmp_path_factory.mktemp("parts")
    imu, gnss = records(drive()[0]), records([*drive()[1], *drive()[2]])
    write_ros2(folder / "imu_bag", imu)
    write_ros1(folder / "gnss.bag", gnss)
    write_ros1(folder / "whole.bag", imu[:50] + gnss[:10])
    write_imu(folder / "inertial.csv")
    (folder / "fixes.nmea").write_text("".join(nmea(["GGA", "VTG"])))
    return folder


def copied(parts, folder, *names):
    for name in names:
        shutil.copy(parts / name, folder)


@pytest.mark.parametrize("imu", ["imu_bag", "inertial.csv"])
@pytest.mark.parametrize("gnss", ["gnss.bag", "fixes.nmea"])
def test_an_imu_and_fixes_of_any_kind(parts, imu, gnss):
    samples, _ = read([parts / gnss, parts / imu])
    assert_imu(samples)
    assert_fixes(samples)
    stamps = [sample.stamp for sample in samples]
    assert stamps == sorted(stamps)
    inside = of_type(ImuSample, read([parts / imu, parts / gnss], start=2, end=4)[0])
    assert [sample.stamp for sample in inside] == [sample.stamp for sample in drive()[0][50:101]]


def test_a_file_that_is_given_replaces_the_bags_topic(parts):
    samples, _ = read([parts / "whole.bag", parts / "fixes.nmea"])
    assert len(of_type(ImuSample, samples)) == 50
    assert_fixes(samples)


@pytest.mark.parametrize("size", [0, None])
def test_a_stray_bag_hides_nothing_and_is_mentioned(parts, tmp_path, size):
    copied(parts, tmp_path, "inertial.csv", "fixes.nmea")
    (tmp_path / "old.bag").write_bytes((parts / "whole.bag").read_bytes()[:size])
    samples, notices = read(tmp_path)
    assert_imu(samples)
    assert "old.bag" in notices["input-unused"].text


def test_a_folder_with_a_bag_and_part_of_a_drive(parts, tmp_path):
    copied(parts, tmp_path, "inertial.csv", "gnss.bag")
    assert_imu(read(tmp_path)[0])
    shutil.copy(parts / "whole.bag", tmp_path / "gnss.bag")
    samples, notices = read(tmp_path)
    assert len(samples) == 60
    assert "inertial.csv" in notices["input-unused"].text


def test_a_bag_is_told_by_its_contents(parts, tmp_path):
    shutil.copy(parts / "whole.bag", tmp_path / "monday")
    assert len(read(tmp_path)[0]) == 60


def test_rival_files_are_listed_and_the_truth_and_results_are_none(parts, tmp_path):
    copied(parts, tmp_path, "inertial.csv", "fixes.nmea")
    for name in ("ground_truth.csv", "trajectory.csv", "reference.csv"):
        write_fixes(tmp_path / name, factor=2.0)
    (tmp_path / "README").write_text(f"Columns:\ntime, ax, ay, az\nand such lines as\n{nmea()[0]}")
    assert_fixes(read(tmp_path)[0])
    write_fixes(tmp_path / "phone.csv", spell=lambda stamp: stamp + 1)
    with pytest.raises(RecordingError, match=r"(?s)several files have fixes.*'lat=phone.csv'"):
        read(tmp_path)
    assert_fixes(read(tmp_path, columns=["lat=fixes.nmea"])[0])
    assert_fixes(read([tmp_path, tmp_path / "phone.csv"])[0], shift=-1)


@pytest.mark.parametrize(
    "groups",
    [
        "imu_bag gnss.bag|fixes.nmea inertial.csv",
        "whole.bag|inertial.csv gnss.bag|whole.bag",
        "imu_bag|whole.bag|gnss.bag|absent",
        "imu_bag|inertial.csv fixes.nmea",
    ],
)
def test_inputs_that_are_no_whole_recording_are_joined(parts, groups):
    expected = [[parts / name for name in group.split()] for group in groups.split("|")]
    assert group_inputs([path for group in expected for path in group]) == expected


def test_every_command_takes_them_and_says_what_it_took(parts, tmp_path, capsys):
    inputs = [parts / "inertial.csv", parts / "fixes.nmea", "--column", "t=stamp[ns]"]
    outages = ["--compare", "none", "--warm-up", 5, "--outage-length", 10, "--min-travel", 5]
    for name, options in (("replay", []), ("convert", []), ("evaluate", [*outages, "-j", 1])):
        assert command(name, *inputs, "--out", tmp_path / name, *options) == 0
        assert "IMU from inertial.csv: t=stamp[ns] ax=acc_x[m/s²]" in capsys.readouterr().out
    assert_fixes(read(tmp_path / "convert")[0])
    (recording,) = json.loads((tmp_path / "evaluate" / "results.json").read_text())["recordings"]
    assert not recording["error"]


def test_play_takes_them_and_sends_the_mounting_that_it_found(parts, tmp_path, ros_domain):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    heading = write_table(
        tmp_path / "heading.csv", "t,yaw", [(START + 1, 0.5), (START + 2 * 10**8, 0.5)]
    )
    inputs = parts / "inertial.csv", parts / "gnss.bag", heading
    words = ["play", *inputs, "--find-mounting", "--wait", "0"]
    program = [sys.executable, "-m", "reduced_imu_nav", *words, "--rate", "1000"]
    shown = subprocess.run(program, capture_output=True, text=True, check=True).stderr
    assert "imu_mount_rpy:=" in shown
    assert f"played {sum(map(len, drive())) + 3} messages" in shown
