"""The terrain file: its stored version, look-ups, damage and power loss."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from known_roads import known_points, learn

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.terrain_memory.roads import COLUMNS, HEIGHT, SPACING, Plane, wrapped
from reduced_imu_nav.storage.terrain_file import TerrainFile
from reduced_imu_nav.storage.terrain_lookup import TerrainLookup

FIXTURE = Path(__file__).with_name("roads_v1.db")


def eastward(lon_deg, lat_deg, count):
    plane = Plane(np.radians(lon_deg), np.radians(lat_deg))
    points = np.tile(
        [*plane.origin, 500.0, 0.0, 0.03125, 0.015625, 1.0, 0.75, 2.0, 2**-9], (count, 1)
    )
    points[:, 0] = wrapped(points[:, 0] + SPACING * np.arange(count) / plane.scales[0])
    return points


def assert_same(points, expected):
    np.testing.assert_allclose(points[:, :HEIGHT], expected[:, :HEIGHT], rtol=0, atol=1e-9)
    np.testing.assert_array_equal(points[:, HEIGHT:], expected[:, HEIGHT:])


def test_version_1_opens_whole_and_takes_more(tmp_path):
    file = Path(shutil.copy(FIXTURE, tmp_path))
    stored = eastward(11.0, 48.0, 100)
    assert stored.shape[1] == COLUMNS
    assert_same(known_points(file), stored)
    assert TerrainLookup(file).near(*stored[0, :HEIGHT], 10.0)
    assert learn(file, [eastward(11.0, 48.0, 150)]) == 100.0


@pytest.mark.parametrize("place", [(11.0, 48.0), (179.99, -17.0), (-0.01, 0.0), (20.0, 89.0)])
def test_a_look_up_gives_all_that_is_near_and_little_else(tmp_path, place):
    file, road = tmp_path / "odd ?#% name", eastward(*place, 4000)
    learn(file, [road])
    for row in range(0, 4000, 333):
        pieces = TerrainLookup(file).near(*road[row, :HEIGHT], 200.0)
        found = {piece.first + i for piece in pieces for i in range(len(piece.points))}
        assert found >= set(range(max(0, row - 100), min(4000, row + 100)))
        assert len(found) < 1200


def executed(statement):
    def damage(file):
        with closing(sqlite3.connect(file)) as connection, connection:
            connection.execute(statement)

    return damage


DAMAGE = {
    "newer": (executed("PRAGMA user_version = 2"), "has version 2"),
    "another database": (executed("PRAGMA application_id = 7"), "not a terrain file"),
    "text": (lambda file: file.write_text("t,lat,lon\n" * 50), "not a terrain file"),
    "one byte": (lambda file: file.write_text("x"), "not a terrain file"),
    "cut short": (lambda file: file.write_bytes(file.read_bytes()[:6000]), "is damaged"),
    "bit rot": (executed("UPDATE pieces SET points = zeroblob(280)"), "checksum"),
    "wrong type": (executed("UPDATE pieces SET points = 'x'"), "checksum"),
    "no table": (executed("DROP TABLE pieces"), "is damaged"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_bad_file_is_named_and_left_alone(tmp_path, kind):
    file, (damage, words) = Path(shutil.copy(FIXTURE, tmp_path)), DAMAGE[kind]
    damage(file)
    before, lookup, road = file.read_bytes(), TerrainLookup(file), eastward(11.0, 48.0, 100)
    assert lookup.near(*road[0, :HEIGHT], 100.0) == []
    assert words in str(lookup.fault)
    with pytest.raises(RecordingError, match=words):
        learn(file, [road])
    assert (file.read_bytes(), list(tmp_path.iterdir())) == (before, [file])


KILLED_WRITER = """
import os, sys, pathlib
from reduced_imu_nav.storage.terrain_file import TerrainFile
with TerrainFile(pathlib.Path(sys.argv[1])).writing() as roads:
    piece = next(roads.pieces())
    for road in range(1, 3000):
        roads.put(piece._replace(road=road, points=piece.points + 0.01))
    os._exit(0)
"""


def test_a_write_that_is_cut_short_leaves_the_roads_as_they_were(tmp_path):
    file, stored = Path(shutil.copy(FIXTURE, tmp_path)), known_points(FIXTURE)
    subprocess.run([sys.executable, "-c", KILLED_WRITER, file], check=True)
    left = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(left[file]) > 100 * FIXTURE.stat().st_size
    assert_same(known_points(file), stored)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == left
    with TerrainFile(file).writing() as roads:
        assert roads.verify() == 200.0
    assert list(tmp_path.iterdir()) == [file]


def test_a_long_read_lets_another_program_write(tmp_path):
    file = Path(shutil.copy(FIXTURE, tmp_path))
    with TerrainFile(file).reading(from_copy=True) as roads:
        pieces = roads.pieces()
        next(pieces)
        learn(file, [eastward(12.0, 48.0, 100)])
        assert roads.verify() == 200.0
    with TerrainFile(file).reading() as roads:
        assert roads.verify() > 300.0


READER_WITHOUT_RIGHTS = """
import os, sys, pathlib
from reduced_imu_nav.storage.terrain_file import TerrainFile
if not os.geteuid():
    os.seteuid(65534)
with TerrainFile(pathlib.Path(sys.argv[1])).reading() as roads:
    print(roads.verify())
"""


def test_a_file_in_wal_mode_is_read_in_a_folder_that_cannot_be_written():
    with TemporaryDirectory() as folder:
        file = Path(shutil.copy(FIXTURE, folder))
        executed("PRAGMA journal_mode = WAL")(file)
        file.chmod(0o444)
        file.parent.chmod(0o555)
        said = subprocess.check_output([sys.executable, "-c", READER_WITHOUT_RIGHTS, file])
    assert float(said) == 200.0
