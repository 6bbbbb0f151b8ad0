"""The real drives and bags replay and follow their fixes, or get the right explanation."""

import shutil

import numpy as np
import pytest
from recording_files import command, of_type, read, read_trajectory, same

from reduced_imu_nav.core.samples import NS_PER_S, Fix

DRIVES = [
    "car_park",
    "downtown_obd",
    "highway_can",
    "hill_rtk",
    "stop_go",
    "suburb_long",
    "town_loop",
    "town_short",
]
CART = {"imu_topic": "/imu/data", "fix_topic": "/fix"}
UPSIDE_DOWN = {"imu_mount_rpy": [3.1416, 0, 0]}
ON_ITS_SIDE = {"imu_mount_rpy": [1.5708, 0, -1.5708]}


def replay(path, out, end=None, **parameters):
    options = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    options += ["--end", end] if end else []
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


@pytest.mark.parametrize(("configuration", "end"), [("2A1G", 300), ("3A1G", None)])
@pytest.mark.parametrize("name", DRIVES)
def test_drive_follows_its_fixes(shared, tmp_path, name, configuration, end):
    drive = shared / "drives" / name
    assert replay(drive, tmp_path, end, configuration=configuration) == 0
    distances = distances_from_fixes(drive, tmp_path, end=end)
    assert np.median(distances) < 2.5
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
