import math
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from reduced_imu_nav.core.errors import NavError
from reduced_imu_nav.core.estimate import Calibrated
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.storage.calibration_file import load_calibration, save_calibration

VERSION_1 = Path(__file__).with_name("calibration_v1.yaml")
SETUP = Parameters(imu_mount_rpy=(math.pi, 0, 0), antenna_offset=(1.2, 0, 1.5))
CALIBRATION = {"mount_pitch": Calibrated(0.052, 0.001), "mount_yaw": Calibrated(-0.07, 2e-5)}


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "car.yaml"))


def test_a_version_1_file_loads():
    assert load_calibration(VERSION_1, SETUP) == CALIBRATION


@pytest.mark.parametrize("calibration", [{}, {"gyro": Calibrated(np.float64(1 / 3), 1e-17)}])
def test_values_come_back_exactly_from_a_new_folder(tmp_path, calibration):
    path = tmp_path / "new" / "car.yaml"
    save_calibration(path, calibration, SETUP)
    assert load_calibration(path, SETUP) == calibration
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_loads(saved, encoding):
    saved.write_text(VERSION_1.read_text(), encoding=encoding, newline="\r\n")
    assert load_calibration(saved, SETUP) == CALIBRATION


@pytest.mark.parametrize(
    "change", [{"configuration": "2A1G"}, {"imu_mount_rpy": None}, {"imu_offset": (1, 0, 0)}]
)
def test_another_setup_neither_loads_nor_overwrites(saved, change):
    (name,) = change
    with pytest.raises(NavError, match=f"saved with {name}"):
        load_calibration(saved, replace(SETUP, **change))
    with pytest.raises(NavError, match=f"saved with {name}"):
        save_calibration(saved, {}, replace(SETUP, **change))
    assert saved.read_bytes() == VERSION_1.read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 3", "version 3.*upgrade"),
        ("version: 1", "version: 1.5", "damaged: version"),
        ("version: 1", "", "damaged: version"),
        ("0.052", ".nan", "damaged: calibration.mount_pitch"),
        ("sd: 0.001", "sd: -1", "damaged: calibration.mount_pitch"),
        (", sd: 0.001", "", "damaged: calibration.mount_pitch"),
        ("mount_yaw", "mount_pitch", "damaged: calibration.mount_pitch"),
        ("3A1G", "9A", "damaged: setup.configuration"),
        ("2.0e-05}", "2.0", "not valid YAML"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(saved, old, new, message):
    saved.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(NavError, match=message):
        load_calibration(saved, SETUP)


@pytest.mark.parametrize(
    "content",
    [
        b"/**:\n  ros__parameters:\n    planar: true\n",
        b"\x89MCAP0\r\n\x01\x02",
        b"format: reduced_imu_nav calibration\nversion: 3\n",
    ],
)
def test_a_foreign_or_newer_file_is_never_overwritten(saved, content):
    saved.write_bytes(content)
    with pytest.raises(NavError, match="calibration_file"):
        save_calibration(saved, CALIBRATION, SETUP)
    assert saved.read_bytes() == content


def test_a_folder_and_a_path_below_a_file_are_refused(saved):
    for path in (saved.parent, saved / "below.yaml"):
        with pytest.raises(NavError, match="calibration_file"):
            save_calibration(path, CALIBRATION, SETUP)


def test_a_failed_write_leaves_the_old_file_alone(saved, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(NavError, match="No space left"):
        save_calibration(saved, {}, SETUP)
    assert saved.read_bytes() == VERSION_1.read_bytes()
    assert list(saved.parent.iterdir()) == [saved]


def test_values_that_are_not_finite_are_not_saved(saved):
    with pytest.raises(NavError, match="gyro is not finite"):
        save_calibration(saved, {"gyro": Calibrated(math.nan, 1.0)}, SETUP)
    assert saved.read_bytes() == VERSION_1.read_bytes()


def test_saving_keeps_a_link_and_the_permissions(saved):
    saved.chmod(0o640)
    link = saved.with_name("current.yaml")
    link.symlink_to(saved)
    save_calibration(link, {}, SETUP)
    assert link.is_symlink()
    assert load_calibration(saved, SETUP) == {}
    assert saved.stat().st_mode & 0o777 == 0o640
