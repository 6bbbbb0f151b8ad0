"""Mountings, given poses and references get their angles right, or a remedy for the library."""

import os
import subprocess
import sys
from math import isnan, nan, pi

import numpy as np
import pytest
from recording_files import command
from scipy.spatial.transform import Rotation

from reduced_imu_nav.core.geometry.attitudes import attitude_matrix, rpy_from_quaternion

REMEDY = "pip install --upgrade 'transforms3d>=0.4.2'"
# As version 0.3.1 fails to import from numpy 1.24 on.
BROKEN = """raise AttributeError("module 'numpy' has no attribute 'float'.\\nMore advice.")"""


@pytest.mark.parametrize("pitch", [0.0, 0.7, pi / 2, -pi / 2, pi / 2 - 1e-15, pi / 2 - 2e-8])
def test_a_quaternions_angles_give_it_back_even_when_the_sensor_points_up(pitch):
    for roll, yaw in np.random.default_rng(0).uniform(-pi, pi, (200, 2)):
        rotation = Rotation.from_euler("xyz", [roll, pitch, yaw])
        rpy = rpy_from_quaternion(tuple(rotation.as_quat()))
        assert abs(attitude_matrix(rpy) - rotation.as_matrix()).max() < 1e-7


def test_an_unknown_attitude_has_no_yaw():
    assert all(map(isnan, rpy_from_quaternion((nan, nan, nan, nan))))


def run_with_broken_library(folder, *words):
    (folder / "transforms3d.py").write_text(BROKEN)
    path = os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])
    return subprocess.run(
        [sys.executable, "-m", *map(str, words)],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )


def assert_one_line_with_the_remedy(result):
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert "no attribute 'float'" in line and REMEDY in line


def test_replay_needs_the_library_only_for_a_mounting_and_then_names_the_remedy(tmp_path):
    assert command("simulate", "--out", tmp_path / "in", "--duration", 25, "--imu-rate", 20) == 0
    replay = ("reduced_imu_nav", "replay", tmp_path / "in", "--out")
    assert run_with_broken_library(tmp_path, *replay, tmp_path / "upright").returncode == 0
    turned = (tmp_path / "turned", "-p", "imu_mount_rpy:=[0,0,0.1]")
    assert_one_line_with_the_remedy(run_with_broken_library(tmp_path, *replay, *turned))


def test_the_node_names_the_remedy_at_its_start_and_not_under_way(tmp_path):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    assert_one_line_with_the_remedy(run_with_broken_library(tmp_path, "reduced_imu_nav.ros.node"))
