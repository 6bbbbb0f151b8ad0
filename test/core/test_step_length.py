"""The IMU's rate sets neither the length of a step nor the weight of anything in the filter."""

import numpy as np
import pytest
from navigated import navigate

from reduced_imu_nav import ImuSample
from reduced_imu_nav.core.ekf import increments
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

LAP = accelerate(12, 8) + turn(1.5, 8) + cruise(5) + turn(-1.5, 8) + accelerate(7, 5)


@pytest.mark.parametrize("rate", [5, 10, 14, 15, 100, 400])
def test_steps_are_as_long_at_every_rate(rate):
    first, *samples = (
        ImuSample(count * 10**9 // rate, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))
        for count in range(20 * rate)
    )
    integrator = increments.Integrator(first, has_vertical_accel=True, on_road=True)
    lengths = [step.dt for sample in samples for step in integrator.add(sample)]
    assert np.mean(lengths) == pytest.approx(0.23, rel=0.01)
    assert np.ptp(lengths) <= 1.001 / rate


def at_the_end_of_an_outage(rate):
    """Return the error and the sigmas. The sensors are free of noise, so that runs compare."""
    sensors = {"imu": "ideal", "imu_rate": rate, "gnss_sd": 0.01, "gnss_velocity_sd": 0.001}
    drive = simulate(script=park(5) + LAP * 3, suspension=False, outages=[(75, 99)], **sensors)
    result = navigate(drive, output_rate=1, vibration_odometry=False)
    return result.error[-1], result.sd[-1]


def test_the_result_hardly_changes_between_14_and_15_hz():
    (error, sd), (other_error, other_sd) = map(at_the_end_of_an_outage, (14, 15))
    np.testing.assert_allclose(sd, other_sd, rtol=0.05)
    assert (np.abs(error - other_error) < 0.2 * sd).all()


def test_half_the_step_gives_the_same_sigmas(monkeypatch):
    _, usual = at_the_end_of_an_outage(50)
    monkeypatch.setattr(increments, "_STEP_ON_ROAD_NS", 115_000_000)
    _, halved = at_the_end_of_an_outage(50)
    np.testing.assert_allclose(halved, usual, rtol=0.1)
