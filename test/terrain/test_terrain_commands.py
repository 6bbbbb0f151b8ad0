"""`learn`, `replay`, `roads` and `evaluate`, as a user runs them."""

import json
import shutil

import numpy as np
import pytest
from known_roads import drive_along, known_points
from recording_files import read_trajectory

from reduced_imu_nav.cli.main import main
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import cruise, park, simulate


def run(*words, status=0):
    assert main([str(word) for word in words]) == status


def written(folder, drive):
    folder.mkdir()
    write_drive(folder, drive.samples(), drive.truth)
    return folder


@pytest.fixture(scope="module")
def drives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drives")
    first, second = (drive_along(cruise(25.0), seed) for seed in (1, 2))
    return written(folder / "first", first), written(folder / "second", second)


@pytest.fixture(scope="module")
def roads(drives):
    run("learn", drives[0], "--out", drives[0].parent / "new folder" / "roads.db")
    return drives[0].parent / "new folder" / "roads.db"


def test_learn_says_what_is_new_and_counts_a_recording_once(drives, roads, tmp_path, capsys):
    run("convert", drives[0], "--out", tmp_path / "bag")
    capsys.readouterr()
    run("learn", drives[0], tmp_path / "bag", "--out", tmp_path / "roads.db")
    said = capsys.readouterr().out
    km = 0.002 * len(known_points(roads))
    assert f"learnt    {km:.2f} km, of which {km:.2f} km is new road" in said
    assert "(2 of 2)" in said
    assert said.count("it was learnt before") == 1
    np.testing.assert_array_equal(known_points(tmp_path / "roads.db"), known_points(roads))
    run("learn", drives[1], "--out", tmp_path / "roads.db", "-p", f"terrain_file:={roads}")
    assert "of which 0.00 km is new road" in capsys.readouterr().out


def test_learn_refuses_what_it_cannot_do_and_makes_no_file(drives, tmp_path, capsys):
    parked, out = written(tmp_path / "parked", simulate(script=park(5.0))), tmp_path / "roads.db"
    table = (drives[0] / "imu.csv").read_bytes()
    for words, cause in (
        ((parked, "--out", out), "no road was learnt"),
        ((drives[0], "--out", out, "-p", "vehicle_constraints:=false"), "set vehicle_constraints"),
        ((drives[0], "--out", tmp_path), "not a regular file"),
        ((drives[0], "--out", drives[0] / "imu.csv"), "not a terrain file"),
    ):
        run("learn", *words, status=1)
        assert cause in capsys.readouterr().err
    assert not out.exists()
    assert (drives[0] / "imu.csv").read_bytes() == table


@pytest.mark.parametrize("options", [(), ("--smooth",)])
def test_replay_shows_the_match_and_never_writes_the_file(drives, roads, tmp_path, options):
    before = roads.read_bytes()
    run("replay", drives[1], "--out", tmp_path, "-p", f"terrain_file:={roads}", *options)
    table = read_trajectory(tmp_path / "trajectory.csv")
    t = table["t"] - table["t"][0]
    assert not table["terrain_matched"][t < 3.0].any()
    assert table["terrain_matched"][(t > 35.0) & (t < 80.0)].all()
    assert (roads.read_bytes(), list(roads.parent.iterdir())) == (before, [roads])


@pytest.mark.parametrize(("content", "code"), [(None, "empty"), (b"no roads", "not-loaded")])
def test_replay_goes_on_without_a_usable_file(drives, tmp_path, capsys, content, code):
    file = tmp_path / "roads.db"
    if content:
        file.write_bytes(content)
    run("replay", drives[1], "--end", 25, "--out", tmp_path / "out", "-p", f"terrain_file:={file}")
    assert f"[terrain-{code}]" in capsys.readouterr().out
    assert not read_trajectory(tmp_path / "out" / "trajectory.csv")["terrain_matched"].any()
    assert (file.read_bytes() if file.exists() else None) == content


def test_roads_are_exported_as_joined_lines(roads, tmp_path):
    run("roads", roads, "--out", tmp_path)
    features = json.loads((tmp_path / "roads.geojson").read_text())["features"]
    lines = [feature["geometry"]["coordinates"] for feature in features]
    assert [line[-1] for line in lines[:-1]] == [line[0] for line in lines[1:]]
    assert lines[0][0] == pytest.approx([-114.13, 51.08, 1100.0], rel=1e-2, abs=1e-3)
    assert sum(len(line) - 1 for line in lines) + 1 == len(known_points(roads))
    run("roads", roads, "--out", tmp_path, status=1)
    run("roads", tmp_path / "absent", "--out", tmp_path / "other", status=1)


def test_evaluate_gives_each_recording_the_roads_of_the_others(
    drives, roads, tmp_path, monkeypatch
):
    monkeypatch.setattr("reduced_imu_nav.evaluation.reporting.charts._as_uri", lambda figure: "")

    def evaluate(*words):
        options = ["--compare", "none", "--warm-up", 42, "--outage-spacing", 50, "--jobs", 1]
        run("evaluate", *words, *options, "--out", tmp_path / "out", "--overwrite")
        results = json.loads((tmp_path / "out" / "results.json").read_text())
        return {name: (joint["count"], joint["rms"]) for name, joint in results["joint"].items()}

    name, two_axes = "2A1G+LTP+constraints", ("-p", "configuration:=2A1G")
    joint = evaluate(*drives, *two_axes)
    assert joint[name][0] == joint[f"{name}+memory"][0] == 2
    assert joint[f"{name}+memory"][1] < 0.5 * joint[name][1]
    assert "With terrain memory" in (tmp_path / "out" / "report.html").read_text()
    copy = shutil.copytree(drives[0], tmp_path / "copy")
    assert list(evaluate(drives[0], copy, *two_axes)) == [name]
    given = evaluate(drives[1], *two_axes, "-p", f"terrain_file:={roads}")
    assert given[f"{name}+memory"][1] < 0.5 * given[name][1]
