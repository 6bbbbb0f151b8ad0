"""Measure speed and memory, each beside its baseline in the same run."""

import argparse
import compileall
import os
import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import live
import numpy as np
import offline
import peer
import terrain
from measuring import HERE, REAL_DRIVES, Settings, simulated_drive

ROWS = {
    "replay": offline.replay_speed,
    "release": offline.against_release,
    "mcap": offline.mcap_speed,
    "python-ins": peer.speed,
    "python-ins-outages": peer.outages,
    "live": live.against_bare_node,
    "endurance": live.endurance,
    "terrain": terrain.memory_cost,
    "long": offline.long_recording,
}
_REAL_DRIVE = REAL_DRIVES / "suburb_long"
_SIMULATED_SECONDS = 23 * 60.0


def main() -> int:
    arguments = _parse()
    # As pip would have; otherwise PYTHONDONTWRITEBYTECODE adds compiling to every timed run.
    compileall.compile_dir(HERE.parent / "reduced_imu_nav", quiet=1)
    print(_machine())
    with TemporaryDirectory() as scratch:
        drive = arguments.drive or (_REAL_DRIVE if _REAL_DRIVE.is_dir() else None)
        print(f"drive: {drive or 'simulated'}")
        settings = Settings(
            drive or simulated_drive(Path(scratch) / "drive", _SIMULATED_SECONDS),
            Path(scratch),
            arguments.repeats,
            arguments.live_seconds,
            arguments.endurance_seconds,
            arguments.long_seconds,
        )
        missed = 0
        for row in arguments.rows or ROWS:
            print(f"\n{row}", flush=True)
            for figure in ROWS[row](settings):
                print(f"  {figure}", flush=True)
                missed += figure.is_met is False
    print(f"\ntargets missed: {missed}")
    return int(missed > 0)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; default: all")
    add("--drive", type=Path, help="a CSV drive; default: suburb_long, or else a simulated one")
    for option, default, purpose in (
        ("--repeats", 5, "runs of each timed command"),
        ("--live-seconds", 60, "measuring time of each node in `live`"),
        ("--endurance-seconds", 600, "length of `endurance`"),
        ("--long-seconds", 4 * 3600, "length of the longer recording; the other is a tenth"),
    ):
        add(option, type=positive, default=default, metavar="N", help=f"{purpose} ({default})")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}: use {', '.join(ROWS)}")
    if arguments.drive and not (arguments.drive / "imu.csv").is_file():
        parser.error(f"{arguments.drive} has no imu.csv: give the folder of a CSV drive")
    return arguments


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, "
        f"load {os.getloadavg()[0]:.1f}; Python {platform.python_version()}, numpy {np.__version__}"
    )


if __name__ == "__main__":
    sys.exit(main())
