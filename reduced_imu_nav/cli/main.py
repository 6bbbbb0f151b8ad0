"""Choose a subcommand, import only that one, and turn its failures into messages."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import FrameType

from ..core.errors import NavError

PROGRAM = "reduced-imu-nav"
COMMANDS = {
    "check": "check a vehicle's set-up, on a recording or on the running topics",
    "replay": "run the filter over a recording and write the trajectory",
    "learn": "add the roads of recordings to a terrain file, for later outages",
    "roads": "export the roads of a terrain file as GeoJSON",
    "play": "publish a recording on ROS topics, with /clock",
    "simulate": "make a seeded drive with known truth",
    "convert": "turn a recording into a rosbag2",
    "evaluate": "measure accuracy on recordings, with and without GNSS, and write a report",
    "paper": "regenerate the paper's tables on a simulated drive",
}
_EXAMPLES = f"""\
example:
  {PROGRAM} simulate --out drive
  {PROGRAM} check drive
  {PROGRAM} replay drive --out result -p configuration:=2A1G

`{PROGRAM} COMMAND --help` lists a command's options."""
_SIGNAL_EXIT = 128
_SIGPIPE = 13


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    # The filter's matrices are small: BLAS threads only cost time. This must precede numpy.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if argv is None:
        _prepare_process()
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except NavError as error:
        return _fail(str(error))
    except KeyboardInterrupt:
        return _fail("interrupted", _SIGNAL_EXIT + signal.SIGINT)
    except BrokenPipeError:
        # Python flushes once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _SIGNAL_EXIT + _SIGPIPE
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}")
    return status


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Localize a road vehicle from GNSS and a reduced IMU.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=_version(words))
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        description = f"{purpose[0].upper()}{purpose[1:]}."
        subparser = subparsers.add_parser(
            name, help=purpose, description=description, allow_abbrev=False
        )
        if words and words[0] == name:
            command = import_module(f".{name}", __package__)
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    return parser.parse_args(words or ["--help"])


def _version(words: Sequence[str]) -> str:
    if words and words[0] in COMMANDS:
        return ""  # the look-up would slow every command's start
    from importlib import metadata

    try:
        return f"{PROGRAM} {metadata.version('reduced_imu_nav')}"
    except metadata.PackageNotFoundError:
        return f"{PROGRAM} (not installed)"


def _prepare_process() -> None:
    """Let SIGTERM remove unfinished results, and let any terminal show units such as m/s²."""
    signal.signal(signal.SIGTERM, _terminate)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _terminate(number: int, _frame: FrameType | None) -> None:
    raise SystemExit(_SIGNAL_EXIT + number)


def _fail(message: str, status: int = 1) -> int:
    print(f"{PROGRAM}: {message}", file=sys.stderr)
    return status
