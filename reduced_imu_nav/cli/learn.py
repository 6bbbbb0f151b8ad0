"""`learn`: smooth recordings, and add their roads to a terrain file."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from ..core.errors import NavError, ParameterError
from ..core.estimate import Array
from ..core.parameters import Parameters
from ..core.terrain_memory.merging import merge
from ..core.terrain_memory.roads import SPACING, hindrance_to_memory
from ..core.terrain_memory.survey import passes_of
from ..recordings import RecordingSource
from ..recordings.digest import Digest
from ..storage.terrain_file import TerrainFile
from . import options
from .input_options import add_input_options, read_sources
from .stored import saved_calibration
from .terminal import printable, progress, shown_notices, taken_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_input_options(parser, several=True)
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="the terrain file, which is made or added to; the parameter terrain_file loads it",
    )
    options.add_parameter_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Learn each recording whole or not at all, and fail if none shows a road."""
    parameters = options.read_parameters(arguments)
    if hindrance := hindrance_to_memory(parameters):
        raise ParameterError(f"no road can be learnt: {hindrance}")
    sources, file, has_learnt = read_sources(arguments), TerrainFile(arguments.out), False
    _verified_km(file)
    for number, source in enumerate(sources, 1):
        print(printable(f"learning  {source.path} ({number} of {len(sources)})"), flush=True)
        passes, digest = _survey(source, parameters)
        print(_add(file, passes, digest), flush=True)
        has_learnt |= bool(passes)
    if not has_learnt:
        raise NavError(
            "no road was learnt: that takes driving with GNSS at both ends, and without a fault; "
            "`replay` shows what a recording lacks"
        )
    print(printable(f"known     {_verified_km(file):.2f} km of road in {file.path}"))
    return 0


def _verified_km(file: TerrainFile) -> float:
    with file.reading(from_copy=True) as roads:
        return roads.verify() / 1000.0


def _survey(source: RecordingSource, parameters: Parameters) -> tuple[list[Array], bytes]:
    source, digest = source.settled(parameters), Digest()
    parameters = replace(parameters, imu_mount_rpy=source.mount_rpy or parameters.imu_mount_rpy)
    with shown_notices() as notices, source.open(parameters, notices) as recording:
        for line in taken_lines(recording):
            print(line)
        calibration = saved_calibration(parameters)
        with progress(recording.samples(), recording) as samples:
            passes = passes_of(digest.watch(samples), parameters, calibration, notices)
    return passes, digest.value()


def _add(file: TerrainFile, passes: list[Array], digest: bytes) -> str:
    """Merge one recording's passes, and return the line that tells of it."""
    if not passes:
        return "left out  no stretch of it can be trusted"
    with file.writing() as roads:
        if not roads.note_recording(digest):
            return "left out  it was learnt before: 0.00 km of new road"
        new = sum(merge(roads, points) for points in passes)
    driven = SPACING * sum(map(len, passes))
    return f"learnt    {driven / 1000:.2f} km, of which {new / 1000:.2f} km is new road"
