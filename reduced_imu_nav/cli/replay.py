"""`replay`: run the filter over a recording, as the node would have, and write the trajectory."""

from __future__ import annotations

import argparse
import gc
import shutil
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..core.errors import NavError
from ..core.estimate import Estimate
from ..core.geometry.map_frame import NOT_ON_EARTH, MapFrame, map_is_given
from ..core.navigator import Navigator
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.smoothing.smoother import Smoother
from ..recordings import Recording
from ..recordings.bags.writer import STORAGES
from ..recordings.trajectory.files import CSV_FILE, TRAJECTORY_FILES, TrajectoryWriter
from . import options
from .input_options import add_input_options, read_source
from .stored import remembered_roads, saved_calibration, stored_paths
from .summary import MatchLog, Summary
from .terminal import printable, progress, shown_notices, taken_lines

CALIBRATION_FILE = "calibration.yaml"
UNTRUSTED_FILE = "untrusted.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_input_options(parser)
    options.add_output_options(parser, "folder for trajectory.csv, .tum and .geojson")
    options.add_parameter_options(parser)
    parser.add_argument(
        "--smooth",
        action="store_true",
        help="add a backward pass, which bridges outages from both ends and is not causal",
    )
    parser.add_argument(
        "--bag", action="store_true", help="also write trajectory_bag, with Odometry and TF"
    )
    options.add_storage_option(parser, "; implies --bag")
    parser.add_argument(
        "--save-calibration",
        action="store_true",
        help=f"also write {CALIBRATION_FILE}, which the parameter calibration_file loads",
    )


def run(arguments: argparse.Namespace) -> int:
    """Replay, print a summary, and fail if nothing trustworthy came of it."""
    parameters = options.read_parameters(arguments)
    if map_is_given(parameters):
        MapFrame(parameters, None)  # refuse a bad map before the work
    source = read_source(arguments).settled(parameters)
    # A calibration is saved for, and checked against, the mounting that the parameters give.
    parameters = replace(parameters, imu_mount_rpy=source.mount_rpy or parameters.imu_mount_rpy)
    with (
        _rare_collections(),
        shown_notices() as notices,
        source.open(parameters, notices) as recording,
        remembered_roads(parameters, notices) as roads,
    ):
        for line in taken_lines(recording):
            print(line)
        smoother, summary = Smoother(notices) if arguments.smooth else None, Summary()
        calibration = saved_calibration(parameters)
        navigator = Navigator(
            parameters, calibration=calibration, notices=notices, observer=smoother, roads=roads
        )
        summary.matches = MatchLog(navigator) if parameters.terrain_file else None
        estimates = summary.watch(_estimates(navigator, recording, smoother, summary.matches))
        written = _write_results(arguments, parameters, recording, navigator, estimates, summary)
        for line in summary.lines(recording.sources, navigator.status()):
            print(printable(line))
        fix = None if map_is_given(parameters) else navigator.first_fix
        if written and fix and fix.status != NOT_ON_EARTH:
            print(f"map       datum:=[{fix.lat_deg:.8f},{fix.lon_deg:.8f},{fix.alt:.3f}]")
        if written:
            print(f"wrote     {', '.join(written)} in {arguments.out}")
    if cause := _why_untrustworthy(summary, notices):
        raise NavError(f"no trustworthy trajectory: {cause}")
    return 0


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Samples and filter states hold no cycles, so frequent collections only cost time."""
    usual = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
        gc.unfreeze()


def _write_results(
    arguments: argparse.Namespace,
    parameters: Parameters,
    recording: Recording,
    navigator: Navigator,
    estimates: Iterator[Estimate],
    summary: Summary,
) -> list[str]:
    """Run the filter into the output folder, and return the names of the results."""
    names = [*TRAJECTORY_FILES, *[CALIBRATION_FILE] * arguments.save_calibration]
    stored = stored_paths(parameters, "calibration_file", "terrain_file")
    inputs = [*recording.files, *arguments.config, *stored]
    with options.staged_results(
        arguments.out, names, overwrite=arguments.overwrite, inputs=inputs
    ) as stage:
        if (first := next(estimates, None)) is None:
            return []
        storage = arguments.storage or (STORAGES[0] if arguments.bag else None)
        writer = TrajectoryWriter(stage, parameters, navigator.notices, storage)
        writer.write(first, estimates, lambda: navigator.first_fix, summary.matches)
        if navigator.notices.has_error:
            _keep_as_untrusted(stage)
            return [UNTRUSTED_FILE]
        if arguments.save_calibration and summary.has_aligned:
            from ..storage.calibration_file import save_calibration

            save_calibration(stage / CALIBRATION_FILE, navigator.calibration(), parameters)
        return sorted(path.name for path in stage.iterdir())


def _estimates(
    navigator: Navigator, recording: Recording, smoother: Smoother | None, matches: MatchLog | None
) -> Iterator[Estimate]:
    with progress(recording.samples(), recording) as samples:
        causal: Iterator[Estimate] = filter(None, map(navigator.process, samples))
        causal = matches.watch(causal) if matches else causal
        if smoother:
            deque(causal, maxlen=0)
        else:
            yield from causal
    navigator.finish()
    if smoother:
        yield from smoother.smoothed()


def _keep_as_untrusted(stage: Path) -> None:
    """Leave only the table, for finding the cause, under a name that nobody takes for a result."""
    (stage / CSV_FILE).replace(stage.parent / UNTRUSTED_FILE)
    shutil.rmtree(stage)
    stage.mkdir()


def _why_untrustworthy(summary: Summary, notices: NoticeBoard) -> str:
    """Say why the result cannot be trusted; empty if it can."""
    for error in (n for n in notices.all() if n.active and n.level is Level.ERROR):
        remedy = "; or add --find-mounting" * (error.code == "imu-mounting")
        return printable(f"{error}{remedy}")
    if not summary.estimates:
        return "the filter never had a usable fix and IMU samples at the same time"
    if not summary.has_aligned:
        return (
            "the heading was never found, which takes a few seconds of driving with GNSS; "
            "replay a part where the vehicle moves, or set initial_heading"
        )
    return ""
