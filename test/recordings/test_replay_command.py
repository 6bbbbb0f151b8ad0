"""`replay` and `convert` on a simulated drive."""

import shutil

import numpy as np
import pytest
from recording_files import command, read_trajectory

from reduced_imu_nav.core.samples import Fix, GnssVelocity
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import simulate

RESULTS = ["trajectory.csv", "trajectory.geojson", "trajectory.tum"]
TRUE = simulate(seed=2, duration=90, imu_rate=50.0, outages=((60.0, 15.0),))


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive")
    write_drive(folder, TRUE.samples(), TRUE.truth)
    return folder


@pytest.fixture(scope="module")
def result(drive, tmp_path_factory):
    out = tmp_path_factory.mktemp("result")
    assert command("replay", drive, "--out", out) == 0
    return out


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def errors(table):
    lat, lon = (np.interp(table["t"], TRUE.truth.t, getattr(TRUE.truth, n)) for n in ("lat", "lon"))
    return 111_200 * np.hypot(table["lat"] - lat, (table["lon"] - lon) * np.cos(np.radians(lat)))


def test_the_trajectory_follows_the_truth_through_an_outage(result):
    assert sorted(path.name for path in result.iterdir()) == RESULTS
    table = read_trajectory(result / "trajectory.csv")
    assert 0 < np.diff(table["t"]).min() <= np.diff(table["t"]).max() < 0.05
    assert set(table["mode"]) == {"aligning", "navigating", "dead_reckoning"}
    assert errors(table).max() < 25


def test_the_summary_is_short_and_lists_notices(drive, tmp_path, capsys):
    copy = shutil.copytree(drive, tmp_path / "drive")
    with (copy / "gnss.csv").open("a") as file:
        file.write("total\x1b[2J,1,2\n")
    assert command("replay", copy, "--out", tmp_path / "out") == 0
    out, err = capsys.readouterr()
    assert "4501 imu (imu.csv)" in out
    assert "s dead reckoning" in out
    assert "warning: [csv-row-skipped] gnss.csv line" in out
    assert "\x1b" not in out
    assert len(out.splitlines()) < 10
    assert not err


def test_replay_is_causal_and_ignores_the_reference(drive, result, tmp_path):
    copy = shutil.copytree(drive, tmp_path / "drive", ignore=shutil.ignore_patterns("reference*"))
    assert command("replay", copy, "--out", tmp_path / "out", "--end", 70) == 0
    part = (tmp_path / "out" / "trajectory.csv").read_text()
    assert len(part) < len(whole := (result / "trajectory.csv").read_text())
    assert whole.startswith(part)


def test_start(drive, tmp_path):
    assert command("replay", drive, "--out", tmp_path, "--start", 30, "--end", 55) == 0
    t = read_trajectory(tmp_path / "trajectory.csv")["t"] - TRUE.truth.t[0]
    assert 30 <= t[0] < 33
    assert t[-1] == pytest.approx(55, abs=0.05)


def test_smoothing_gives_the_same_stamps_and_bridges_the_outage(drive, result, tmp_path):
    assert command("replay", drive, "--out", tmp_path, "--smooth") == 0
    smooth, causal = (read_trajectory(out / "trajectory.csv") for out in (tmp_path, result))
    assert np.array_equal(smooth["t"], causal["t"])
    outage = causal["mode"] == "dead_reckoning"
    assert smooth["std_e"][outage].max() < 0.8 * causal["std_e"][outage].max()
    assert errors(smooth)[outage].max() < 5


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_converted_drive_replays_the_same(drive, result, tmp_path, storage):
    assert command("convert", drive, "--out", tmp_path / "bag", "--storage", storage) == 0
    assert command("replay", tmp_path / "bag", "--out", tmp_path / "out") == 0
    assert contents(tmp_path / "out") == contents(result)


def test_convert_passes_a_wild_stamp_and_refuses_a_clock_beyond_ros(tmp_path, capsys):
    (tmp_path / "gnss.csv").write_text("t [s],lat,lon\n1,48,11\n9e12,48,11\n2,48,11\n")
    for first, status in ((1, 0), (5_000_000_000, 1)):
        (tmp_path / "imu.csv").write_text(f"t [s],ax,ay,gz\n{first},0,0,0\n{first}.01,0,0,0\n")
        assert command("convert", tmp_path, "--out", tmp_path / str(first)) == status
        assert (tmp_path / str(first)).exists() != status
    assert "no ROS stamp can hold" in capsys.readouterr().err


def test_p_overrides_the_config_file(drive, tmp_path, capsys):
    config = tmp_path / "nav.yaml"
    settings = "output_rate: 1", "planar: true", "wheel_radius: 0.3"
    config.write_text("\n    ".join(["/**:\n  ros__parameters:", *settings]))
    options = ["--config", config, "-p", "output_rate:=5", "--bag"]
    assert command("replay", drive, "--out", tmp_path, *options) == 0
    table = read_trajectory(tmp_path / "trajectory.csv")
    assert np.median(np.diff(table["t"])) == pytest.approx(0.2, abs=1e-3)
    assert not table["z"].any()
    assert "so ignored: wheel_radius" in capsys.readouterr().err
    assert (tmp_path / "trajectory_bag" / "metadata.yaml").exists()


