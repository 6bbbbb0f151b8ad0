"""The navigator finds its own heading."""

import numpy as np
import pytest
from navigated import changed, navigate

from reduced_imu_nav import Fix, Mode, Navigator, Parameters
from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, turn

FILTERS = [
    {},
    {"configuration": "2A1G"},
    {"configuration": "3A3G"},
    {"vehicle_constraints": False},
]


def drive_of(script, **settings):
    return simulate(script=script, imu_rate=50, **settings)


@pytest.mark.parametrize("parameters", FILTERS, ids=str)
@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize(("speed", "heading"), [(10.0, 2.5), (-3.0, -1.0)])
def test_heading_within_5_degrees_10_s_after_pulling_away(parameters, has_velocity, speed, heading):
    script = park(8) + accelerate(speed, 8 if speed > 0 else 3) + cruise(12)
    drive = drive_of(script, heading=heading, gnss_velocity=has_velocity, gnss_rate=2)
    result = navigate(drive, **parameters)
    assert result.aligned[result.at(18)]
    assert result.yaw_miss_deg[result.between(18, 20)].max() < 5


@pytest.mark.parametrize("has_velocity", [True, False])
def test_it_starts_at_speed(has_velocity):
    result = navigate(drive_of(cruise(15), start_speed=22, gnss_velocity=has_velocity))
    assert result.aligned[result.at(6)]
    assert result.yaw_miss_deg[result.between(6)].max() < 5


def test_it_starts_while_reversing():
    script = cruise(3) + turn(0.8, 6) + brake(3) + accelerate(8, 6)
    result = navigate(drive_of(script, start_speed=-2.5))
    assert result.aligned[result.at(12)]
    assert result.yaw_miss_deg[result.aligned].max() < 8


def test_until_it_has_moved_it_says_aligning_and_so_does_the_covariance():
    result = navigate(drive_of(park(60), gnss_velocity=False, gnss_sd=3.0))
    assert {estimate.mode for estimate in result.estimates} == {Mode.ALIGNING}
    assert result.sd[:, 8].min() > 1.5
    assert result.miss.max() < 12


def test_a_given_heading_needs_no_motion():
    result = navigate(drive_of(park(5), heading=-2.0), initial_heading=-2.0)
    assert result.aligned.all()
    assert result.yaw_miss_deg.max() < 2


@pytest.mark.parametrize("wrong_by", [np.pi / 2, np.pi])
def test_a_wrong_given_heading_is_put_right(wrong_by):
    script = park(3) + accelerate(12, 8) + turn(1.0, 10) + cruise(10) + turn(-1.0, 10) + cruise(10)
    result = navigate(drive_of(script, heading=0.3), initial_heading=0.3 + wrong_by)
    assert result.yaw_miss_deg[result.between(35)].max() < 5


def test_reset_aligns_again_and_keeps_the_origin_and_the_order_of_stamps():
    drive = drive_of(accelerate(10, 8) + cruise(20))
    navigator = Navigator(Parameters(output_rate=10))

    def samples():
        for count, sample in enumerate(drive.samples()):
            if count == 900:
                samples.origin = navigator.first_fix
                navigator.reset()
                assert navigator.status().mode is Mode.WAITING
            yield sample

    result = navigate(drive, samples(), navigator)
    assert navigator.first_fix is samples.origin
    assert not result.aligned[result.between(14)].all()
    assert result.aligned[-1]
    assert (np.diff(result.t) > 0).all()


@pytest.mark.parametrize("speed", [10.0, -2.5])
@pytest.mark.parametrize("gnss_rate", [1, 10])
def test_fixes_that_scatter_by_their_whole_sigma_give_no_false_heading(speed, gnss_rate):
    random = np.random.default_rng(0)

    def scattered(fix):
        lat, lon = displaced(fix.lat_deg, fix.lon_deg, *random.normal(size=2).tolist())
        return fix._replace(lat_deg=lat, lon_deg=lon, position_sd=(1.0, 1.0, 2.0))

    script = park(15) + accelerate(speed, 4 if speed < 0 else 8) + cruise(15)
    drive = drive_of(script, gnss_velocity=False, gnss_rate=gnss_rate, gnss_sd=0.01)
    result = navigate(drive, changed(drive, Fix, -1, 99, scattered))
    assert not result.aligned[result.between(0, 15)].any()
    assert result.aligned[-1]
    assert result.yaw_miss_deg[result.aligned].max() < 10
