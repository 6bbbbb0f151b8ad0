"""Sort the files behind a user's paths into bags and text logs."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import RecordingError
from ..core.notices import Level, NoticeBoard
from .archive import unpacked
from .bags.finding import METADATA_FILE, bag_files, is_bag_file
from .drives.conversion import as_tables
from .drives.file_names import REFERENCE_FILE, drive_files, folder_entries, own_name
from .drives.logs import REQUIRED_PARTS, Log, identify, without_other_files
from .tables.choices import Choice

# Files in a folder that are the truth or our own results must never be taken for a sensor.
_NO_SENSOR = re.compile(r"^\.|^(trajectory|untrusted)\.|reference|truth|(\b|_)gt(\b|_)", re.I)


@dataclass
class Gathered:
    """`logs` include the files that are not understood. `archives` were unpacked or converted."""

    bags: list[Path] = field(default_factory=list)
    logs: list[Log] = field(default_factory=list)
    archives: list[Path] = field(default_factory=list)
    reference: Path | None = None

    @property
    def parts(self) -> set[str]:
        """What the logs give between them."""
        return {part for log in self.logs for part in log.parts}


def gather(
    paths: Sequence[Path], choices: Sequence[Choice], notices: NoticeBoard, cleanup: ExitStack
) -> Gathered:
    """Look into each path. What must be unpacked goes to a folder that `cleanup` removes."""
    found = Gathered()

    def identified(path: Path, is_named: bool) -> list[Log]:
        try:
            tables = as_tables(path, notices, cleanup)
        except RecordingError as error:
            return [Log(path, is_named, [], problem=str(error).removeprefix(f"{path} "))]
        found.archives += [path] * (tables != [path])
        return [identify(table, choices, is_named=is_named) for table in tables]

    for path in paths:
        if not path.exists():
            raise RecordingError(f"{path} does not exist; give a bag, a log file or their folder")
        if folder := unpacked(path, cleanup):
            found.archives.append(path)
            _add_folder(found, folder, identified, bool(choices), notices)
        elif path.is_dir():
            _add_folder(found, path, identified, bool(choices), notices)
        elif path.name == METADATA_FILE or is_bag_file(path):
            found.bags += bag_files(path, notices)
        elif own_name(path) == REFERENCE_FILE:
            found.reference = path
        else:
            found.logs += identified(path, True)
    found.bags = list({bag.resolve(): bag for bag in found.bags}.values())
    by_path = {log.path.resolve(): log for log in sorted(found.logs, key=lambda log: log.is_named)}
    found.logs = list(by_path.values())
    return found


def _add_folder(
    found: Gathered,
    folder: Path,
    identified: Callable[[Path, bool], list[Log]],
    has_choices: bool,
    notices: NoticeBoard,
) -> None:
    """Add the folder's logs if they are a drive, else its bag if that is one, else both."""
    files = [path for path in folder_entries(folder) if path.is_file()]
    own = drive_files(files)
    found.reference = own.pop(REFERENCE_FILE, found.reference)
    here = Gathered(logs=[log for path in own.values() for log in identified(path, False)])
    is_drive = here.parts >= REQUIRED_PARTS
    others = [path for path in files if not own_name(path) and path.name != METADATA_FILE]
    bags = [path for path in others if is_bag_file(path)]
    if has_choices or not is_drive:
        texts = (path for path in others if path not in bags and not _NO_SENSOR.search(path.name))
        here.logs += without_other_files([log for path in texts for log in identified(path, False)])
        is_drive |= here.parts >= REQUIRED_PARTS and folder / METADATA_FILE not in files
    if bags and is_drive:
        _post_unused("its text files are a whole drive", bags, "give the bag itself", notices)
    elif bags:
        here.bags = bag_files(folder, notices)
        found.bags += here.bags
        if here.parts and bag_parts(here.bags) >= REQUIRED_PARTS:
            spare = [log.path for log in here.logs if log.parts]
            _post_unused("its bag is a whole drive", spare, "give those files too", notices)
            return
    found.logs += here.logs


def bag_parts(files: list[Path]) -> set[str]:
    """Return the parts of a recording that a bag has standard topics for."""
    from .bags.bag import Bag
    from .bags.topics import parts_among

    with ExitStack() as cleanup:
        try:
            return parts_among(Bag(files, NoticeBoard(), cleanup).counts)
        except RecordingError:
            return set()


def _post_unused(cause: str, paths: list[Path], remedy: str, notices: NoticeBoard) -> None:
    names = ", ".join(path.name for path in paths)
    notices.post(
        "input-unused",
        Level.WARNING,
        f"the folder also holds {names:.200}, left out because {cause}; to read that, {remedy}",
    )
