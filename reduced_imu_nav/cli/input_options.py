"""The inputs of the commands that read recordings, and the options on how to read them."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..recordings import RecordingSource

_KINDS = "a bag, a table, NMEA, GPX, or a folder or zip archive of them"


def add_input_options(
    parser: argparse.ArgumentParser, *, several: bool = False, required: bool = True
) -> None:
    """Add the inputs of one recording for `read_source`, or of `several` for `read_sources`."""
    joining = "those that are not whole recordings are joined" if several else "several are joined"
    parser.add_argument(
        "inputs",
        type=Path,
        nargs="+" if required else "*",
        metavar="INPUT",
        help=f"{_KINDS}; {joining}",
    )
    for name, verb in (("--start", "begin"), ("--end", "stop")):
        parser.add_argument(
            name,
            type=read_seconds,
            metavar="SECONDS",
            help=f"{verb} this many seconds after the recording's beginning",
        )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=COLUMN",
        help="take a table's column, by header or number, for a quantity; in full "
        "NAME=[FILE:][-]COLUMN[UNIT], for example 'gz=-YawRate[deg/s]' or t=1,lat=2,lon=3",
    )
    parser.add_argument(
        "--find-mounting",
        action="store_true",
        help="find the IMU's attitude in a first pass, use it, and print it as imu_mount_rpy",
    )


def read_source(arguments: argparse.Namespace) -> RecordingSource:
    """Return all the inputs as one recording."""
    return _source(arguments.inputs, arguments)


def read_sources(arguments: argparse.Namespace) -> list[RecordingSource]:
    """Return a recording for each input, or for each run of inputs that make one together."""
    from ..recordings.grouping import group_inputs

    return [_source(paths, arguments) for paths in group_inputs(arguments.inputs, arguments.column)]


def _source(paths: Sequence[Path], arguments: argparse.Namespace) -> RecordingSource:
    return RecordingSource(
        paths[0],
        arguments.start,
        arguments.end,
        more_paths=tuple(paths[1:]),
        columns=tuple(arguments.column),
        finds_mounting=arguments.find_mounting,
    )


def read_seconds(text: str) -> float:
    """Read an option that is a duration."""
    with suppress(ValueError):
        if math.isfinite(seconds := float(text)) and 0 <= seconds < 1e12:
            return seconds
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds, 0 or more")
