"""A first pass finds how the IMU lies, or says why it cannot."""

import re

import numpy as np
import pytest
from logged_drive import drive
from recording_files import command, read_trajectory
from scipy.spatial.transform import Rotation

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import ImuSample
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.recordings.mounting_search import find_mounting

CRADLE = (1.1, -0.2, -1.3)


def mounted(rpy, scale=1.0):
    to_sensor = Rotation.from_euler("xyz", rpy).inv()
    stamps, *vectors = zip(*drive()[0], strict=True)
    accel, gyro = (
        map(tuple, (k * to_sensor.apply(v)).tolist())
        for k, v in zip((scale, 1), vectors, strict=True)
    )
    imu = map(ImuSample, stamps, accel, gyro)
    return sorted([*imu, *drive()[1], *drive()[2]], key=lambda sample: sample.stamp)


def degrees_between(rpy, other):
    one, two = (Rotation.from_euler("xyz", angles) for angles in (rpy, other))
    return np.degrees((one * two.inv()).magnitude())


@pytest.mark.parametrize("rpy", [CRADLE, (0, 0, 3.1416), (3.1416, 0, 0.7), (0, -1.5708, 0)])
@pytest.mark.parametrize("scale", [1.0, 1 / 9.80665])
def test_any_attitude_in_either_unit(rpy, scale):
    assert degrees_between(find_mounting(mounted(rpy, scale), 0.0), rpy) < 5


def test_a_mirrored_sensor_and_a_vehicle_at_rest_are_refused():
    with pytest.raises(RecordingError, match="left-handed"):
        find_mounting(mounted(CRADLE, -1.0), 0.0)
    with pytest.raises(RecordingError, match="needs a minute or so of driving"):
        find_mounting(mounted(CRADLE)[:150], 0.0)


def test_the_printed_value_and_a_converted_bag_give_the_same_track(tmp_path, capsys):
    def replay(source, name, *options):
        assert command("replay", tmp_path / source, "--out", tmp_path / name, *options) == 0
        table = read_trajectory(tmp_path / name / "trajectory.csv")
        return np.array([table[column] for column in ("x", "y")])

    write_drive(tmp_path / "level", mounted((0, 0, 0)))
    write_drive(tmp_path / "phone", mounted(CRADLE))
    found = replay("phone", "found", "--find-mounting", "--save-calibration")
    value = re.search(r"imu_mount_rpy:=\S+", capsys.readouterr().out)[0]
    assert abs(found - replay("level", "true")).max() < 1.0
    assert (found == replay("phone", "declared", "-p", value)).all()
    replay(
        "phone",
        "calibrated",
        "-p",
        value,
        "-p",
        f"calibration_file:={tmp_path}/found/calibration.yaml",
    )
    assert command("convert", tmp_path / "phone", "--out", tmp_path / "bag", "--find-mounting") == 0
    assert abs(found - replay("bag", "from_bag")).max() < 1e-3
    assert (
        command("replay", tmp_path / "phone", "--out", tmp_path, "--find-mounting", "-p", value)
        == 1
    )
    assert "imu_mount_rpy is set" in capsys.readouterr().err
