"""What the declared mounting and offsets leave over. Several aids see these states."""

from __future__ import annotations

from ..ekf.component import Model, Setup
from ..ekf.states import Prior, StateName
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL, MOUNT_YAW

ANTENNA_DISTANCE, GNSS_TIME_OFFSET = StateName("antenna_distance"), StateName("gnss_time_offset")


class Installation(Model):
    """These states are constant, but for the clocks, which creep apart."""

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """In rad, m and s."""
        if not setup.calibrates:
            return {}
        level = {
            MOUNT_YAW: Prior(0.1),
            ANTENNA_DISTANCE: Prior(0.7),
            GNSS_TIME_OFFSET: Prior(0.08, 1e-3),
        }
        return {MOUNT_ROLL: Prior(0.07), MOUNT_PITCH: Prior(0.1), **level} if setup.tilts else level
