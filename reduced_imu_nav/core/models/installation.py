"""What the declared mounting, offsets and clocks leave over. Several aids see these states.

They are constants, except for the offset of the GNSS stamps, since two clocks drift apart:

    d(time offset)/dt = clock drift + noise
"""

from __future__ import annotations

from ..ekf.component import Model, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import ACCELERATION, TURN, Layout, Prior, StateName
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL, MOUNT_YAW

ANTENNA_DISTANCE, GNSS_TIME_OFFSET = StateName("antenna_distance"), StateName("gnss_time_offset")
GNSS_CLOCK_DRIFT = StateName("gnss_clock_drift")
LONGEST_IMU_DELAY = 0.05
"""In s. On a shared clock, the offset is only the delay of the IMU's own low-pass filter."""


class Installation(Model):
    """Lets the time offset grow."""

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """In rad, m, s and s/s."""
        if not setup.calibrates:
            return {}
        level = {
            MOUNT_YAW: Prior(0.1, needs=ACCELERATION),
            ANTENNA_DISTANCE: Prior(0.7, needs=TURN),
            GNSS_TIME_OFFSET: Prior(0.08, 1e-3, needs=ACCELERATION),
            GNSS_CLOCK_DRIFT: Prior(5e-5, is_calibration=False, needs=ACCELERATION),
        }
        if setup.parameters.gnss_synchronized:
            level[GNSS_TIME_OFFSET] = Prior(0.5 * LONGEST_IMU_DELAY, 1e-4, needs=ACCELERATION)
            del level[GNSS_CLOCK_DRIFT]
        return {MOUNT_ROLL: Prior(0.04), MOUNT_PITCH: Prior(0.1), **level} if setup.tilts else level

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where the clocks may drift."""
        return setup.calibrates and not setup.parameters.gnss_synchronized

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._offset, self._drift = layout.slots_of(GNSS_TIME_OFFSET, GNSS_CLOCK_DRIFT)

    def predict(self, step: Prediction) -> None:
        """Add the drift."""
        step.x[self._offset] += step.x[self._drift] * step.dt
        kept = step.transition.item(self._offset, self._offset)
        step.transition[self._offset, self._drift] = kept * step.dt
