"""Whole processes measured from outside, and the figures that come of it."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import numpy as np

Command = list[str | Path]
HERE = Path(__file__).resolve().parent
REAL_DRIVES = Path(os.environ.get("REDUCED_IMU_NAV_DATA", HERE.parents[1] / "shared")) / "drives"
_MEMORY_PERIOD = 0.05


class Settings(NamedTuple):
    drive: Path
    scratch: Path
    repeats: int
    live_seconds: int
    endurance_seconds: int
    long_seconds: int


class Figure(NamedTuple):
    """A measured value, with its upper limit if it has a target."""

    name: str
    value: float
    unit: str = ""
    at_most: float | None = None

    @property
    def is_met(self) -> bool | None:
        return None if self.at_most is None else bool(self.value <= self.at_most)

    def __str__(self) -> str:
        line = f"{self.name:58} {self.value:10.2f} {self.unit:3}"
        if self.at_most is None:
            return line.rstrip()
        return f"{line} target {self.at_most:g} or less: {'met' if self.is_met else 'MISSED'}"


class Cost(NamedTuple):
    """Wall time from start to exit, CPU time, and peak resident memory."""

    seconds: float
    cpu_seconds: float
    megabytes: float


def run(command: Command) -> Cost:
    """Run a command that must succeed."""
    peak, ended = [0.0], threading.Event()

    def watch() -> None:
        # The peak that wait4 reports would include this process's own memory at the fork.
        while not ended.wait(_MEMORY_PERIOD):
            with suppress(OSError, KeyError):
                peak.append(megabytes(process.pid, "VmHWM"))

    with TemporaryFile("w+") as log:
        start, cpu = time.perf_counter(), _children_cpu()
        with subprocess.Popen(command, stdout=log, stderr=log) as process:
            threading.Thread(target=watch, daemon=True).start()
        seconds = time.perf_counter() - start
        ended.set()
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read()[-2000:]}")
    return Cost(seconds, _children_cpu() - cpu, max(peak))


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def median_costs(commands: list[Command], repeats: int) -> list[Cost]:
    """Time commands in turn, so that a change of load falls on all of them alike."""
    rounds = [[run(command) for command in commands] for _ in range(repeats)]
    return [Cost(*np.median(costs, axis=0)) for costs in zip(*rounds, strict=True)]


def cpu_side_by_side(commands: list[Command]) -> list[float]:
    """Return the CPU times of commands that run at once on one core.

    They then meet the same load from the host, which can differ by a third from run to run.
    """
    core, seconds = {min(os.sched_getaffinity(0))}, []
    with TemporaryFile("w+") as log:
        processes = [subprocess.Popen(command, stdout=log, stderr=log) for command in commands]
        for process in processes:
            os.sched_setaffinity(process.pid, core)
        for process in processes:
            before = _children_cpu()
            process.wait()
            seconds.append(_children_cpu() - before)
        if any(process.returncode for process in processes):
            log.seek(0)
            sys.exit(f"a timed command failed:\n{log.read()[-2000:]}")
    return seconds


def megabytes(pid: int, field: str = "VmRSS") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    status = dict(line.split(":", 1) for line in lines)
    return int(status[field].split()[0]) * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    """Return the user and system time of all a process's threads."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def replay_command(recording: Path, out: Path, *options: str) -> Command:
    fixed = ["--overwrite", "-p", "output_rate:=10"]
    return ["reduced-imu-nav", "replay", recording, "--out", out, *fixed, *options]


def simulated_drive(folder: Path, seconds: float, file_format: str = "csv") -> Path:
    options = ["--duration", str(seconds), "--format", file_format, "--overwrite"]
    run(["reduced-imu-nav", "simulate", "--out", folder, *options])
    return folder
