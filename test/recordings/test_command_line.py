"""The command as a process: help, signals, pipes and terminals."""

import fcntl
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
import time
from contextlib import suppress

import pytest
from recording_files import command

from reduced_imu_nav.cli.main import COMMANDS
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import simulate

PROGRAM = [sys.executable, "-m", "reduced_imu_nav"]


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive")
    write_drive(folder, simulate(duration=200).samples())
    return folder


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name, capsys):
    with pytest.raises(SystemExit) as stop:
        command(name, "--help")
    assert stop.value.code == 0
    assert f"usage: reduced-imu-nav {name}" in capsys.readouterr().out


def test_version(capsys):
    with pytest.raises(SystemExit):
        command("--version")
    assert capsys.readouterr().out.startswith("reduced-imu-nav ")


def test_numpy_loads_only_after_blas_is_limited_and_a_csv_needs_no_heavy_library(drive, tmp_path):
    script = f"""
import os, sys
from reduced_imu_nav.cli.main import main
assert "numpy" not in sys.modules
assert main(["replay", {str(drive)!r}, "--out", {str(tmp_path)!r}, "--end", "40"]) == 0
assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
assert not {{"rosbags", "scipy", "matplotlib", "pyproj", "tqdm", "rclpy"}} & set(sys.modules)
"""
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_traceback_and_no_file(drive, tmp_path, number):
    out = tmp_path / "out"
    with subprocess.Popen(
        [*PROGRAM, "replay", drive, "--out", out, "--bag", "-p", "output_rate:=100"],
        stderr=subprocess.PIPE,
        # A shell starts background jobs with SIGINT ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(out.glob("*/trajectory.csv")):
            time.sleep(0.01)
        process.send_signal(number)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 128 + number
    assert not out.exists()


def test_a_closed_pipe_is_no_traceback_and_costs_no_result(drive, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = [*PROGRAM, "replay", drive, "--out", tmp_path, "--end", "40"]
    done = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, b"")
    assert (tmp_path / "trajectory.csv").exists()


def test_a_terminal_shows_progress(drive, tmp_path):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    shown = b""
    words = [*PROGRAM, "replay", drive, "--out", tmp_path, "--end", "40"]
    with subprocess.Popen(words, stderr=terminal) as process:
        os.close(terminal)
        with suppress(OSError):
            while text := os.read(screen, 4096):
                shown += text
    os.close(screen)
    assert process.returncode == 0
    assert b"%|" in shown
