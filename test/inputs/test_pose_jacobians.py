"""The derivatives of the aids that read poses, against a perturbation of the state."""

from dataclasses import replace

import numpy as np
import pytest
from perturbation import DT, by_perturbation, cornering, jacobians

from reduced_imu_nav import ExternalOdometry
from reduced_imu_nav.core.aids.external_odometry import ExternalOdometryAid
from reduced_imu_nav.core.aids.map_pose import MapPoseAid
from reduced_imu_nav.core.alignment.more_states import with_more_states
from reduced_imu_nav.core.ekf.states import corrected, difference
from reduced_imu_nav.core.filter_builder import FilterBuilder
from reduced_imu_nav.core.geometry.rotations import matrix_from_rpy
from reduced_imu_nav.core.models.odometry_frame import CLONE, SCALE, Clone, OdometrySensor
from reduced_imu_nav.core.samples import GeodeticPose

STAMP = round((DT - 0.05) * 1e9)
ODOMETRY = ExternalOdometry(STAMP, (2.1, 0.1, 0.0), (0.0, 0.0, 0.06))
POSE = GeodeticPose(STAMP, 51.0, -114.0, 1100.0, (0.1, -0.1, 0.8), (0.1, 0.2, 0.3), (0.01,) * 3)


def with_poses(configuration):
    old, state, increment = cornering(configuration=configuration)
    first = {ExternalOdometry: ODOMETRY, GeodeticPose: POSE}
    builder = FilterBuilder(replace(old.setup, first_samples=first))
    return builder, with_more_states(state, old, builder), increment


def part(builder, kind):
    return next(component for component in builder.fine.components if type(component) is kind)


@pytest.mark.parametrize("configuration", ["3A1G", "3A3G"])
@pytest.mark.parametrize("kind", [MapPoseAid, ExternalOdometryAid])
def test_the_observations(kind, configuration):
    """They leave out how the rate, the acceleration and the flex depend on the IMU's errors."""
    builder, state, increment = with_poses(configuration)
    aid, step = part(builder, kind), builder.fine.predict(state, increment)
    attitude = OdometrySensor(builder.setup, builder.layout).at(step, STAMP)
    clone = builder.layout.slots_of(*CLONE)

    def observe(update):
        if kind is MapPoseAid:
            return aid.observations(update, POSE)
        x = update.step.x
        for slot, offset in zip(clone[:3], attitude.offset, strict=True):
            x[slot] += offset
        turn = np.array(matrix_from_rpy(*(x[slot] for slot in clone[3:])))
        return aid.observations(update, ODOMETRY, turn @ attitude.attitude)

    analytic, numeric = jacobians(observe, builder, state, increment)
    used = analytic != 0.0
    assert used.any(axis=0).sum() > 15
    np.testing.assert_allclose(analytic[used], numeric[used], atol=0.03, rtol=0.03)
    assert np.abs(numeric[~used]).max() < 0.07


def test_the_transition_of_the_clone():
    builder, state, increment = with_poses("3A1G")
    attitude = np.array(matrix_from_rpy(0.0, -0.04, 0.7))
    last = ExternalOdometry(STAMP - round(DT * 1e9), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    state = state.remembering(Clone(last, 0.0, attitude, False, True, True))
    nominal = builder.fine.predict(state, increment, (ODOMETRY,))

    def advanced(error):
        start = state._replace(x=corrected(state.x, error))
        return difference(builder.fine.predict(start, increment, (ODOMETRY,)).x, nominal.x)

    rows, scale = list(builder.layout.slots_of(*CLONE[:3])), builder.layout.slot(SCALE)
    analytic, numeric = nominal.transition[rows, :-1], by_perturbation(advanced, len(state.x))[rows]
    # That by the scale goes by the filter's own travel, which is nearly the odometry's here.
    np.testing.assert_allclose(analytic[:, scale], numeric[:, scale], atol=0.3)
    analytic[:, scale] = numeric[:, scale]
    np.testing.assert_allclose(analytic, numeric, atol=0.02)
