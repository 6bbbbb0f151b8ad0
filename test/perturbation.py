"""A filter state in which no term vanishes, and derivatives by perturbing it."""

import numpy as np

from reduced_imu_nav import Fix, Parameters
from reduced_imu_nav.core.alignment.initial_state import first_state
from reduced_imu_nav.core.ekf.component import Setup
from reduced_imu_nav.core.ekf.increments import STEP_ON_ROAD_S, Increment
from reduced_imu_nav.core.ekf.states import VEL_E, YAW, corrected
from reduced_imu_nav.core.ekf.update import Update
from reduced_imu_nav.core.ekf.vehicle_motion import VehicleMotion
from reduced_imu_nav.core.filter_builder import FilterBuilder

FIX = Fix(0, 51.0, -114.0, 1100.0, (1.0, 1.0, 2.0))
ANTENNA = (2.2, -0.1, 1.1)
DT = STEP_ON_ROAD_S


def cornering(roads=None, imu_offset=(1.0, 0.3, 0.0), **parameters):
    """Return a builder, a state in which nothing is zero, and a step of the real length."""
    setup = Setup(Parameters(**parameters), {}, imu_offset, ANTENNA, roads=roads)
    builder = FilterBuilder(setup)
    accel = (1.1, 2.3, 9.9 if setup.has_vertical_accel else 0.0)
    gyro = (0.04, -0.13, 0.25) if setup.is_full else (0.0, 0.0, 0.25)
    increment = Increment(0, round(DT * 1e9), DT, accel, gyro)
    state = first_state(builder, FIX, increment)
    state.x[VEL_E : YAW + 1] = 7.0, 6.0, 0.4, 0.15 * setup.tilts, -0.12 * setup.tilts, 0.8
    random = np.random.default_rng(1)
    for name, slot in builder.layout.slots.items():
        state.x[slot] += 0.5 * builder.layout.priors[name].sd * random.choice((-1, 1))
    state.shared.speed = 9.2
    return builder, state, increment


def unaccelerated(builder, state, increment):
    """Return the step with the readings of a vehicle that neither turns nor accelerates."""
    increment = increment._replace(gyro=(0.0, 0.0, 0.0))
    for _ in range(8):
        step = builder.fine.predict(state, increment)
        excess = VehicleMotion(step.x, builder.mount).in_sensor_axes(step.acceleration)
        increment = increment._replace(accel=tuple(np.subtract(increment.accel, excess)))
    return increment


def by_perturbation(function, size, nudge=1e-4):
    """Return the derivatives of a function of the error state, without the ABSENT slot's."""
    nudges = nudge * np.eye(size)[:-1]
    return np.array([(function(d) - function(-d)) / (2 * nudge) for d in nudges]).T


class Recorder(Update):
    """An update that keeps what an aid gives it, and applies nothing.

    The error goes into the predicted state, and also into the state from which the step's force was
    computed, because the aids take the two errors to be the same.
    """

    def __init__(self, builder, state, increment, error=None):
        error = np.zeros(len(state.x)) if error is None else error
        step = builder.fine.predict(state._replace(x=corrected(state.x, error)), increment)
        step.x = corrected(builder.fine.predict(state, increment).x, error)
        super().__init__(step, state.covariance, VehicleMotion(step.x, builder.mount))
        self.observations, self.matched = [], []

    def apply(self, observation, *, robust=True):
        self.observations.append(observation)
        return 0.0, 1.0

    def match_moments(self, source, jacobian, *moments):
        self.matched.append(jacobian)


def jacobians(observe, builder, state, increment):
    """Return the Jacobians of the observations that `observe` makes of a Recorder, both ways."""

    def predictions(error):
        return -np.array([o.residual for o in observe(Recorder(builder, state, increment, error))])

    update = Recorder(builder, state, increment)
    analytic = np.array([update.dense(o.jacobian) for o in observe(update)])
    return analytic[:, :-1], by_perturbation(predictions, len(state.x))


def fused_by(aid):
    """Return an `observe` function for all that an aid would fuse."""

    def observe(update):
        aid.correct(update)
        return update.observations

    return observe
