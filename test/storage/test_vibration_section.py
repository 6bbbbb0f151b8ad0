"""Version 2 of the calibration and state files, which adds the vibration signature."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from reduced_imu_nav import NavError, Parameters
from reduced_imu_nav.core.adaptation.hum import BINS
from reduced_imu_nav.core.adaptation.saved_vibration import (
    STRENGTH,
    SavedVibration,
    StrengthWithSignature,
    vibration_in,
)
from reduced_imu_nav.core.adaptation.vibration_signature import LAGS, Signature
from reduced_imu_nav.core.estimate import Calibrated
from reduced_imu_nav.storage.calibration_file import load_calibration, save_calibration
from reduced_imu_nav.storage.state_file import StateFile

HERE = Path(__file__).parent
VERSION_2 = (HERE / "calibration_v2.yaml").read_text()
SETUP = Parameters(configuration="2A1G")
ECHO = np.outer(np.arange(-4, 5), np.exp(-(((np.arange(LAGS) - 50) / 3) ** 2))).astype(np.float32)
HUM = np.ones((3, BINS)) + 9.0 * (np.arange(BINS) == 87)
VIBRATION = SavedVibration(Signature(((20, ECHO), (25, 2 * ECHO))), 3.2, 1.5, HUM, 100.0)
CALIBRATION = {STRENGTH: StrengthWithSignature.of(Calibrated(3.3, 0.17), VIBRATION)}


def assert_is_whole(calibration):
    assert calibration == {STRENGTH: (3.3, 0.17)}
    read = vibration_in(calibration[STRENGTH])
    assert (read.strength, read.reference_strength, read.imu_rate) == (3.2, 1.5, 100.0)
    assert read.hum == pytest.approx(HUM, rel=0.04)
    parts = dict(read.signature.by_speed)
    assert list(parts) == [20, 25]
    for key, part in VIBRATION.signature.by_speed:
        assert parts[key] == pytest.approx(part, abs=0.02 * part.max())


def test_a_version_2_calibration_is_read_and_written(tmp_path):
    assert_is_whole(load_calibration(HERE / "calibration_v2.yaml", SETUP))
    save_calibration(tmp_path / "car.yaml", CALIBRATION, SETUP)
    assert_is_whole(load_calibration(tmp_path / "car.yaml", SETUP))


def test_a_version_2_state_is_read_and_written(tmp_path):
    path = shutil.copy(HERE / "state_v2.yaml", tmp_path)
    file = StateFile(Parameters(configuration="2A1G", state_file=path))
    state = file.load()
    assert (state.origin.lat_deg, state.parked.yaw) == (51.08, 1.7)
    file.save(state)
    assert file.load() == state
    assert_is_whole(file.load().calibration)
    assert StateFile(Parameters(state_file=path)).load().calibration == {}


def test_a_version_1_calibration_keeps_its_values_when_it_gains_a_signature(tmp_path):
    path = Path(shutil.copy(HERE / "calibration_v1.yaml", tmp_path))
    setup = Parameters(imu_mount_rpy=(3.1416, 0, 0), antenna_offset=(1.2, 0, 1.5))
    old = load_calibration(path, setup)
    save_calibration(path, old | CALIBRATION, setup)
    new = load_calibration(path, setup)
    assert "version: 2" in path.read_text()
    assert_is_whole({STRENGTH: new.pop(STRENGTH)})
    assert new == old


def test_deleting_the_section_forgets_only_the_signature(tmp_path):
    (tmp_path / "car.yaml").write_text(VERSION_2.partition("\nvibration:")[0])
    calibration = load_calibration(tmp_path / "car.yaml", SETUP)
    assert calibration == CALIBRATION
    assert vibration_in(calibration[STRENGTH]) is None


@pytest.mark.parametrize(
    ("pattern", "new", "named"),
    [
        (r"(data: \S{30})\S{4}", r"\1AAAA", "vibration.signature.7.39.data"),
        (r"(data: \S{30})\S{4}", r"\1", "vibration.signature.7.39.data"),
        (r"data: [^}]+", "data: [1, 2]", "vibration.signature.7.39.data"),
        (r"step: [\d.]+", "step: 0", "vibration.signature.7.39.step"),
        (r"'7.39'", "'-7'", "vibration.signature.-7"),
        (r"channels: 3", "channels: 4", "vibration.signature.7.39.data"),
        (r"channels: 3", "channels: 1e9", "vibration.channels"),
        (r" strength: 3.2", " strength: .nan", "vibration.strength"),
        (r"log_hum", "hum", "vibration.log_hum"),
        (r"  signature:", "  other:", "vibration.signature"),
        (r"(?s)    '12.2'.*", "", "vibration.channels"),
        (STRENGTH, "other", f"calibration.{STRENGTH}"),
    ],
)
def test_damage_is_named(tmp_path, pattern, new, named):
    (tmp_path / "car.yaml").write_text(re.sub(pattern, new, VERSION_2, count=1))
    with pytest.raises(NavError, match=f"damaged: {named}.*start afresh"):
        load_calibration(tmp_path / "car.yaml", SETUP)
