"""`check`: is each input set up rightly, and if not, what mends it?"""

from __future__ import annotations

import argparse
import json
import shlex
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ..core.errors import NavError, ParameterError
from ..core.parameters import Parameters
from ..evaluation.checking.checklist import Item, Mark, checklist
from ..evaluation.checking.parameter_text import chosen_topics, parameter_text
from ..evaluation.checking.procedure import Outcome, examine
from ..evaluation.checking.trial import Opener
from . import options
from .input_options import add_input_options, read_seconds, read_source
from .terminal import printable

_LIVE_S = 180.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add_input_options(parser, required=False)
    add("--live", action="store_true", help="listen to the running topics, in place of an INPUT")
    add(
        "--duration",
        type=read_seconds,
        default=_LIVE_S,
        metavar="SECONDS",
        help="how long --live listens, unless Ctrl-C ends it (default: %(default)g)",
    )
    add("--out", type=Path, metavar="FILE.yaml", help="write a parameter file with what was found")
    add("--overwrite", action="store_true", help="replace that file if it exists")
    options.add_parameter_options(parser)
    add("--ros-args", nargs=argparse.REMAINDER, default=[], help="the rest goes to ROS, for --live")


def run(arguments: argparse.Namespace) -> int:
    """Print the checklist. The status is 1 if anything is wrong."""
    parameters, out = options.read_parameters(arguments), arguments.out
    if arguments.live == bool(arguments.inputs):
        raise ParameterError("give either a recording, or --live for the running topics")
    if out is not None and out.is_dir():
        raise ParameterError(
            f"--out {out} is a folder: give a file, such as {out / 'vehicle.yaml'}"
        )
    inputs = [*arguments.inputs, *arguments.config]
    staged = out and options.staged_results(
        out.parent, [out.name], overwrite=arguments.overwrite, inputs=inputs
    )
    with staged or nullcontext() as stage:
        read = _listened if arguments.live else _recorded
        outcome = examine(*read(arguments, parameters))
        sections = checklist(outcome)
        marks = [item.mark for items in sections.values() for item in items]
        for line in (*_checklist_lines(outcome, sections), *_verdict_lines(outcome, marks)):
            print(printable(line))
        if stage is not None:
            if out.resolve() in (file.resolve() for file in outcome.trial.files):
                raise ParameterError(f"{out} is part of the recording; choose another --out")
            (stage / out.name).write_text(parameter_text(outcome), "utf-8")
    for line in _next_lines(outcome, out):
        print(printable(line))
    return int(Mark.WRONG in marks)


def _recorded(arguments: argparse.Namespace, parameters: Parameters) -> tuple[Opener, Parameters]:
    """A mounting from --find-mounting counts as given, and so reaches the parameter file."""
    source = read_source(arguments).settled(parameters)
    mounted = replace(parameters, imu_mount_rpy=source.mount_rpy or parameters.imu_mount_rpy)
    return replace(source, finds_mounting=False, mount_rpy=None).open, mounted


def _listened(arguments: argparse.Namespace, parameters: Parameters) -> tuple[Opener, Parameters]:
    if arguments.start or arguments.end or arguments.column or arguments.find_mounting:
        raise ParameterError("--start, --end, --column and --find-mounting are not for --live")
    if find_spec("rclpy") is None:
        raise NavError("--live needs ROS 2: source it, or check a recording, which needs no ROS")
    from ..ros.capture import Capture
    from ..ros.player import player_node
    from .live_recording import LiveRecording

    capture = Capture()
    with player_node(arguments.ros_args, "reduced_imu_nav_check") as node:
        print(
            f"listening for {arguments.duration:g} s, or until Ctrl-C: stand still for 10 s, then "
            "drive with a few turns and stops",
            file=sys.stderr,
            flush=True,
        )
        capture.listen(node, arguments.duration)
    return partial(LiveRecording, capture), parameters


def _checklist_lines(outcome: Outcome, sections: dict[str, list[Item]]) -> Iterator[str]:
    yield from (f"took      {line}" for line in outcome.trial.taken)
    for name, items in sections.items():
        yield name
        for aspect, mark, text in items:
            label = mark.name if mark is Mark.WRONG else mark.name.lower()
            yield f"  {label:<9} {aspect:<11} {text}"
    yield ""


def _verdict_lines(outcome: Outcome, marks: list[Mark]) -> Iterator[str]:
    driving, doubts = outcome.trial.driving, marks.count(Mark.DOUBTFUL)
    yield f"driven    {driving.summary()}"
    yield f"needs     {'; '.join(driving.needs()) or 'no more driving'}"
    if settings := outcome.settings.items():
        values = (f"{n}:={json.dumps(s.value, separators=(',', ':'))}" for n, s in settings)
        yield "set       " + " ".join(values).replace('"', "")
    if outcome.trial.notices.has_error:
        verdict = "The set-up is wrong. Mend that and check again, since a fault can hide others."
    elif Mark.WRONG in marks:
        verdict = "The set-up is wrong. With the settings above, the same drive has no error."
    elif not outcome.trial.has_aligned or driving.needs():
        verdict = "Nothing is wrong so far, but it takes more driving to be sure."
    else:
        verdict = "The set-up is sound." + " Look at what is doubtful." * bool(doubts)
    yield f"verdict   {verdict}"


def _next_lines(outcome: Outcome, out: Path | None) -> Iterator[str]:
    if out is not None:
        yield f"wrote     {out}"
    if out is not None and not outcome.trial.notices.has_error:
        given = {"params_file": str(out), **chosen_topics(outcome)}
        words = " ".join(shlex.quote(f"{name}:={value}") for name, value in given.items())
        yield f"launch    ros2 launch reduced_imu_nav nav.launch.py {words}"
