"""Options that several commands share, and the guard on their output folders."""

from __future__ import annotations

import argparse
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from ..core.errors import RecordingError
from ..core.parameters import Parameters
from ..recordings.bags.writer import STORAGES
from .terminal import printable


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    """Add `--config` and `-p`, which `read_parameters` reads."""
    parser.add_argument(
        "--config",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.yaml",
        help="a parameter file, the same as the node's; of several, the later one wins",
    )
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="set one parameter, over --config; for example -p configuration:=2A1G",
    )


def read_parameters(arguments: argparse.Namespace) -> Parameters:
    """Return the defaults, overridden by `--config` and then by `-p`."""
    if not arguments.config and not arguments.param:
        return Parameters()
    from ..storage.parameter_file import parse_override, read_parameter_file

    values: dict[str, object] = {}
    foreign: list[str] = []
    for path in arguments.config:
        values.update(read_parameter_file(path, foreign))
    if foreign:
        names = printable(", ".join(foreign))
        print(f"not this node's parameters, so ignored: {names}", file=sys.stderr)
    values.update(map(parse_override, arguments.param))
    return Parameters.from_mapping(values)


def add_output_options(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Add `--out` and `--overwrite`, for `staged_results`."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=purpose)
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results in DIR")


def add_storage_option(parser: argparse.ArgumentParser, remark: str = "") -> None:
    """Add `--storage`, which is None unless it is given."""
    parser.add_argument(
        "--storage",
        choices=STORAGES,
        help=f"the bag's format (default: mcap; Humble reads sqlite3 without a plugin){remark}",
    )


@contextmanager
def staged_results(
    folder: Path, names: Iterable[str], *, overwrite: bool, inputs: Iterable[Path] = ()
) -> Iterator[Path]:
    """Yield an empty folder to write in, and move its content to `folder` if all went well.

    `names` are all the files and folders that the command can write. They are checked before the
    work starts, and replaced as a set, so that results of two runs never mix. Nothing else in
    `folder` is touched.
    """
    targets = [folder / name for name in names]
    _check_targets(targets, overwrite, inputs)
    made_folder = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(mkdtemp(prefix=".unfinished-", dir=folder))
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise RecordingError(f"cannot write in {folder}: {cause}; choose another --out") from None
    try:
        yield stage
        _check_targets(targets, overwrite, ())
        _publish(stage, targets)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if made_folder and not any(folder.iterdir()):
            folder.rmdir()


def _check_targets(targets: list[Path], overwrite: bool, inputs: Iterable[Path]) -> None:
    present = [target for target in targets if target.exists() or target.is_symlink()]
    for source in inputs:
        for target in present:
            if source.resolve().is_relative_to(target.resolve()):
                raise RecordingError(
                    f"writing {target} would replace the input {source}; choose another --out"
                )
    if present and not overwrite:
        raise RecordingError(f"{present[0]} exists: choose another --out, or add --overwrite")


def _publish(stage: Path, targets: list[Path]) -> None:
    results = sorted(stage.iterdir())
    if not results:
        return
    for target in targets:
        if target.is_dir() and not target.is_symlink():
            shutil.rmtree(target)
        elif not (stage / target.name).is_file():
            target.unlink(missing_ok=True)
    for result in results:
        result.replace(stage.parent / result.name)
