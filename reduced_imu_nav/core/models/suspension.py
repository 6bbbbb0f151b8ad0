"""The body's squat and lean on its springs, which a reduced IMU has no gyros to see.

Both angles follow the horizontal specific force f closely, after the mounting is allowed for:

    squat = -k_pitch (f_x + g mount_pitch)        lean = k_roll (f_y - g mount_roll)

k are the compliances. The force is turned by these angles, to second order, into the axes that the
body has at rest. The attitude states then hold only the road and the mounting.
"""

from __future__ import annotations

import numpy as np

from ..ekf.component import Model, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import ACCELERATION, Layout, Prior, StateName
from ..ekf.vehicle_motion import MOUNT_PITCH, MOUNT_ROLL
from .vertical_force import GravityAsVerticalForce

PITCH_COMPLIANCE, ROLL_COMPLIANCE = StateName("pitch_compliance"), StateName("roll_compliance")


class Suspension(Model):
    """Corrects the specific force for squat and lean."""

    follows = (GravityAsVerticalForce,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """In rad for each m/s², with the means of a passenger car. Three gyros see the lean."""
        if not setup.models_suspension:
            return {}
        squat = {PITCH_COMPLIANCE: Prior(0.002, mean=0.004, needs=ACCELERATION)}
        return (
            squat
            if setup.is_full
            else squat | {ROLL_COMPLIANCE: Prior(0.003, mean=0.007, needs=ACCELERATION)}
        )

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """For a reduced IMU."""
        return setup.models_suspension and not setup.is_full

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(MOUNT_ROLL, MOUNT_PITCH, ROLL_COMPLIANCE, PITCH_COMPLIANCE)

    def predict(self, step: Prediction) -> None:
        """Turn the force and its Jacobian, to second order in the tilts."""
        x, gravity = step.x, step.gravity
        mount_roll, mount_pitch, roll_compliance, pitch_compliance = self._slots
        fx, fy, fz = step.force
        surge, sway = fx + gravity * x[mount_pitch], fy - gravity * x[mount_roll]
        squat_gain, lean_gain = -x[pitch_compliance], x[roll_compliance]
        lean, squat = step.flex = lean_gain * sway, squat_gain * surge
        upright = 1.0 - 0.5 * (squat * squat + lean * lean)
        step.force = (fx + squat * fz, fy - lean * fz, upright * fz - squat * fx + lean * fy)
        z_by_squat, z_by_lean = -fx - squat * fz, fy - lean * fz
        by_force = (
            (1.0 + squat_gain * fz, 0.0, squat),
            (0.0, 1.0 - lean_gain * fz, -lean),
            (squat_gain * z_by_squat - squat, lean_gain * z_by_lean + lean, upright),
        )
        step.force_jacobian = jacobian = np.array(by_force).dot(step.force_jacobian)
        for slot, slope in ((pitch_compliance, -surge), (mount_pitch, squat_gain * gravity)):
            jacobian[0, slot], jacobian[2, slot] = slope * fz, slope * z_by_squat
        for slot, slope in ((roll_compliance, sway), (mount_roll, -lean_gain * gravity)):
            jacobian[1, slot], jacobian[2, slot] = -slope * fz, slope * z_by_lean
