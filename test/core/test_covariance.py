"""The whole covariance stays positive definite, whatever the sizes of its parts."""

import numpy as np
import pytest
from navigated import LastBank, navigate, with_fixes_moved

from reduced_imu_nav import Navigator, Parameters
from reduced_imu_nav.simulation import simulate

# The smallest eigenvalue of a correlation matrix is rounded to about 1e-15.
LEAST_EIGENVALUE = 1e-11


class Eigenvalues(LastBank):
    """Keeps the smallest eigenvalue of the estimated states' correlations in every step."""

    def __init__(self):
        self.smallest = []

    def on_step(self, run, segment):
        is_estimated = run.bank.builder.layout.is_estimated > 0
        covariance = run.bank.leader.latest.covariance
        assert not covariance[~is_estimated].any()
        if run.bank.is_aligned:
            covariance = covariance[np.ix_(is_estimated, is_estimated)]
            sd = np.sqrt(covariance.diagonal())
            self.smallest.append(np.linalg.eigvalsh(covariance / np.outer(sd, sd))[0])


@pytest.mark.parametrize(
    "parameters",
    [
        {"configuration": "2A1G"},
        {"configuration": "3A3G"},
        {"vehicle_constraints": False},
        {"terrain_predictor": False},
    ],
    ids=str,
)
def test_through_rtk_fixes_a_ten_minute_outage_and_a_reset(parameters):
    rtk = {"gnss_sd": 0.005, "gnss_velocity_sd": 0.005, "gnss_rate": 5}
    drive = simulate(duration=1000, imu_rate=10, outages=[(300, 600)], **rtk)
    observer = Eigenvalues()
    navigator = Navigator(Parameters(output_rate=1, **parameters), observer=observer)
    result = navigate(drive, with_fixes_moved(drive, 200, 9999, 60.0), navigator)
    assert result.miss[result.at(215)] > 55  # it has been reset to the moved fixes
    assert len(observer.smallest) > 3000
    assert np.min(observer.smallest) > LEAST_EIGENVALUE
