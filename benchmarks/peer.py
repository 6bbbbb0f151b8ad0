"""python-ins, a full-IMU filter from PyPI, beside `replay`: run time and outage error."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import HERE, Command, Figure, Settings, replay_command, run

from reduced_imu_nav.core.estimate import Array
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.evaluation.running.outage_protocol import OutageProtocol, Run, plan_run
from reduced_imu_nav.evaluation.series import metres_apart, rms
from reduced_imu_nav.recordings.reference import Reference
from reduced_imu_nav.recordings.reference_files import read_reference_table

_REQUIREMENT = "python-ins==1.0.1"
_ENVIRONMENT = HERE.parent / ".venv-python-ins"
# Noise and bias walk of the accelerometers and of the gyros; sigmas of position and velocity.
# These are the best three of five that were tried on the first run of suburb_long.
_TUNINGS = (
    (0.02, 3e-4, 3e-4, 2e-5, 2.0, 0.1),
    (0.01, 1e-3, 2e-4, 1e-5, 0.7, 0.1),
    (0.005, 3e-4, 1e-4, 5e-6, 2.0, 0.1),
)

CommandOf = Callable[[Path, Path], Command]


def speed(settings: Settings) -> Iterator[Figure]:
    _install()
    commands = [
        replay_command(settings.drive, settings.scratch / "out"),
        _peer_command(_TUNINGS[0], settings.drive, settings.scratch / "peer"),
    ]
    ours, theirs = (run(command).seconds for command in commands)
    yield Figure("replay", ours, "s")
    yield Figure("python-ins", theirs, "s")
    yield Figure("ratio", ours / theirs, at_most=1.0)


def outages(settings: Settings) -> Iterator[Figure]:
    _install()
    fixes = read_reference_table(settings.drive / "gnss.csv", NoticeBoard())
    protocol = OutageProtocol()
    runs = [plan_run(starts, protocol, fixes) for starts in protocol.starts(fixes)]
    if not any(each.counted for each in runs):
        sys.exit(f"{settings.drive} is too short for an outage: give a longer --drive")

    def errors_of(command: CommandOf) -> Array:
        return np.concatenate([_outage_errors(settings, command, each, fixes) for each in runs])

    errors = {}
    for configuration in ("3A1G", "3A3G"):
        chosen = partial(_our_command, configuration)
        errors[f"replay, {configuration}"] = errors_of(chosen)
    tried = {tuning: errors_of(partial(_peer_command, tuning)) for tuning in _TUNINGS}
    best = min(tried, key=lambda tuning: float(rms(tried[tuning])))
    errors[f"python-ins, best of {len(tried)} tunings"] = tried[best]
    for name, values in errors.items():
        yield Figure(f"{name}: RMS of {len(values)} outages", float(rms(values)), "m")
        yield Figure(f"{name}: median", float(np.median(values)), "m")


def _install() -> None:
    run([sys.executable, "-m", "venv", _ENVIRONMENT])
    run([_ENVIRONMENT / "bin" / "python", "-m", "pip", "install", _REQUIREMENT])


def _our_command(configuration: str, drive: Path, out: Path) -> Command:
    options = ["--overwrite", "-p", f"configuration:={configuration}"]
    return ["reduced-imu-nav", "replay", drive, "--out", out, *options]


def _peer_command(tuning: tuple[float, ...], drive: Path, out: Path) -> Command:
    python = _ENVIRONMENT / "bin" / "python"
    return [python, HERE / "python_ins_replay.py", drive, out, *map(str, tuning)]


def _outage_errors(settings: Settings, command: CommandOf, plan: Run, fixes: Reference) -> Array:
    """Return the distance from the withheld fix at the end of each outage that counts."""
    drive, out = settings.scratch / "outages", settings.scratch / "outages-out"
    if not drive.exists():
        drive.mkdir()
        (drive / "imu.csv").symlink_to((settings.drive / "imu.csv").resolve())
    header, *rows = (settings.drive / "gnss.csv").read_text().splitlines()
    kept = [row for row in rows if not plan.withholds(float(row.partition(",")[0]))]
    (drive / "gnss.csv").write_text("\n".join([header, *kept, ""]))
    run(command(drive, out))
    track = read_reference_table(out / "trajectory.csv", NoticeBoard())
    ends = [outage.rows.stop - 1 for outage in plan.counted]
    at_ends = [np.interp(fixes.t[ends], track.t, angle) for angle in (track.lat, track.lon)]
    true = np.column_stack([fixes.lat[ends], fixes.lon[ends]])
    return np.asarray(np.hypot(*metres_apart(np.column_stack(at_ends), true).T))
