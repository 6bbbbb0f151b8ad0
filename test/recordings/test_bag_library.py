"""Without rosbags, or with an old one, the commands work or name the remedy."""

import subprocess
import sys

import pytest
import rosbags.rosbag2
from recording_files import command, plain_samples, read, records, same, write_ros2

from reduced_imu_nav.recordings.bags import compression

CLEAN = plain_samples()


def test_without_rosbags_csv_works_and_bags_name_the_remedy(tmp_path):
    write_ros2(tmp_path / "bag", records(CLEAN[:30]))
    script = """
import sys
sys.modules["rosbags"] = None
from reduced_imu_nav.cli.main import main
for words in (
    "simulate --out drive --duration 30",
    "replay drive --out result",
    "replay bag --out none",
    "replay drive --out none --bag",
    "convert drive --out none",
    "simulate --out none --duration 1 --format bag",
):
    print("status", main(words.split()))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    statuses = [line[-1:] for line in done.stdout.splitlines() if line.startswith(b"status")]
    assert b"".join(statuses) == b"001111"
    assert done.stderr.count(b"pip install --upgrade rosbags") == 4
    assert not (tmp_path / "none").exists()


def test_a_rosbags_that_cannot_write_mcap_still_reads(tmp_path, monkeypatch, capsys):
    write_ros2(tmp_path / "bag", records(CLEAN))
    monkeypatch.delattr(rosbags.rosbag2, "StoragePlugin")
    assert same(read(tmp_path / "bag")[0], CLEAN)
    assert command("convert", tmp_path / "bag", "--out", tmp_path / "copy") == 1
    assert "rosbags 0.10.11 or later, and an older one" in capsys.readouterr().err


@pytest.mark.parametrize("packed_by", ["storage", "message", "file"])
def test_a_missing_decompressor_is_not_called_damage(tmp_path, monkeypatch, capsys, packed_by):
    write_ros2(tmp_path / "bag", records(CLEAN[:30]), "mcap", packed_by)
    compression._module.cache_clear()
    for name in compression._MODULES["zstd"]:
        monkeypatch.setitem(sys.modules, name, None)
    assert command("replay", tmp_path / "bag", "--out", tmp_path / "out") == 1
    shown = capsys.readouterr()
    assert "pip install zstandard" in shown.err
    assert "damaged" not in shown.out
