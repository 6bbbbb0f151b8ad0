"""The pose of a point on the body at a measurement's own time, for the aids that read poses.

    offset = C l + (v + C (w × l)) T + a T² / 2        attitude = C R(flex + w T)

The offset counts from the IMU at the end of the step, and T from that time too. C is the vehicle's
attitude, l the lever arm, v and a the IMU's velocity and acceleration, and w the angular rate. flex
is the body's lean and squat, which a reduced IMU's attitude states leave out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ekf.filter_state import FilterState
from ..ekf.prediction import Prediction
from ..ekf.states import VEL_E, Layout
from ..ekf.vehicle_motion import FORWARD, LEFT, MOUNT, UPWARD, VehicleMotion
from ..estimate import Array
from ..geometry.rotations import apply, cross, matrix_from_rpy
from ..models.suspension import PITCH_COMPLIANCE, ROLL_COMPLIANCE
from ..samples import Vec3


class BodyPose(NamedTuple):
    """Vectors are in east-north-up axes.

    Attributes
    ----------
    jacobian : (6, n)
        Of the offset, and then of the attitude as a small rotation.
    twist : (6,)
        The rate of change of those six.
    mat_nv : (3, 3)
        The vehicle's attitude at the end of the step.
    """

    offset: Array
    attitude: Array
    jacobian: Array
    twist: Array
    mat_nv: Array


class BodyPoses:
    """Reads poses off a predicted or a finished step."""

    def __init__(self, layout: Layout) -> None:
        self._size, self._mount = layout.size, layout.slots_of(*MOUNT)
        self._compliances = layout.slots_of(ROLL_COMPLIANCE, PITCH_COMPLIANCE)

    def at(self, step: Prediction | FilterState, lever: Vec3, lead: float) -> BodyPose:
        """Return the pose of the point `lever` from the IMU, `lead` seconds after the step."""
        x, (lean, squat) = step.x, step.flex
        motion = VehicleMotion(x, self._mount)
        rate, mat_nv = apply(motion.mat_vb, step.rate), np.array(motion.mat_nv)
        swing = cross(rate, lever)
        moved = lever[0] + swing[0] * lead, lever[1] + swing[1] * lead, lever[2] + swing[2] * lead
        velocity, change = np.array(x[VEL_E : VEL_E + 3]), np.multiply(step.acceleration, lead)
        jacobian = np.zeros((6, self._size))
        for axis, direction in enumerate((FORWARD, LEFT, UPWARD)):
            for slot, slope in motion.lever_jacobian(moved, axis).items():
                jacobian[axis, slot] = slope
            jacobian[axis, VEL_E + axis] = lead
            for slot, slope in motion.by_attitude(direction).items():
                jacobian[3 + axis, slot] = slope
        jacobian[3:] = mat_nv @ jacobian[3:]
        turn = matrix_from_rpy(lean + rate[0] * lead, squat + rate[1] * lead, rate[2] * lead)
        attitude = mat_nv @ turn
        for axis, (slot, angle) in enumerate(zip(self._compliances, step.flex, strict=True)):
            if angle:
                jacobian[3:, slot] = attitude[:, axis] * (angle / x[slot])
        return BodyPose(
            mat_nv @ moved + (velocity + 0.5 * change) * lead,
            attitude,
            jacobian,
            np.concatenate((velocity + change + mat_nv @ swing, mat_nv @ rate)),
            mat_nv,
        )
