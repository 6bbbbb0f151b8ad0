"""What users stored with the last release opens whole."""

import csv
import json
from dataclasses import asdict

import numpy as np
import pytest
import yaml
from recording_files import command, read
from released import RELEASE, unpack_recordings

from reduced_imu_nav import Navigator, Parameters
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.recordings.reference_files import read_reference_file
from reduced_imu_nav.storage.calibration_file import load_calibration

CONFIG = RELEASE / "parameters.yaml"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return unpack_recordings(tmp_path_factory.mktemp("released"))


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def key_paths(value, path=()):
    if isinstance(value, dict):
        return {found for k, v in value.items() for found in key_paths(v, (*path, k))} | {path}
    return key_paths(value[0], path) if isinstance(value, list) and value else {path}


@pytest.mark.parametrize("recording", ["drive", "bag"])
def test_a_recording_replays_with_its_parameters_into_the_same_columns(stored, recording, tmp_path):
    assert command("replay", stored / recording, "--out", tmp_path / "out", "--config", CONFIG) == 0
    then, now = table(RELEASE / "trajectory.csv"), table(tmp_path / "out" / "trajectory.csv")
    assert list(now[0])[: len(then[0])] == list(then[0])
    assert [float(row["t"]) for row in now] == pytest.approx(
        [float(r["t"]) for r in then], abs=1e-3
    )
    ends = (float(rows[-1][name]) for rows in (now, then) for name in ("lat", "lon"))
    assert np.hypot(*east_north(*ends)) < 2 * float(then[-1]["std_e"])


@pytest.mark.parametrize("recording", ["drive", "bag"])
def test_a_recording_gives_every_sample(stored, recording):
    kinds = [type(sample).__name__ for sample in read(stored / recording)[0]]
    counts = [kinds.count(kind) for kind in ("ImuSample", "Fix", "GnssVelocity", "WheelSpeed")]
    assert counts == [451, 226, 226, 451]


def test_every_calibrated_value_is_loaded_and_still_estimated(stored):
    saved = yaml.safe_load((RELEASE / "calibration.yaml").read_text())["calibration"]
    loaded = load_calibration(RELEASE / "calibration.yaml", Parameters())
    assert {name: quantity._asdict() for name, quantity in loaded.items()} == saved
    navigator = Navigator(calibration=loaded)
    for sample in read(stored / "drive")[0]:
        navigator.process(sample)
    assert [name for name in saved if navigator.calibration()[name] == loaded[name]] == []


@pytest.mark.parametrize("name", ["trajectory.csv", "trajectory.tum"])
def test_a_trajectory_serves_as_a_reference(name):
    parameters = Parameters(datum=(51.0, -114.0, 1100.0))
    reference = read_reference_file(RELEASE / name, parameters, NoticeBoard())
    rows = table(RELEASE / "trajectory.csv")
    for column in ("t", "lat", "lon"):
        assert getattr(reference, column) == pytest.approx(
            [float(r[column]) for r in rows], abs=1e-6
        )


def test_results_keep_every_key_and_their_parameters_still_load(stored, tmp_path):
    protocol = "--compare none --warm-up 5 --outage-length 10 --outage-spacing 15 --jobs 1"
    assert command("evaluate", stored / "drive", "--out", tmp_path / "out", *protocol.split()) == 0
    then, now = (json.loads((f / "results.json").read_text()) for f in (RELEASE, tmp_path / "out"))
    assert now["format_version"] == then["format_version"]
    assert key_paths(then) - key_paths(now) == set()
    assert asdict(Parameters.from_mapping(then["parameters"])) == asdict(Parameters())
