"""What the declared mounting, offsets and clocks leave over. Several aids see these states.

They are constants, except for the offset of the GNSS stamps, since two clocks drift apart:

    d(time offset)/dt = clock drift + noise
"""

from __future__ import annotations

from ..ekf.component import Model, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import Layout, Prior, StateName
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL, MOUNT_YAW

ANTENNA_DISTANCE, GNSS_TIME_OFFSET = StateName("antenna_distance"), StateName("gnss_time_offset")
GNSS_CLOCK_DRIFT = StateName("gnss_clock_drift")


class Installation(Model):
    """Lets the time offset grow."""

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """In rad, m, s and s/s."""
        if not setup.calibrates:
            return {}
        level = {
            MOUNT_YAW: Prior(0.1),
            ANTENNA_DISTANCE: Prior(0.7),
            GNSS_TIME_OFFSET: Prior(0.08, 1e-3),
            GNSS_CLOCK_DRIFT: Prior(5e-5, is_calibration=False),
        }
        return {MOUNT_ROLL: Prior(0.07), MOUNT_PITCH: Prior(0.1), **level} if setup.tilts else level

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where these states are estimated."""
        return setup.calibrates

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._offset, self._drift = layout.slots_of(GNSS_TIME_OFFSET, GNSS_CLOCK_DRIFT)

    def predict(self, step: Prediction) -> None:
        """Add the drift."""
        step.x[self._offset] += step.x[self._drift] * step.dt
        kept = step.transition.item(self._offset, self._offset)
        step.transition[self._offset, self._drift] = kept * step.dt
