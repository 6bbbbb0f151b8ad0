"""The real drives and bags replay and follow their fixes, or get the right explanation."""

import shutil

import numpy as np
import pytest
from recording_files import command, of_type, read, read_trajectory, same

from reduced_imu_nav.core.samples import NS_PER_S, Fix

# Each drive, and the start of a minute in which it is under way.
DRIVES = {
    "car_park": 300,
    "downtown_obd": 600,
    "highway_can": 0,
    "hill_rtk": 200,
    "stop_go": 270,
    "suburb_long": 300,
    "town_loop": 150,
    "town_short": 150,
}
CART = {"imu_topic": "/imu/data", "fix_topic": "/fix"}
UPSIDE_DOWN = {"imu_mount_rpy": [3.1416, 0, 0]}
ON_ITS_SIDE = {"imu_mount_rpy": [1.5708, 0, -1.5708]}


def replay(path, out, start=None, end=None, **parameters):
    options = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    options += ["--start", start or 0, "--end", end] if end else []
    return command("replay", path, "--out", out, "-p", "output_rate:=5", *options)


def distances_from_fixes(path, out, **parameters):
    table = read_trajectory(out / "trajectory.csv")
    assert all(np.isfinite(column).all() for name, column in table.items() if name != "mode")
    assert np.diff(table["t"]).min() > 0
    fixes = [fix[:3] for fix in of_type(Fix, read(path, **parameters)[0]) if fix.status >= 0]
    stamps, lat, lon = np.array(fixes).T
    t = stamps / NS_PER_S
    covered = (table["t"][0] <= t) & (t <= table["t"][-1])
    assert covered.mean() > 0.9
    north = np.interp(t, table["t"], table["lat"]) - lat
    east = (np.interp(t, table["t"], table["lon"]) - lon) * np.cos(np.radians(lat))
    return 111_200 * np.hypot(east, north)[covered]


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
@pytest.mark.parametrize("name", DRIVES)
def test_drive_follows_its_fixes(shared, tmp_path, name, configuration):
    drive = shared / "drives" / name
    # The default runs whole; a minute of the other keeps the suite quick.
    window = {"start": DRIVES[name], "end": DRIVES[name] + 60} if configuration == "2A1G" else {}
    assert replay(drive, tmp_path, configuration=configuration, **window) == 0
    distances = distances_from_fixes(drive, tmp_path, **window)
    # Downtown, multipath moves the fixes themselves by metres.
    assert np.median(distances) < (5.0 if name == "downtown_obd" else 2.5)
    assert np.percentile(distances, 90) < 10


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [("cart_upright", CART), ("cart_upside_down", CART | UPSIDE_DOWN), ("husky.bag", ON_ITS_SIDE)],
)
def test_bag_follows_its_fixes(shared, tmp_path, name, parameters, configuration):
    bag = shared / "bags" / name
    assert replay(bag, tmp_path, configuration=configuration, **parameters) == 0
    distances = distances_from_fixes(bag, tmp_path, **parameters)
    assert np.median(distances) < 2.5
    assert np.percentile(distances, 95) < 5


@pytest.mark.parametrize(
    ("name", "parameters", "explanation"),
    [
        ("cart_upright", {}, "-p imu_topic:=/imure/data"),
        ("cart_upside_down", CART | {"end": 20}, "imu_mount_rpy"),
        ("husky.bag", {"end": 20}, "imu_mount_rpy"),
        ("cart_no_fix", UPSIDE_DOWN, "status"),
        ("cart_velocity", CART | UPSIDE_DOWN, "heading"),
    ],
)
def test_bag_is_explained(shared, tmp_path, capsys, name, parameters, explanation):
    assert replay(shared / "bags" / name, tmp_path, **parameters) == 1
    assert explanation in capsys.readouterr().err


def test_a_real_database_cut_in_half(shared, tmp_path):
    (file,) = (shared / "bags" / "cart_upright").glob("*.db3")
    (tmp_path / file.name).write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    shutil.copy(file.with_name("metadata.yaml"), tmp_path)
    whole, (half, notices) = read(file, **CART)[0], read(tmp_path, **CART)
    assert len(half) > 0.48 * len(whole)
    assert same(half, whole[: len(half)])
    assert "bag-cut-short" in notices


def test_a_real_ros1_bag_cut_in_half(shared, tmp_path):
    file = shared / "bags" / "husky.bag"
    (tmp_path / file.name).write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    whole, (half, notices) = read(file)[0], read(tmp_path / file.name)
    assert len(half) > 0.4 * len(whole)
    assert set(map(repr, half)) <= set(map(repr, whole))
    assert "bag-cut-short" in notices


def test_a_real_drive_on_gps_time_is_told_from_its_turns(shared):
    notice = read(shared / "drives" / "town_short", gnss_clock_offset=18)[1]["gnss-clock-mismatch"]
    assert notice.text.endswith("gnss_clock_offset:=0")


@pytest.mark.parametrize(
    ("form", "plain", "options", "metres"),
    [
        ("one_table.csv", "plain", [], 1.0),
        ("phone", "plain", ["--find-mounting"], 1.0),
        ("nmea", "plain", [], 0.2),
        ("mcap/no_profile_late_tf.mcap", "mcap/plain.mcap", [], 1e-3),
        ("mcap/topic_by_topic.mcap", "mcap/xcdr2.mcap", [], 1e-3),
    ],
)
def test_every_form_gives_the_plain_track(shared, tmp_path, form, plain, options, metres):
    """The one table and the phone give other sigmas, and none has the vertical velocity."""
    tables = []
    for name, words in ((plain, []), (form, options)):
        out = tmp_path / str(len(tables))
        assert command("replay", shared / "forms" / name, "--out", out, *words) == 0
        tables.append(read_trajectory(out / "trajectory.csv"))
    expected, found = tables
    errors = [np.interp(expected["t"], found["t"], found[axis]) - expected[axis] for axis in "xy"]
    aligned = max(table["t"][table["mode"] == "navigating"][0] for table in tables)
    assert aligned < expected["t"][expected["mode"] == "navigating"][0] + 2
    assert np.hypot(*errors)[expected["t"] >= aligned].max() < metres
