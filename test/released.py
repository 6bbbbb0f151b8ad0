"""What each release named and stored, as that release wrote it from a simulated drive."""

import shutil
from pathlib import Path

import pytest
import yaml


class Release:
    """`sample_counts` are those of its drive: IMU, fixes, velocities, wheel speeds, headings."""

    def __init__(self, commit, sample_counts):
        self.commit, self.sample_counts = commit, sample_counts
        self.folder = Path(__file__).parent / "promises" / f"release_{commit}"
        self.interface = yaml.safe_load(self.text("interface.yaml"))

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def unpack_recordings(self, folder):
        """Put the drive into `folder`, as the CSV files `drive` and the bag `bag`."""
        shutil.unpack_archive(self.folder / "recordings.tar.xz", folder)
        return folder


FIRST = Release("0552221", [451, 226, 226, 451, 0])
# This one brought the heading, the state file, the terrain file and the Autoware interface.
SECOND = Release("8dfeaee", [601, 121, 121, 121, 61])
RELEASES = (FIRST, SECOND)
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.commit)
