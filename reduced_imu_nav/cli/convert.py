"""`convert`: write a recording's inputs, and its reference, as a rosbag2."""

from __future__ import annotations

import argparse
from dataclasses import replace

from ..core.errors import RecordingError
from ..recordings import write_bag
from ..recordings.bags.writer import BAG_FILES, STORAGES
from . import options
from .input_options import add_input_options, read_source
from .terminal import progress, shown_notices, taken_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_input_options(parser)
    options.add_output_options(parser, "the bag's folder")
    options.add_storage_option(parser)
    options.add_parameter_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Convert, keeping every axis that the recording has."""
    parameters = replace(options.read_parameters(arguments), configuration="2A1G")
    with shown_notices() as notices, read_source(arguments).open(parameters, notices) as recording:
        for line in taken_lines(recording):
            print(line)
        if arguments.out.resolve() == recording.files[0].parent.resolve():
            raise RecordingError(f"{arguments.out} holds the input; choose another --out")
        reference = recording.reference()
        with (
            options.staged_results(
                arguments.out, BAG_FILES, overwrite=arguments.overwrite, inputs=recording.files
            ) as stage,
            progress(recording.arrivals(), recording) as arrivals,
        ):
            storage = arguments.storage or STORAGES[0]
            write_bag(stage, arrivals, reference, storage=storage, map_frame=parameters.map_frame)
        contents = [*recording.sources, *["reference"] * (reference is not None)]
        print(f"wrote {arguments.out} with {', '.join(contents)}")
    return 0
