"""The navigation equations against motions that are known exactly."""

import numpy as np
from perturbation import DT, cornering
from transforms3d.axangles import axangle2mat

from reduced_imu_nav.core.ekf.states import EAST, NORTH, ROLL, UP, VEL_E, YAW
from reduced_imu_nav.core.geometry.geodesy import EARTH_RATE, normal_gravity, radii
from reduced_imu_nav.core.geometry.rotations import matrix_from_rpy


def in_earth_axes(x):
    """Return the position, the velocity, the IMU's axes and the direction up."""
    lon, lat = x[EAST], x[NORTH]
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    mat_en = np.column_stack([east, np.cross(up, east), up])
    position = (radii(lat, 0.0)[1] * np.array([1, 1, 1 - 6.69437999014e-3]) + x[UP]) * up
    return position, mat_en @ x[VEL_E:ROLL], mat_en @ matrix_from_rpy(*x[ROLL : YAW + 1]), up


def test_an_imu_that_feels_only_gravity_and_the_earths_turn_goes_straight():
    builder, state, increment = cornering(configuration="3A3G", vehicle_constraints=False)
    state.x[YAW + 1 :] = [0.0] * (len(state.x) - YAW - 1)
    state.x[VEL_E:ROLL] = 30.0, -25.0, 4.0
    position, velocity, mat_eb, up = in_earth_axes(state.x)
    *_, up_later = in_earth_axes(builder.fine.predict(state, increment).x)
    spin = np.array([0.0, 0.0, EARTH_RATE])
    gravity = normal_gravity(state.x[NORTH], state.x[UP]) * 0.5 * (up + up_later)
    force = 2.0 * np.cross(spin, velocity) + gravity
    readings = increment._replace(accel=tuple(force @ mat_eb), gyro=tuple(spin @ mat_eb))
    after = in_earth_axes(builder.fine.predict(state, readings).x)
    np.testing.assert_allclose(after[0], position + velocity * DT, rtol=0, atol=2e-5)
    np.testing.assert_allclose(after[1], velocity, rtol=0, atol=1e-7)
    np.testing.assert_allclose(after[2], mat_eb, rtol=0, atol=1e-9)


def test_a_fast_turn_on_a_slope_is_exact_to_second_order():
    builder, state, increment = cornering(configuration="3A3G", vehicle_constraints=False)
    state.x[YAW + 1 :] = [0.0] * (len(state.x) - YAW - 1)
    state.x[ROLL:YAW], rate = (0.3, -0.3), np.array([0.2, -0.2, 0.4])
    after = builder.fine.predict(state, increment._replace(gyro=tuple(rate))).x

    def attitude(seconds):
        turned = axangle2mat(rate, np.linalg.norm(rate) * seconds)
        return matrix_from_rpy(*state.x[ROLL : YAW + 1]) @ turned

    np.testing.assert_allclose(matrix_from_rpy(*after[ROLL : YAW + 1]), attitude(DT), atol=2e-4)
    force = np.mean([attitude(t) for t in np.linspace(0, DT, 50)], axis=0) @ increment.accel
    gained = DT * (force - (0.0, 0.0, normal_gravity(state.x[NORTH], state.x[UP])))
    np.testing.assert_allclose(after[VEL_E:ROLL], state.x[VEL_E:ROLL] + gained, atol=5e-3)
