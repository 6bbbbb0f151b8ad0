"""`--jobs` and the progress display, for the commands that run many filters."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator

from ..evaluation.running.batch import Batch
from .terminal import Item


def add_jobs_option(parser: argparse.ArgumentParser) -> None:
    """Add `--jobs`, for `read_batch`."""
    parser.add_argument(
        "--jobs",
        "-j",
        type=count,
        default=os.cpu_count() or 1,
        metavar="N",
        help="processes to run at once; default: one for each core",
    )


def count(text: str) -> int:
    """Read an option that counts something."""
    if not text.isdecimal() or not 1 <= int(text) <= 1000:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 1000")
    return int(text)


def read_batch(arguments: argparse.Namespace) -> Batch:
    """Return a batch that shows its progress on standard error."""
    return Batch(arguments.jobs, _show_progress)


def _show_progress(finished: Iterator[Item], label: str, total: int) -> Iterator[Item]:
    """Show a bar on a terminal, and add a line for each tenth to a log."""
    if sys.stderr.isatty():
        from tqdm import tqdm

        yield from tqdm(finished, label, total, leave=False, unit="job", smoothing=0)
        return
    for done, item in enumerate(finished, start=1):
        if 10 * done // total > 10 * (done - 1) // total:
            print(f"{label}: {done}/{total}", file=sys.stderr, flush=True)
        yield item
