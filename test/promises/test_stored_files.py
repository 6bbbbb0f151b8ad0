"""What users stored with an earlier release opens whole."""

import csv
import json
import re
import shutil
from dataclasses import asdict

import numpy as np
import pytest
import yaml
from recording_files import command, of_type, read
from released import FIRST, SECOND, each_release

from reduced_imu_nav import Fix, GnssVelocity, Heading, ImuSample, Navigator, Parameters, WheelSpeed
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.recordings.reference_files import read_reference_file
from reduced_imu_nav.storage.calibration_file import load_calibration
from reduced_imu_nav.storage.state_file import StateFile

KINDS = (ImuSample, Fix, GnssVelocity, WheelSpeed, Heading)


@pytest.fixture
def stored(release, tmp_path):
    return release.unpack_recordings(tmp_path / "stored")


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def key_paths(value, path=()):
    if isinstance(value, dict):
        return {found for k, v in value.items() for found in key_paths(v, (*path, k))} | {path}
    return key_paths(value[0], path) if isinstance(value, list) and value else {path}


@each_release
@pytest.mark.parametrize("recording", ["drive", "bag"])
def test_a_recording_replays_with_its_parameters_into_the_same_columns(
    release, stored, recording, tmp_path
):
    config = release.folder / "parameters.yaml"
    assert command("replay", stored / recording, "--out", tmp_path / "out", "--config", config) == 0
    then, now = table(release.folder / "trajectory.csv"), table(tmp_path / "out" / "trajectory.csv")
    assert list(now[0])[: len(then[0])] == list(then[0])
    # The first row comes at the end of the first step, which was shorter for an IMU at 10 Hz.
    assert [float(row["t"]) for row in now] == pytest.approx(
        [float(r["t"]) for r in then], abs=0.101
    )
    ends = (float(rows[-1][name]) for rows in (now, then) for name in ("lat", "lon"))
    assert np.hypot(*east_north(*ends)) < 2 * float(then[-1]["std_e"])


@each_release
@pytest.mark.parametrize("recording", ["drive", "bag"])
def test_a_recording_gives_every_sample(release, stored, recording):
    samples = read(stored / recording)[0]
    assert [len(of_type(kind, samples)) for kind in KINDS] == release.sample_counts


@each_release
def test_every_calibrated_value_is_loaded_and_still_estimated(release, stored):
    saved = yaml.safe_load(release.text("calibration.yaml"))["calibration"]
    loaded = load_calibration(release.folder / "calibration.yaml", Parameters())
    assert {name: quantity._asdict() for name, quantity in loaded.items()} == saved
    navigator = Navigator(calibration=loaded)
    for sample in read(stored / "drive")[0]:
        navigator.process(sample)
    assert [name for name in saved if navigator.calibration()[name] == loaded[name]] == []


@each_release
@pytest.mark.parametrize("name", ["trajectory.csv", "trajectory.tum"])
def test_a_trajectory_serves_as_a_reference(release, name):
    parameters = Parameters(datum=(51.0, -114.0, 1100.0))
    reference = read_reference_file(release.folder / name, parameters, NoticeBoard())
    rows = table(release.folder / "trajectory.csv")
    for column in ("t", "lat", "lon"):
        assert getattr(reference, column) == pytest.approx(
            [float(r[column]) for r in rows], abs=1e-6
        )


@each_release
def test_results_keep_every_key_and_their_parameters_still_load(release, stored, tmp_path):
    protocol = "--compare none --warm-up 5 --outage-length 10 --outage-spacing 15 --jobs 1"
    assert command("evaluate", stored / "drive", "--out", tmp_path / "out", *protocol.split()) == 0
    then, now = (
        json.loads((f / "results.json").read_text()) for f in (release.folder, tmp_path / "out")
    )
    assert now["format_version"] == then["format_version"]
    assert key_paths(then) - key_paths(now) == set()
    assert asdict(Parameters.from_mapping(then["parameters"])) == asdict(Parameters())


def test_a_state_file_loads_whole_and_a_parked_vehicle_starts_from_it(tmp_path):
    saved = yaml.safe_load(SECOND.text("state.yaml"))
    file = shutil.copy(SECOND.folder / "state.yaml", tmp_path)
    origin, parked, calibration = StateFile(Parameters(state_file=str(file))).load()
    assert saved["origin"].items() <= origin._asdict().items()
    assert saved["parked"].items() <= parked._asdict().items()
    assert {name: value._asdict() for name, value in calibration.items()} == saved["calibration"]

    at_rest = of_type(ImuSample, read(SECOND.unpack_recordings(tmp_path) / "drive")[0])[-50:]
    navigator = Navigator(calibration=calibration, parked=parked)
    *_, last = filter(None, map(navigator.process, at_rest))
    assert np.hypot(*east_north(last.lat_deg, last.lon_deg, parked.lat_deg, parked.lon_deg)) < 1
    assert last.rpy[2] == pytest.approx(parked.yaw, abs=0.02)


def test_a_terrain_file_gives_the_same_roads_and_they_are_matched(tmp_path, capsys):
    file = shutil.copy(SECOND.folder / "roads.db", tmp_path)
    assert command("roads", file, "--out", tmp_path / "roads") == 0
    now = json.loads((tmp_path / "roads" / "roads.geojson").read_text())
    then = json.loads(SECOND.text("roads.geojson"))
    assert key_paths(then) - key_paths(now) == set()
    assert [f["geometry"] for f in now["features"]] == [f["geometry"] for f in then["features"]]

    drive = SECOND.unpack_recordings(tmp_path) / "drive"
    assert command("replay", drive, "--out", tmp_path / "out", "-p", f"terrain_file:={file}") == 0
    assert int(re.search(r"remembered roads for (\d+) %", capsys.readouterr().out)[1]) > 25


def test_a_terrain_file_knows_its_recording_and_takes_another(tmp_path, capsys):
    file = shutil.copy(SECOND.folder / "roads.db", tmp_path)
    assert command("learn", SECOND.unpack_recordings(tmp_path) / "drive", "--out", file) == 0
    assert "it was learnt before" in capsys.readouterr().out
    assert (
        command("learn", FIRST.unpack_recordings(tmp_path / "first") / "drive", "--out", file) == 0
    )
    assert float(re.search(r"known +(\S+) km", capsys.readouterr().out)[1]) > 0.6
