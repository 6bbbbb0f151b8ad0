"""Error over predicted sigma, on seeded drives."""

import numpy as np
import pytest
from navigated import navigate

from reduced_imu_nav.simulation import simulate

OUTAGES = [(80, 30), (140, 30)]
GROUPS = {"position": [0, 1], "height": [2], "velocity": [3, 4], "tilt": [6, 7], "yaw": [8]}


def error_over_sigma(parameters, **settings):
    ratios = []
    for seed in range(5):
        drive = simulate(seed=seed, duration=180, imu_rate=25, outages=OUTAGES, **settings)
        result = navigate(drive, output_rate=2, **parameters)
        ratios.append((result.error / result.sd)[result.between(40)])
    squares = np.square(np.vstack(ratios))
    return {name: float(np.sqrt(squares[:, columns].mean())) for name, columns in GROUPS.items()}


@pytest.mark.parametrize("constraints", [True, False])
@pytest.mark.parametrize("configuration", ["2A1G", "3A1G", "3A3G"])
def test_errors_are_the_size_of_the_sigmas(configuration, constraints):
    ratios = error_over_sigma({"configuration": configuration, "vehicle_constraints": constraints})
    assert all(0.3 < ratio < 1.7 for ratio in ratios.values()), ratios


@pytest.mark.parametrize("reported_sd_scale", [float("nan"), 0.25])
def test_sigmas_that_are_missing_or_four_times_too_small(reported_sd_scale):
    ratios = error_over_sigma({}, reported_sd_scale=reported_sd_scale)
    assert 0.3 < ratios["position"] < 1.7
