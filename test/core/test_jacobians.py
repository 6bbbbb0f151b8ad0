"""Every analytic derivative against a perturbation of the state."""

import numpy as np
import pytest

from reduced_imu_nav import Fix, GnssVelocity, Heading, Parameters, WheelSpeed
from reduced_imu_nav.core.aids.gnss_position import GnssPosition
from reduced_imu_nav.core.aids.gnss_velocity import GnssVelocityAid
from reduced_imu_nav.core.aids.heading import HeadingAid
from reduced_imu_nav.core.aids.non_holonomic import LateralConstraint, VerticalConstraint
from reduced_imu_nav.core.aids.wheel_speed import WheelSpeedAid
from reduced_imu_nav.core.alignment.initial_state import first_state
from reduced_imu_nav.core.ekf import kalman
from reduced_imu_nav.core.ekf.component import Setup, Stage
from reduced_imu_nav.core.ekf.increments import Increment
from reduced_imu_nav.core.ekf.states import (
    PITCH,
    ROLL,
    VEL_E,
    VEL_N,
    VEL_U,
    YAW,
    corrected,
    difference,
)
from reduced_imu_nav.core.ekf.update import Update
from reduced_imu_nav.core.ekf.vehicle_motion import VehicleMotion
from reduced_imu_nav.core.filter_builder import FilterBuilder
from reduced_imu_nav.core.geometry.geodesy import EARTH_RATE, normal_gravity

FIX = Fix(0, 51.0, -114.0, 1100.0, (1.0, 1.0, 2.0))
ANTENNA = (2.2, -0.1, 1.1)
DT = 0.002
FILTERS = [
    {"configuration": configuration, "vehicle_constraints": constraints}
    for configuration in ("2A1G", "3A1G", "3A3G")
    for constraints in (True, False)
]


def cornering(**parameters):
    """Return a filter, and a belief in which no state is zero."""
    builder = FilterBuilder(Setup(Parameters(**parameters), {}, (1.0, 0.3, 0.0), ANTENNA))
    configuration = builder.setup.parameters.configuration
    accel = (1.1, 2.3, 0.0 if configuration == "2A1G" else 9.9)
    gyro = (0.04, -0.03, 0.25) if configuration == "3A3G" else (0.0, 0.0, 0.25)
    increment = Increment(0, round(DT * 1e9), DT, accel, gyro)
    state = first_state(builder, FIX, increment)
    state.x[VEL_E : YAW + 1] = 7.0, 6.0, 0.4, 0.05, -0.07, 0.8
    random = np.random.default_rng(1)
    for name, slot in builder.layout.slots.items():
        state.x[slot] += 0.5 * builder.layout.priors[name].sd * random.normal()
    state.shared.speed = 9.2
    return builder, state, increment


def by_perturbation(function, x, size=1e-3):
    nudges = size * np.eye(len(x))[:-1]
    slopes = [(function(corrected(x, d)) - function(corrected(x, -d))) / (2 * size) for d in nudges]
    return np.array(slopes).T


@pytest.mark.parametrize("parameters", FILTERS, ids=str)
def test_the_transition_matches_perturbation(parameters):
    builder, state, increment = cornering(**parameters)
    step = builder.fine.predict(state, increment)

    def advanced(x):
        return difference(builder.fine.predict(state._replace(x=x), increment).x, step.x)

    identity = np.eye(len(state.x))[:, :-1]
    numeric = (by_perturbation(advanced, state.x) - identity) / DT
    analytic = (step.transition[:, :-1] - identity) / DT
    # The tolerance is for terms of second order in the step, such as gyro bias into velocity.
    np.testing.assert_allclose(analytic[VEL_E:ROLL], numeric[VEL_E:ROLL], rtol=0.01, atol=0.012)
    # Latitude and longitude are rounded to some nanometres.
    np.testing.assert_allclose(analytic[:VEL_E], numeric[:VEL_E], rtol=0.01, atol=0.002)
    np.testing.assert_allclose(analytic[ROLL:-1], numeric[ROLL:-1], rtol=0.01, atol=0.01)


@pytest.mark.parametrize("configuration", ["3A1G", "3A3G"])
def test_each_aids_jacobian_matches_perturbation(configuration):
    builder, state, increment = cornering(configuration=configuration)
    given = builder.setup, builder.layout, Stage.FINE
    step = builder.fine.predict(state, increment)
    nominal = step.x
    steady = Update(step, state.covariance, VehicleMotion(nominal, builder.mount))

    def observations(x):
        step.x = x
        update = Update(step, state.covariance, VehicleMotion(x, builder.mount))
        update.acceleration, update.rate = steady.acceleration, steady.rate
        velocity = GnssVelocity(0, (7.0, 6.0, 0.4))
        return [
            *GnssPosition(*given).observations(update, FIX),
            *GnssVelocityAid(*given).observations(update, velocity),
            LateralConstraint(*given).observation(update),
            VerticalConstraint(*given).observation(update),
            WheelSpeedAid(*given).observation(update, WheelSpeed(0, 9.0)),
            HeadingAid(*given).observation(update, Heading(0, 0.8, 0.01)),
        ]

    numeric = by_perturbation(lambda x: -np.array([o.residual for o in observations(x)]), nominal)
    analytic = np.array([steady.dense(o.jacobian) for o in observations(nominal)])
    np.testing.assert_allclose(analytic[:, :-1], numeric, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_the_papers_filter_has_the_13_states_and_the_blocks_of_equation_32(configuration):
    builder, state, increment = cornering(configuration=configuration, vehicle_constraints=False)
    assert builder.layout.size - 1 == 13
    state.x[VEL_E:] = [0.0] * (len(state.x) - VEL_E)
    gravity = normal_gravity(state.x[1], state.x[2])
    level = increment._replace(accel=(0, 0, gravity * (configuration == "3A1G")), gyro=(0, 0, 0))
    step = builder.fine.predict(state, level)
    rates, slots = (step.transition - np.eye(14)) / DT, builder.layout.slots
    assert rates[VEL_E, PITCH] == pytest.approx(gravity)
    assert rates[VEL_N, ROLL] == pytest.approx(-gravity)
    assert rates[ROLL, ROLL] == rates[PITCH, PITCH] == pytest.approx(-1 / 500)
    assert (
        rates[YAW, slots["gyro_bias_z"]] == rates[VEL_U, slots["accel_bias_z"]] == pytest.approx(-1)
    )
    assert step.attitude_rate[2] == pytest.approx(-EARTH_RATE * np.sin(state.x[1]))
    assert step.acceleration == pytest.approx((0, 0, 0), abs=1e-9)


def test_an_update_is_the_textbooks_and_an_outlier_moves_the_state_less():
    root = np.random.default_rng(2).normal(size=(4, 4))
    covariance, jacobian = root @ root.T, np.array([1.0, 0.5, 0.0, -2.0])
    total = jacobian @ covariance @ jacobian + 0.3
    gain = covariance @ jacobian / total
    joint, wild = (np.vstack([covariance, np.zeros(4)]) for _ in range(2))
    assert kalman.update(joint, jacobian, 0.7, 0.3, 3.0)[:2] == pytest.approx((0.7, total))
    np.testing.assert_allclose(joint[:4], covariance - np.outer(gain, gain) * total, atol=1e-12)
    np.testing.assert_allclose(joint[4], 0.7 * gain)
    kalman.update(wild, jacobian, 700.0, 0.3, 3.0)
    assert np.linalg.norm(wild[4]) < np.linalg.norm(joint[4])
