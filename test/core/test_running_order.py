"""A component's place in the time update follows from what it declares, and from nothing else."""

import random

import numpy as np
import pytest
from perturbation import FIX, cornering

from reduced_imu_nav.core.adaptation.noise_levels import NoiseLevels
from reduced_imu_nav.core.ekf.component import Aid, Model, Monitor
from reduced_imu_nav.core.ekf.filter import ErrorStateFilter

ROLES = Model, Aid, Monitor


def ancestors(kind):
    return tuple(found for first in kind.follows for found in (first, *ancestors(first)))


def in_another_valid_order(components, chance):
    ordered = []
    for role in ROLES:
        left = [component for component in components if isinstance(component, role)]
        while left:
            free = [c for c in left if not any(isinstance(o, ancestors(type(c))) for o in left)]
            ordered.append(chance.choice(free))
            left.remove(ordered[-1])
    return ordered


@pytest.mark.parametrize("stage", ["relative", "coarse", "trial", "fine"])
@pytest.mark.parametrize("constraints", [True, False])
@pytest.mark.parametrize("configuration", ["2A1G", "3A1G", "3A3G"])
def test_every_valid_order_gives_the_same_prediction(configuration, constraints, stage):
    builder, state, step = cornering(configuration=configuration, vehicle_constraints=constraints)
    usual, chance = getattr(builder, stage), random.Random(0)
    state = state.remembering(NoiseLevels(vertical_accel_noise=0.01, tilt_gyro_noise_factor=300))
    false_stop = state._replace(shared=state.shared.successor(0.0))
    false_stop.shared.is_standing, false_stop.shared.moving_until = True, 1.0
    cases = (state, step, (FIX,)), (state, step._replace(gap=1.0), ()), (false_stop, step, (FIX,))
    for _ in range(10):
        order = in_another_valid_order(usual.components, chance)
        other = ErrorStateFilter(builder.layout, order, knows_heading=usual.knows_heading)
        for case in cases:
            expected, found = usual.predict(*case), other.predict(*case)
            for name in ("x", "transition", "noise"):
                np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 1e-12)
