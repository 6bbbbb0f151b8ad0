"""Which files make up a bag."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from ...core.notices import Level, NoticeBoard

METADATA_FILE = "metadata.yaml"
MCAP_MAGIC = b"\x89MCAP0\r\n"
ROS1_MAGIC = b"#ROSBAG V2.0\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_BAG_NAME = re.compile(r".*\.(mcap|db3|bag)(\.zstd?|\.active)?", re.IGNORECASE)


def magic_of(path: Path) -> bytes | None:
    """Return the signature that a file begins with, if it is a bag's."""
    with path.open("rb") as file:
        head = file.read(len(SQLITE_MAGIC))
    known = (MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC)
    return next((magic for magic in known if head.startswith(magic)), None)


def is_bag_file(path: Path) -> bool:
    """Say whether a file is named as part of a bag, or begins as one."""
    with suppress(OSError):
        return path.is_file() and bool(_BAG_NAME.fullmatch(path.name) or magic_of(path))
    return False


def bag_files(path: Path, notices: NoticeBoard) -> list[Path]:
    """Return the files of the bag at `path` in the order of their numbers."""
    folder = path.parent if path.name == METADATA_FILE else path
    if not folder.is_dir():
        return [path]
    present = [entry.name for entry in folder.iterdir() if is_bag_file(entry)]
    present = [name for name in present if _BAG_NAME.fullmatch(name)] or present
    listed = _listed_names(folder / METADATA_FILE)
    names = [name for name in listed if name in present]
    if names and (missing := [name for name in listed if name not in present]):
        notices.post(
            "bag-file-missing",
            Level.WARNING,
            f"{METADATA_FILE} lists {', '.join(missing):.200}, which the folder lacks; "
            "the other files are used. Copy the whole bag to close the gap",
        )
    if not names:
        # Playing a compressed bag leaves each file unpacked beside the packed one.
        names = [name for name in present if f"{name}.zstd" not in present]
        if not listed and any(".bag" not in name.lower() for name in names):
            notices.post(
                "bag-no-metadata",
                Level.INFO,
                f"the bag has no usable {METADATA_FILE}, as when recording did not end cleanly; "
                "every bag file in the folder is used",
            )
    return [folder / name for name in sorted(names, key=_numbers_in_order)]


def _listed_names(metadata: Path) -> list[str]:
    if not metadata.is_file():
        return []
    import yaml

    try:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        information = yaml.load(metadata.read_bytes(), loader)["rosbag2_bagfile_information"]
        return [Path(name).name for name in information["relative_file_paths"]]
    except (yaml.YAMLError, LookupError, TypeError, ValueError):
        return []


def _numbers_in_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)
