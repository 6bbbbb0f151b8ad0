"""The road under the vehicle, read from a state in the same way to learn it and to match it."""

from __future__ import annotations

from math import atan2

from ..ekf.component import Setup
from ..ekf.increments import Increment
from ..ekf.states import Layout
from ..ekf.vehicle_motion import MOUNT_PITCH, VehicleMotion
from ..geometry.geodesy import STANDARD_GRAVITY
from ..geometry.rotations import apply
from ..models.installation import ANTENNA_DISTANCE
from ..models.suspension import PITCH_COMPLIANCE
from ..samples import Vec3


class RoadContactPose:
    """Removes what depends on the vehicle: the IMU's offset and mounting, and the body's squat."""

    def __init__(self, setup: Setup, layout: Layout) -> None:
        self._imu_offset, self._sees_squat = setup.imu_offset, setup.is_full
        self._slots = layout.slots_of(ANTENNA_DISTANCE, MOUNT_PITCH, PITCH_COMPLIANCE)

    def read(
        self, x: list[float], motion: VehicleMotion, increment: Increment
    ) -> tuple[Vec3, float, float]:
        """Return base_link's offset from the IMU (east, north, up), the heading and the grade."""
        (distance, mount_pitch, compliance), (ahead, left, up) = self._slots, self._imu_offset
        (east, _, _), (north, _, _), (grade, _, _) = motion.mat_nv
        if self._sees_squat:
            grade -= x[compliance] * (increment.accel[0] + STANDARD_GRAVITY * x[mount_pitch])
        return apply(motion.mat_nv, (x[distance] - ahead, -left, -up)), atan2(north, east), grade
