"""Finds the sensors in base_link from their frame ids and /tf_static."""

from __future__ import annotations

from collections import Counter
from typing import Any

from ..core.geometry.attitudes import rpy_from_quaternion
from ..core.geometry.pose import Pose
from ..core.notices import Level, NoticeBoard
from ..core.parameters import Parameters
from ..core.samples import Mounting
from .fields import frame_name, read_transform
from .static_tree import StaticTree

# Messages of a sensor after which every static transform should have arrived.
PATIENCE = {"imu": 500, "fix": 20, "external_odometry": 50}
_PLACING_PARAMETERS = {
    "imu": "imu_mount_rpy",
    "fix": "antenna_offset",
    "external_odometry": "external_odometry_offset",
}

# Autoware's IMU messages say base_link, and its u-blox names a frame that its URDF lacks.
_SAMPLE_KIT = "tamagawa/imu_link", "gnss_link"


class MountingFinder:
    """Frame ids and transforms may come in either order; `take` gives what has changed."""

    def __init__(self, parameters: Parameters, notices: NoticeBoard) -> None:
        self.tree = StaticTree()
        self._parameters = parameters
        self._notices = notices
        self._base = frame_name(parameters.base_frame)
        kit = _SAMPLE_KIT if parameters.autoware or parameters.autoware_ndt else ("", "")
        self._stand_ins = {
            "imu": frame_name(parameters.imu_offset_frame or kit[0]),
            "fix": frame_name(parameters.antenna_frame or kit[1]),
        }
        self._frames: dict[str, str] = {}
        self._heard: Counter[str] = Counter()
        self._invalid: set[str] = set()
        self._taken = Mounting(0)
        self.outdated = False

    def note_frame(self, role: str, frame_id: str) -> None:
        """Record the frame id of a sensor that has a mounting. The first one stands."""
        if frame_id != self._frames.get(role):
            self._note_new_frame(role, frame_id)
        self._heard[role] += 1
        if self._heard[role] == PATIENCE.get(role):
            self._report_unlinked()

    def note_transforms(self, message: Any) -> None:
        """Record a TFMessage from /tf_static."""
        for stamped in message.transforms:
            parent, child = frame_name(stamped.header.frame_id), frame_name(stamped.child_frame_id)
            pose = read_transform(stamped.transform)
            if pose is None:
                self._invalid.add(child)
                self._notices.post(
                    "static-transform-invalid",
                    Level.WARNING,
                    f"the static transform from {parent!r:.80} to {child!r:.80} is not finite or "
                    "has a zero quaternion, and is left out; mend its publisher, or set "
                    "imu_mount_rpy, imu_offset and antenna_offset",
                )
            else:
                self.tree.add(parent, child, pose)
                self._invalid.discard(child)
        if not self._invalid:
            self._notices.clear("static-transform-invalid")
        self.outdated = True
        self._report_unlinked()

    def take(self, stamp: int) -> Mounting | None:
        """Return the mounting if it differs from the one last returned."""
        self.outdated = False
        roles = "imu", "fix", "heading", "external_odometry"
        imu, antenna, compass, lidar = map(self._locate, roles)
        mounting = Mounting(
            0,
            imu_mount_rpy=rpy_from_quaternion(imu.rotation) if imu else None,
            imu_offset=imu.position if imu else None,
            antenna_offset=antenna.position if antenna else None,
            heading_offset=rpy_from_quaternion(compass.rotation)[2] if compass else None,
            external_odometry_rpy=rpy_from_quaternion(lidar.rotation) if lidar else None,
            external_odometry_offset=lidar.position if lidar else None,
        )
        if mounting == self._taken:
            return None
        self._taken = mounting
        return mounting._replace(stamp=stamp)

    def _note_new_frame(self, role: str, frame_id: str) -> None:
        first = self._frames.get(role)
        if not first:
            self._frames[role] = frame_id
            self.outdated = True
        elif frame_name(first) != frame_name(frame_id):
            self._notices.post(
                "frame-id-changes",
                Level.WARNING,
                f"{role} messages come from the frames {first!r:.80} and {frame_id!r:.80}, so two "
                "sensors probably share the topic; give each its own, and choose one by remapping "
                f"or with {role}_topic",
            )

    def _locate(self, role: str) -> Pose | None:
        frame = frame_name(self._frames.get(role, ""))
        # Some drivers write base_link wherever the sensor is, which says nothing of its mounting.
        own = None if frame == self._base else self.tree.lookup(self._base, frame)
        if own is None and self._stand_ins.get(role) and (frame == self._base or role != "imu"):
            found = self.tree.lookup(self._base, self._stand_ins[role])
            return found and Pose(found.position)
        return own

    def _missing_frame(self, role: str) -> tuple[str, str] | None:
        """Return the frame that should place a sensor and does not, and the remedy."""
        frame, name = frame_name(self._frames[role]), _PLACING_PARAMETERS[role]
        if frame == self._base:
            frame, name = self._stand_ins.get(role, ""), name.replace("mount_rpy", "offset")
            if not frame:
                return None
        is_placed = getattr(self._parameters, name) is not None or self._locate(role) is not None
        return None if is_placed else (f"{frame!r:.80}", name)

    def _report_unlinked(self) -> None:
        """Say so when there are static transforms, yet none that places an undeclared sensor."""
        overdue = (role for role in _PLACING_PARAMETERS if self._heard[role] >= PATIENCE[role])
        unlinked = dict(filter(None, map(self._missing_frame, overdue)))
        if not (unlinked and self.tree):
            self._notices.clear("sensor-frame-unlinked")
            return
        self._notices.post(
            "sensor-frame-unlinked",
            Level.WARNING,
            f"/tf_static does not join {self._base!r:.80} to the sensor frame "
            f"{' or '.join(unlinked)}, which is taken to coincide with it; publish the transform, "
            f"correct base_frame, or set {' and '.join(unlinked.values())}",
        )
