"""Each setting of a scenario does what it says."""

import numpy as np
import pytest

from reduced_imu_nav.core.errors import ParameterError
from reduced_imu_nav.core.geometry.geodesy import east_north, wrap_angle
from reduced_imu_nav.core.samples import Fix, GnssVelocity, ImuSample, WheelSpeed
from reduced_imu_nav.simulation import cruise, park, simulate, three_point_turn
from reduced_imu_nav.simulation.grades import GRADES


def of_type(drive, kind):
    return [sample for sample in drive.samples() if isinstance(sample, kind)]


def track(truth, every=100):
    points = zip(truth.lat[::every], truth.lon[::every], strict=True)
    return np.array([east_north(*point, truth.lat[0], truth.lon[0]) for point in points])


def test_a_seed_fixes_the_drive():
    first, again, other = (list(simulate(seed=s, duration=20).samples()) for s in (1, 1, 2))
    assert first == again
    assert first != other


def test_gnss_settings_leave_the_imu_alone():
    changed = simulate(duration=20, gnss_rate=1, gnss_velocity=False, outages=[(5, 10)])
    assert of_type(changed, ImuSample) == of_type(simulate(duration=20), ImuSample)
    assert not of_type(changed, GnssVelocity)
    seconds = [fix.stamp // 10**9 - changed.scenario.start_time for fix in of_type(changed, Fix)]
    assert seconds == [0, 1, 2, 3, 4, 5, 16, 17, 18, 19, 20]


@pytest.mark.parametrize("rate", [10, 19.5, 50, 400])
def test_truth_stands_at_every_imu_stamp(rate):
    drive = simulate(duration=30, imu_rate=rate)
    stamps = np.array([sample.stamp for sample in of_type(drive, ImuSample)])
    assert np.diff(stamps) == pytest.approx(1e9 / rate, abs=1)
    assert stamps / 1e9 == pytest.approx(drive.truth.t, abs=1e-6, rel=0)
    assert drive.truth.ve[-1] == pytest.approx(simulate(duration=30).truth.ve[-1], abs=0.01)


def test_fixes_arrive_late_and_stamped_on_their_own_clock():
    arrivals = list(simulate(duration=5, gnss_latency=0.3, gnss_stamp_offset=18).arrivals())
    times = [time for time, _ in arrivals]
    assert times == sorted(times)
    assert {s.stamp - time for time, s in arrivals if isinstance(s, Fix)} == {17_700_000_000}


def test_gnss_errors_are_correlated_and_as_large_as_stated():
    drive = simulate("parked", duration=3600, imu_rate=10, gnss_rate=1, reported_sd_scale=0.25)
    fixes = of_type(drive, Fix)
    lat, lon, _ = drive.scenario.origin
    error = np.array([east_north(fix.lat_deg, fix.lon_deg, lat, lon) for fix in fixes])
    assert np.sqrt(np.mean(error**2)) == pytest.approx(1.0, rel=0.3)
    assert np.corrcoef(error[10:, 0], error[:-10, 0])[0, 1] > 0.7
    assert fixes[0].position_sd == (0.25, 0.25, 0.5)
    assert np.ptp(drive.truth.lat) == np.ptp(drive.truth.pitch) == 0


def test_wheel_speed_is_scaled_and_signed():
    drive = simulate(script=cruise(20), start_speed=-3, wheel_speed_rate=10, wheel_speed_scale=1.05)
    speeds = [sample.speed for sample in of_type(drive, WheelSpeed)]
    assert len(speeds) == 201
    assert np.mean(speeds) == pytest.approx(-3.15, abs=0.01)
    assert not of_type(simulate(duration=2), WheelSpeed)


def test_a_three_point_turn_turns_about_in_a_small_space():
    truth = simulate(script=park(1) + three_point_turn(), heading=0.0).truth
    assert abs(wrap_angle(truth.yaw[-1] - np.pi)) < 1e-9
    assert np.ptp(track(truth), axis=0).max() < 20
    assert (truth.ve * np.cos(truth.yaw) + truth.vn * np.sin(truth.yaw)).min() < -1.4


@pytest.mark.parametrize("name", ["consumer", "hg1700", "crista"])
def test_imu_errors_have_their_grades_size(name):
    def gyro(**settings):
        drive = simulate("parked", duration=5, **settings)
        return np.array([sample.gyro for sample in of_type(drive, ImuSample)])

    errors = np.array([gyro(seed=s, imu=name) - gyro(seed=s, imu="ideal") for s in range(12)])
    grade = GRADES[name].gyro
    assert errors.std(axis=1).mean() == pytest.approx(10 * grade.noise, rel=0.05)
    mean_error_sd = np.hypot(grade.bias, grade.noise / np.sqrt(5))
    assert errors.mean(axis=1).std() == pytest.approx(mean_error_sd, rel=0.35)


@pytest.mark.parametrize("seed", range(3))
def test_the_paper_scenario_fits_the_papers_description(seed):
    drive = simulate("paper", seed=seed)
    truth = drive.truth
    width, height = np.ptp(track(truth), axis=0)
    assert 12 * 60 < drive.duration < 13 * 60
    assert (width, height) == pytest.approx((500, 3000), rel=0.05)
    assert 100 < np.ptp(truth.alt) < 112
    assert np.hypot(truth.ve, truth.vn).max() == pytest.approx(25, abs=0.1)
    assert np.abs(truth.vu).max() < 2
    for angle in np.degrees([truth.pitch, truth.roll]):
        assert np.sqrt(np.mean(angle**2)) == pytest.approx(2.1, abs=0.07)
        assert 3.2 < np.abs(angle).max() <= 4.0
        assert np.mean(np.abs(angle) < 3) > 0.8
    assert drive.scenario.imu_rate == 100
    gaps = np.diff([fix.stamp for fix in of_type(drive, Fix)]) // 10**9
    assert sorted(set(gaps)) == [1, 31]
    assert np.sum(gaps == 31) == 10


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scenario": "moon"}, "hills"),
        ({"terrain": "moon"}, "flat"),
        ({"imu": "moon"}, "crista"),
        ({"duration": float("nan")}, "duration"),
        ({"duration": 1e9}, "43200"),
        ({"seed": -1}, "seed"),
        ({"imu_rate": 0}, "imu_rate"),
    ],
)
def test_a_bad_setting_says_what_fits(settings, words):
    with pytest.raises(ParameterError, match=words):
        simulate(**settings)
