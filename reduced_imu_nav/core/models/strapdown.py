"""The navigation equations (31) and the velocity and position rows of the error model (32).

    v' = C f - (w_ie + w_in) x v - g        position' = v
    error of v' = C (error of f) + e x (C f) - (w_ie + w_in) x (error of v)

v is the velocity in east-north-up axes, f the specific force, C the attitude at the middle of the
step, e its error as a small rotation, and g normal gravity. w_ie is the Earth's rate, and w_in that
of the east-north-up frame, which includes it.

The error model takes e as constant over a step, and leaves out how g and w_in change with the
position and the velocity.
"""

from __future__ import annotations

from math import cos, sin

import numpy as np

from ..ekf.component import Model, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, VEL_U, YAW
from ..geometry.rotations import Mat3, apply, cross, matrix_from_rpy
from ..samples import Vec3
from .attitude import TerrainInTime
from .terrain import TerrainInDistance
from .tilt_gyro_weight import TiltGyroWeight


class _Fit(Fitted, group="coarse"):
    manoeuvre_time = fitted(2.0, "s")  # how long an acceleration keeps its direction
    unseen_accel_noise = fitted(0.2, "m/s²/√Hz")  # acceleration that a wrong tilt hides


class Strapdown(Model):
    """Integrates the force and the attitude rate that the models before it have set."""

    follows = TerrainInTime, TerrainInDistance, TiltGyroWeight

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once there is a heading."""
        return stage is not Stage.COARSE

    def predict(self, step: Prediction) -> None:
        """Move the nominal state to the end of the step."""
        x, dt, transition = step.x, step.dt, step.transition
        half = 0.5 * dt
        roll_rate, pitch_rate, yaw_rate = step.attitude_rate
        roll = x[ROLL] + roll_rate * half
        mat_nb = self._force_rotation(
            step, matrix_from_rpy(roll, x[PITCH] + pitch_rate * half, x[YAW] + yaw_rate * half)
        )
        _add_attitude_error(step, roll)
        force_e, force_n, force_u = apply(mat_nb, step.force)
        velocity = ve, vn, vu = x[VEL_E], x[VEL_N], x[VEL_U]
        (_, earth_n, earth_u), (frame_e, frame_n, frame_u) = step.earth_rate, step.frame_rate
        spin: Vec3 = (frame_e, frame_n + earth_n, frame_u + earth_u)
        coriolis_e, coriolis_n, coriolis_u = cross(spin, velocity)
        ae, an, au = step.acceleration = (
            force_e - coriolis_e,
            force_n - coriolis_n,
            force_u - coriolis_u - step.gravity,
        )

        by_state = np.array(mat_nb).dot(step.force_jacobian)
        by_state[0, YAW], by_state[1, YAW] = -force_n, force_e
        by_state[0, VEL_N], by_state[0, VEL_U] = spin[2], -spin[1]
        by_state[1, VEL_E], by_state[1, VEL_U] = -spin[2], spin[0]
        by_state[2, VEL_E], by_state[2, VEL_N] = spin[1], -spin[0]
        by_state *= dt
        transition[VEL_E:ROLL] += by_state
        transition[EAST:VEL_E] += by_state * half
        transition[EAST, VEL_E] = transition[NORTH, VEL_N] = transition[UP, VEL_U] = dt

        east_scale, north_scale = step.metres_per_radian
        x[EAST] += (ve + ae * half) * dt / east_scale
        x[NORTH] += (vn + an * half) * dt / north_scale
        x[UP] += (vu + au * half) * dt
        x[VEL_E], x[VEL_N], x[VEL_U] = ve + ae * dt, vn + an * dt, vu + au * dt
        x[ROLL] += roll_rate * dt
        x[PITCH] += pitch_rate * dt
        x[YAW] += yaw_rate * dt

    def _force_rotation(self, step: Prediction, mat_nb: Mat3) -> Mat3:
        """Return the matrix that takes the force into the navigation equations."""
        return mat_nb


class StrapdownWithoutHeading(Strapdown):
    """Until the heading is known, the horizontal force has a size but no direction: it is noise."""

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """While there is no heading."""
        return stage is Stage.COARSE

    def _force_rotation(self, step: Prediction, mat_nb: Mat3) -> Mat3:
        east, north, _ = apply(mat_nb, step.force)
        density = _Fit.manoeuvre_time * (east * east + north * north) + _Fit.unseen_accel_noise**2
        step.noise[VEL_E:VEL_U] += density * step.dt
        return (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), mat_nb[2]


def _add_attitude_error(step: Prediction, roll: float) -> None:
    """Equation 30: an error in roll or pitch acts as the force turned about that axis."""
    (fx, fy, fz), jacobian = step.force, step.force_jacobian
    sr, cr = sin(roll), cos(roll)
    jacobian[1, ROLL] -= fz
    jacobian[2, ROLL] += fy
    jacobian[0, PITCH] += cr * fz + sr * fy
    jacobian[1, PITCH] -= sr * fx
    jacobian[2, PITCH] -= cr * fx
