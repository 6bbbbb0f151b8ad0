"""The backward pass."""

import numpy as np
import pytest
from navigated import changed, compare, navigate

from reduced_imu_nav import ImuSample, Navigator, Parameters
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.smoothing.smoother import Smoother
from reduced_imu_nav.simulation import simulate


def both_ways(drive, samples=None, **parameters):
    smoother = Smoother(notices := NoticeBoard())
    navigator = Navigator(
        Parameters(output_rate=10, **parameters), notices=notices, observer=smoother
    )
    forward = navigate(drive, samples, navigator)
    return forward, compare(drive, navigator, list(smoother.smoothed()))


@pytest.mark.parametrize("parameters", [{"configuration": "2A1G"}, {"vehicle_constraints": False}])
@pytest.mark.parametrize("latency", [0.0, 0.6])
def test_an_outage_is_bridged_from_both_ends(parameters, latency):
    drive = simulate(
        duration=110, imu_rate=20, outages=[(60, 30)], gnss_latency=latency, gnss_sd=0.1
    )
    forward, smoothed = both_ways(drive, **parameters)
    outage = forward.between(60, 90)
    assert np.array_equal(smoothed.t, forward.t)
    assert smoothed.miss[outage].max() < forward.miss[outage].max() / 5
    assert (smoothed.sd[outage, :2] < forward.sd[outage, :2]).all()
    assert (smoothed.miss[outage] < 4 * np.hypot(*smoothed.sd[outage, :2].T)).all()


def test_the_forward_pass_is_the_navigators_and_a_restart_splits_the_smoothing():
    drive = simulate(duration=110, imu_rate=20)
    samples = changed(drive, ImuSample, 50, 65, lambda _: None)
    forward, smoothed = both_ways(drive, samples)
    assert np.array_equal(forward.error, navigate(drive, samples).error)
    assert smoothed.miss.max() < 5
    assert smoothed.aligned.sum() > forward.aligned.sum()
