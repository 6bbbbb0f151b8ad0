"""Keeps the constraints from seeming to measure the attitude, as in an invariant Kalman filter.

The constraints see the velocity v only in the vehicle's axes. An attitude error e that turns the
velocity with it, by e x v, is therefore unobservable. When an update corrects v by c, that
direction moves by e x c, and the next transition moves the covariance with it:

    error of v_east  -= c_north * yaw error
    error of v_north += c_east * yaw error
    error of v_up    -= c_forward * pitch error

Without this, a heading lost in an IMU gap would seem to be found again with no measurement of it.

In the same way the fixes cannot tell a delay T from errors of v T in position and a T in velocity.
So with c and d the corrections of the velocity and of the acceleration a,

    error of position += c * error of T        error of v += d * error of T

Without this, a vehicle at a steady speed would learn a delay from its own corrections.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import cos, sin

from ..ekf.component import Monitor, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import EAST, NORTH, PITCH, ROLL, VEL_E, VEL_N, VEL_U, YAW, Layout
from ..ekf.update import Update
from ..integrity.observability import Observability
from .installation import GNSS_TIME_OFFSET


@dataclass(slots=True)
class _LastCorrection:
    east: float = 0.0
    north: float = 0.0
    acceleration_east: float = 0.0
    acceleration_north: float = 0.0


class Invariance(Monitor):
    """Runs after all aids, so that it sees their whole correction."""

    follows = (Observability,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """With the constraints."""
        return stage is Stage.RELATIVE or (setup.on_road and stage in (Stage.FINE, Stage.TRIAL))

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._delay = layout.slot(GNSS_TIME_OFFSET)

    def predict(self, step: Prediction) -> None:
        """Add the last correction's terms to the transition."""
        last, transition, yaw = step.recall(_LastCorrection), step.transition, step.x[YAW]
        transition[VEL_E, YAW] -= last.north
        transition[VEL_N, YAW] += last.east
        transition[VEL_U, PITCH] -= cos(yaw) * last.east + sin(yaw) * last.north
        delay = self._delay
        transition[EAST, delay] += last.east
        transition[NORTH, delay] += last.north
        transition[VEL_E, delay] += last.acceleration_east
        transition[VEL_N, delay] += last.acceleration_north

    def correct(self, update: Update) -> None:
        """Keep this step's correction of the horizontal velocity."""
        error, step = update.error, update.step
        tilt = complex(error.item(PITCH), -error.item(ROLL))
        leak = step.gravity * tilt * complex(cos(step.x[YAW]), sin(step.x[YAW]))
        step.memories[_LastCorrection] = _LastCorrection(
            error.item(VEL_E), error.item(VEL_N), leak.real, leak.imag
        )
