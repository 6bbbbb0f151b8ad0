import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from reduced_imu_nav.core.errors import NavError
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import simulate

ROOT = Path(__file__).resolve().parents[2]
pytestmark = pytest.mark.skipif(
    Path(sys.prefix).parent != ROOT or "AMENT_PREFIX_PATH" not in os.environ,
    reason="the scripts would set up an environment first: use scripts/test",
)


def script(name, *arguments, **options):
    command = [ROOT / "scripts" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def test_env_keeps_the_folder_the_arguments_the_streams_and_the_status(tmp_path):
    program = "import os, sys, tf2_msgs.msg; print(os.getcwd(), sys.argv[1:], input()); exit(7)"
    done = script("env", "python", "-c", program, "a b", "*", cwd=tmp_path, input="typed")
    assert (done.returncode, done.stdout) == (7, f"{tmp_path} ['a b', '*'] typed\n")


def test_env_refuses_a_distribution_without_wheels():
    environment = {**os.environ, "ROS_VERSION": "", "REDUCED_IMU_NAV_WHEELS": "humble"}
    done = script("env", "true", env=environment)
    assert done.returncode == 2
    assert "kilted or jazzy" in done.stderr


def test_the_demo_follows_the_truth_and_crosses_its_tunnel(tmp_path):
    done = script("demo", "--rate", "1000", "--out", "laps.png", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    with_gnss, after_tunnel, _, second_time = map(
        float, re.findall(r"horizontal +([\d.]+) m", done.stdout)
    )
    assert with_gnss < 3.0
    assert after_tunnel < 50.0
    assert second_time < min(5.0, after_tunnel)
    assert (tmp_path / "laps.png").read_bytes().startswith(b"\x89PNG")
    assert "choose another --out" in script("demo", "--out", "laps.png", cwd=tmp_path).stderr


def test_the_demo_gives_no_result_if_messages_were_lost(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from demo_lap import check_complete

    sent, times = Counter(imu=100, fix=5), 0.02 * np.arange(50)
    check_complete(sent, sent, times)
    with pytest.raises(NavError, match="3 imu and 2 odometry messages were lost"):
        check_complete(sent, {"imu": 97, "fix": 5}, np.delete(times, [7, 8]))


def test_the_benchmark_gives_a_verdict_that_matches_its_status(tmp_path):
    write_drive(tmp_path, simulate(duration=30).samples())
    done = script("benchmark", "replay", "mcap", "--drive", tmp_path, "--repeats", "1")
    verdicts = re.findall(r"or less: (met|MISSED)", done.stdout)
    assert len(verdicts) == 2, done.stderr
    assert "3001 IMU samples" in done.stdout
    assert done.returncode == ("MISSED" in verdicts)
