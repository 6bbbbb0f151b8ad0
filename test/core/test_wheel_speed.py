"""A sound wheel sensor keeps its say, and one that is blind to a crawl does no harm."""

import numpy as np
import pytest
from navigated import changed, navigate, seconds_into

from reduced_imu_nav import ImuSample, WheelSpeed
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, turn

WARM_UP = park(4) + accelerate(10, 6) + turn(1.0, 8) + cruise(6) + turn(-1.0, 8)  # 32 s


@pytest.mark.parametrize("dead_band", [0.8, 1.5])
def test_zero_under_a_least_speed_is_not_taken_for_a_stop(dead_band):
    slow = 0.7 * dead_band
    script = WARM_UP + accelerate(slow, 8) + cruise(10) + accelerate(6, 4) + brake(4) + park(5)
    drive = simulate(script=script, imu_rate=50, wheel_speed_rate=10, outages=[(50, 99)])

    def blind(sample):
        return sample if sample.speed > dead_band else sample._replace(speed=0.0)

    result = navigate(drive, changed(drive, WheelSpeed, -1, 99, blind))
    assert abs(result.error[result.between(40, 50), 3:5]).max() < 0.3
    assert result.miss[-1] < 4
    assert "wheel-speed-distrusted" not in result.codes


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_a_filter_that_drifts_in_an_outage_does_not_lock_the_wheels_out(configuration):
    drive = simulate(
        script=WARM_UP + cruise(25), imu_rate=50, wheel_speed_rate=10, outages=[(32, 99)]
    )

    def drifting(sample):
        (x, y, z), error = sample.accel, min(1.5, 0.5 * (seconds_into(drive, sample) - 35))
        return sample._replace(accel=(x + error, y, z))

    result = navigate(
        drive, changed(drive, ImuSample, 35, 99, drifting), configuration=configuration
    )
    assert abs(result.error[-1, 3:5]).max() < 1.0
    assert result.miss[-1] < 15


def test_readings_that_scatter_in_bursts_lose_weight_and_are_not_blamed():
    drive = simulate(script=WARM_UP + cruise(20), imu_rate=20, wheel_speed_rate=4)
    random = np.random.default_rng(0)

    def noisy(sample):
        return sample._replace(speed=sample.speed + random.normal(0, 0.9))

    result = navigate(drive, changed(drive, WheelSpeed, 35, 45, noisy))
    assert result.codes == set()
    assert abs(result.error[result.between(35), 3:5]).max() < 0.4
