"""A few seconds of driving for the node's tests, and what the navigator makes of them."""

import numpy as np

from reduced_imu_nav.core.geometry.map_frame import MapFrame
from reduced_imu_nav.core.navigator import Navigator
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.messages.fields import read_stamp, read_vector
from reduced_imu_nav.simulation import accelerate, park, simulate, turn

SCRIPT = [*park(1.0), *accelerate(12.0, 6.0), *turn(1.0, 7.0)]


def short_drive(**changes):
    return simulate(**{"script": SCRIPT, "imu_rate": 25.0, "gnss_latency": 0.1, **changes})


def assert_as_offline(odometry, samples, *, within=1e-6, **values):
    """Every Odometry message is there, and is where a Navigator given `samples` puts it."""
    parameters = Parameters(**values)
    navigator = Navigator(parameters)
    estimates = [estimate for estimate in map(navigator.process, samples) if estimate]
    frame = MapFrame(parameters, navigator.first_fix)
    assert [read_stamp(message.header) for message in odometry] == [e.stamp for e in estimates]
    np.testing.assert_allclose(
        [read_vector(message.pose.pose.position) for message in odometry],
        [frame.pose(estimate).position for estimate in estimates],
        rtol=0,
        atol=within,
    )
