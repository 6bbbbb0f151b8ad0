"""The transforms heard on /tf_static, and the chains between them."""

from __future__ import annotations

from ..core.geometry.pose import Pose

MAX_FRAMES = 10_000


class StaticTree:
    """Frames with one parent each; a later transform of a child replaces the earlier one."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Pose]] = {}

    def __len__(self) -> int:
        return len(self._links)

    def add(self, parent: str, child: str, pose: Pose) -> None:
        """Record `child` at `pose` in `parent`."""
        if len(self._links) < MAX_FRAMES or child in self._links:
            self._links[child] = parent, pose

    def parent(self, frame: str) -> str | None:
        """Return the frame that `frame` hangs from, if any."""
        link = self._links.get(frame)
        return link[0] if link else None

    def lookup(self, reference: str, frame: str) -> Pose | None:
        """Return `frame` in `reference`, or None if no chain joins them."""
        above_reference = self._in_ancestors(reference)
        for ancestor, pose in self._in_ancestors(frame).items():
            if ancestor in above_reference:
                return above_reference[ancestor].inverse().compose(pose)
        return None

    def _in_ancestors(self, frame: str) -> dict[str, Pose]:
        """Return the pose of `frame` in itself and each frame above, nearest first."""
        poses = {frame: Pose()}
        while frame in self._links:
            parent, link = self._links[frame]
            if parent in poses:  # a loop
                break
            poses[parent] = link.compose(poses[frame])
            frame = parent
        return poses
