"""What release 0552221 named and stored, as that release wrote it from a simulated drive."""

import shutil
from pathlib import Path

import yaml

RELEASE = Path(__file__).parent / "promises" / "release_0552221"
INTERFACE = yaml.safe_load((RELEASE / "interface.yaml").read_text(encoding="utf-8"))


def unpack_recordings(folder):
    """Put the drive into `folder`, as the CSV files `drive` and the bag `bag`."""
    shutil.unpack_archive(RELEASE / "recordings.tar.xz", folder)
    return folder
