"""The speed and memory of `replay`."""

import compileall
import shutil
import sys
from collections.abc import Iterator

import numpy as np
from measuring import (
    HERE,
    Figure,
    Settings,
    cpu_side_by_side,
    median_costs,
    replay_command,
    run,
    simulated_drive,
)

from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import NS_PER_S, ImuSample
from reduced_imu_nav.recordings import open_recording, write_bag

RELEASE = "8dfeaee"
_LENGTH_RATIO = 10
# "In proportion" and "flat" allow this much for noise.
_TOLERANCE = 1.1


def replay_speed(settings: Settings) -> Iterator[Figure]:
    with open_recording(settings.drive, Parameters(), NoticeBoard()) as recording:
        stamps = [sample.stamp for sample in recording.samples() if isinstance(sample, ImuSample)]
    command = replay_command(settings.drive, settings.scratch / "out")
    ((seconds, cpu_seconds, _),) = median_costs([command], settings.repeats)
    yield Figure(f"whole process, {len(stamps)} IMU samples", seconds, "s")
    yield Figure("for each IMU sample", 1e6 * seconds / len(stamps), "us", 25.0)
    yield Figure("of that, on the CPU", 1e6 * cpu_seconds / len(stamps), "us")
    yield Figure("times real time", (stamps[-1] - stamps[0]) / NS_PER_S / seconds)


def against_release(settings: Settings) -> Iterator[Figure]:
    """Both are started the same way, from source, with their bytecode compiled."""
    release, checkout = settings.scratch / "release", HERE.parent
    archive = settings.scratch / "release.tar"
    run(["git", "-C", checkout, "archive", "-o", archive, RELEASE, "reduced_imu_nav"])
    shutil.unpack_archive(archive, release)
    compileall.compile_dir(release, quiet=1)
    for rate in (10, 50):
        options = ["replay", settings.drive, "--overwrite", "-p", f"output_rate:={rate}"]
        start = [sys.executable, "-m", "reduced_imu_nav", *options]
        commands = [
            ["env", "-C", folder, *start, "--out", settings.scratch / name]
            for folder, name in ((checkout, "now"), (release, "then"))
        ]
        now, then = np.transpose([cpu_side_by_side(commands) for _ in range(settings.repeats)])
        ratio = float(np.median(now / then))
        yield Figure(f"{rate} Hz: CPU time over that of {RELEASE}", ratio, "", 1.1)


def mcap_speed(settings: Settings) -> Iterator[Figure]:
    bag = settings.scratch / "bag"
    # With the inputs alone, the baseline decodes nothing that `replay` skips.
    with open_recording(settings.drive, Parameters(), NoticeBoard()) as recording:
        write_bag(bag, recording.arrivals())
    commands = [
        replay_command(bag, settings.scratch / "out"),
        [sys.executable, HERE / "bare_read.py", bag],
    ]
    ours, bare = median_costs(commands, settings.repeats)
    yield Figure("replay", ours.seconds, "s")
    yield Figure("bare read and decode with rosbags", bare.seconds, "s")
    yield Figure("ratio", ours.seconds / bare.seconds, at_most=2.0)
    yield Figure("ratio of CPU times", ours.cpu_seconds / bare.cpu_seconds)


def long_recording(settings: Settings) -> Iterator[Figure]:
    lengths = (settings.long_seconds / _LENGTH_RATIO, settings.long_seconds)
    for file_format, option_sets in (("csv", ([], ["--smooth"])), ("bag", ([],))):
        drives = [
            simulated_drive(settings.scratch / f"{file_format}-{seconds}", seconds, file_format)
            for seconds in lengths
        ]
        for options in option_sets:
            name = " ".join([file_format, *options])
            costs = [run(replay_command(d, settings.scratch / "out", *options)) for d in drives]
            for seconds, cost in zip(lengths, costs, strict=True):
                label = f"{name}, {seconds / 60:g} min (simulated)"
                yield Figure(f"{label}: time", cost.seconds, "s")
                yield Figure(f"{label}: memory", cost.megabytes, "MB", None if options else 200.0)
            short, long = costs
            proportion = _LENGTH_RATIO * _TOLERANCE
            growth = proportion if options else _TOLERANCE
            yield Figure(f"{name}: time ratio", long.seconds / short.seconds, "", proportion)
            yield Figure(f"{name}: memory ratio", long.megabytes / short.megabytes, "", growth)