def test_calibration_is_saved_and_loaded_and_never_written_over(drive, result, tmp_path, capsys):
    first, second = tmp_path / "first", tmp_path / "second"
    assert command("replay", drive, "--out", first, "--save-calibration") == 0
    saved = contents(first)
    load = ["-p", f"calibration_file:={first / 'calibration.yaml'}"]
    assert command("replay", drive, "--out", second, *load) == 0
    assert contents(second) != contents(result)
    assert command("replay", drive, "--out", first, *load, "--save-calibration", "--overwrite") == 1
    assert "would replace the input" in capsys.readouterr().err
    assert contents(first) == saved


def test_a_calibration_file_may_not_exist_yet(drive, result, tmp_path, capsys):
    absent = tmp_path / "calibration.yaml"
    assert command("replay", drive, "--out", tmp_path, "-p", f"calibration_file:={absent}") == 0
    assert "does not exist yet" in capsys.readouterr().out
    assert contents(tmp_path) == contents(result)


def test_results_are_replaced_only_on_request_and_as_a_set(drive, result, tmp_path, capsys):
    (tmp_path / "trajectory_bag").mkdir()
    for name in ("trajectory.tum", "notes.txt"):
        (tmp_path / name).write_text("mine")
    assert command("replay", drive, "--out", tmp_path) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert contents(tmp_path) == {"trajectory.tum": b"mine", "notes.txt": b"mine"}
    assert command("replay", drive, "--out", tmp_path, "--overwrite") == 0
    assert contents(tmp_path) == contents(result) | {"notes.txt": b"mine"}
    assert not (tmp_path / "trajectory_bag").exists()


def test_inputs_are_never_replaced(drive, tmp_path, capsys):
    bag = tmp_path / "trajectory_bag"
    assert command("convert", drive, "--out", bag, "--end", 5) == 0
    before = contents(bag)
    assert command("replay", bag, "--out", tmp_path, "--overwrite") == 1
    assert command("convert", bag, "--out", bag, "--overwrite") == 1
    assert command("convert", drive, "--out", bag) == 1
    assert capsys.readouterr().err.count("choose another --out") == 3
    assert contents(bag) == before


def test_a_failure_midway_keeps_the_earlier_result(drive, result, tmp_path, capsys):
    copy, out = (
        shutil.copytree(drive, tmp_path / "drive"),
        shutil.copytree(result, tmp_path / "out"),
    )
    with (copy / "imu.csv").open("a") as file:
        file.write("9" * 200_000)
    assert command("replay", copy, "--out", out, "--overwrite") == 1
    assert "more than 65536 characters" in capsys.readouterr().err
    assert sorted(path.name for path in out.iterdir()) == RESULTS
    assert contents(out) == contents(result)


def test_an_error_leaves_only_an_untrusted_table(drive, tmp_path, capsys):
    assert command("replay", drive, "--out", tmp_path, "-p", "imu_mount_rpy:=[3.14,0,0]") == 1
    assert "imu_mount_rpy" in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} <= {"untrusted.csv"}


def test_gnss_hours_off_is_explained_and_the_remedy_gives_the_clean_result(
    result, tmp_path, capsys
):
    late = [
        s._replace(stamp=s.stamp + 7200 * 10**9) if isinstance(s, Fix | GnssVelocity) else s
        for s in TRUE.samples()
    ]
    write_drive(tmp_path / "drive", late)
    words = ["replay", tmp_path / "drive", "--out", tmp_path / "out"]
    assert command(*words) == 1
    assert "gnss_clock_offset:=7200" in capsys.readouterr().err
    assert command(*words, "-p", "gnss_clock_offset:=7200") == 0
    assert contents(tmp_path / "out")["trajectory.csv"] == contents(result)["trajectory.csv"]


def test_a_vehicle_that_never_moves_gives_positions_and_fails(drive, tmp_path, capsys):
    assert command("replay", drive, "--out", tmp_path, "--end", 4) == 1
    assert "heading" in capsys.readouterr().err
    assert set(read_trajectory(tmp_path / "trajectory.csv")["mode"]) == {"aligning"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-p", "output_rat:=5"], "did you mean output_rate?"),
        (["-p", "configuration:=4A"], "2A1G"),
        (["-p", "map_offset:=[1,2,3]"], "needs map_crs"),
        (["--config", "nowhere.yaml"], "nowhere.yaml"),
        (["--start", "500"], "past the end"),
    ],
)
def test_a_mistake_gets_a_message_and_no_output(drive, tmp_path, capsys, words, message):
    assert command("replay", drive, "--out", tmp_path / "out", *words) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_paths_that_are_no_recording_or_no_folder(drive, tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    for source, out, message in (
        (tmp_path / "nothing", tmp_path, "does not exist"),
        (tmp_path, tmp_path, "it holds notes.txt"),
        (tmp_path / "notes.txt", tmp_path, "is not a recording"),
        (drive, tmp_path / "notes.txt", "it is a file"),
    ):
        assert command("replay", source, "--out", out) == 1
        assert message in capsys.readouterr().err
