"""`roads`: export the roads of a terrain file as GeoJSON."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..core.errors import RecordingError
from ..recordings.roads_geojson import write_roads
from ..storage.terrain_file import TerrainFile
from .options import add_output_options, staged_results
from .terminal import printable

ROADS_FILE = "roads.geojson"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument("file", type=Path, metavar="FILE", help="from `learn`, or from the node")
    add_output_options(parser, f"folder for {ROADS_FILE}")


def run(arguments: argparse.Namespace) -> int:
    """Write the export."""
    path = arguments.file
    if not path.exists():
        raise RecordingError(f"there is no {path}: give a terrain file, which `learn` makes")
    staged = staged_results(
        arguments.out, [ROADS_FILE], overwrite=arguments.overwrite, inputs=[path]
    )
    with staged as stage, TerrainFile(path).reading(from_copy=True) as roads:
        metres = roads.verify()
        with (stage / ROADS_FILE).open("x", encoding="ascii") as file:
            write_roads(file, roads.pieces())
    print(printable(f"wrote     {metres / 1000:.2f} km of road to {arguments.out / ROADS_FILE}"))
    return 0
