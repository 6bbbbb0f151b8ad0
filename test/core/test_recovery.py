"""Bad fixes are kept out, and good ones always get back in."""

from functools import cache

import numpy as np
import pytest
from navigated import changed, navigate, seconds_into, with_fixes_moved

from reduced_imu_nav import Fix, ImuSample
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

FILTERS = [{}, {"configuration": "2A1G"}, {"vehicle_constraints": False}]


@cache
def drive_of(duration=140, **settings):
    return simulate(duration=duration, **{"imu_rate": 20, "gnss_rate": 2, "seed": 4, **settings})


def assert_gating_works(drive, samples, at, **parameters):
    result = navigate(drive, with_fixes_moved(drive, at, at + 1, 60, samples=samples), **parameters)
    assert result.miss[result.between(at, at + 4)].max() < 5
    return result


@pytest.mark.parametrize("parameters", FILTERS, ids=str)
def test_multipath_spikes_and_bursts_are_kept_out(parameters):
    drive = drive_of()
    samples = with_fixes_moved(drive, 90, 95, 25, -20, with_fixes_moved(drive, 60, 60.5, -40))
    result = navigate(drive, samples, **parameters)
    assert result.miss[result.between(50)].max() < 4
    assert result.navigator.status().rejections["fix_outlier"] == 11


@pytest.mark.parametrize("parameters", FILTERS, ids=str)
@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize("offset", [40, 400])
def test_false_fixes_after_an_outage_and_then_good_ones(parameters, has_velocity, offset):
    drive = drive_of(outages=((60, 30),), gnss_velocity=has_velocity)
    result = assert_gating_works(drive, with_fixes_moved(drive, 90, 94, offset), 130, **parameters)
    assert result.miss[result.between(97)].max() < 6


@pytest.mark.parametrize("has_velocity", [True, False])
def test_back_within_3_s_even_if_the_outage_went_far_worse_than_the_filter_thinks(has_velocity):
    def knocked(sample):
        return sample._replace(accel=(sample.accel[0] + 0.8, *sample.accel[1:]))

    drive = drive_of(outages=((60, 30),), gnss_velocity=has_velocity, gnss_rate=1)
    result = navigate(drive, changed(drive, ImuSample, 65, 80, knocked), configuration="3A3G")
    assert result.miss[result.at(89.5)] > 5 * result.sd[result.at(89.5), :2].max()
    fix_times = (seconds_into(drive, s) for s in drive.samples() if isinstance(s, Fix))
    first_fix_after = next(t for t in fix_times if t > 89)
    assert result.miss[result.between(first_fix_after + 3.2, 120)].max() < 6
    # The knock has also spoilt the calibration, which takes longer to mend.
    assert result.miss[result.between(120)].max() < 10


def test_a_lasting_jump_in_the_fixes_is_followed_and_reported():
    drive = drive_of()
    result = navigate(drive, with_fixes_moved(drive, 70, 999, 80))
    assert np.abs(result.error[result.between(83), 0] - 80).max() < 4
    assert "position-reset" in result.codes


def test_a_lasting_jump_in_altitude_is_followed_and_spares_the_position():
    drive = drive_of()
    result = navigate(drive, changed(drive, Fix, 70, 999, lambda f: f._replace(alt=f.alt + 50)))
    assert np.abs(result.error[result.between(85), 2] - 50).max() < 8
    assert result.miss[result.between(50)].max() < 4


def test_a_false_first_fix_is_not_kept_as_the_origin():
    drive = drive_of()
    result = navigate(drive, with_fixes_moved(drive, -1, 1, 30_000))
    assert result.navigator.first_fix.lon_deg == pytest.approx(drive.truth.lon[0], abs=1e-3)
    assert result.miss[result.between(6)].max() < 5


@pytest.mark.parametrize("parameters", FILTERS, ids=str)
def test_a_ten_minute_outage(parameters):
    drive = drive_of(720, outages=((60, 600),), imu_rate=10, gnss_velocity=False)
    result = assert_gating_works(drive, None, 710, **parameters)
    end = result.at(659.5)
    assert result.miss[end] < 4 * np.hypot(*result.sd[end, :2])
    assert result.miss[result.between(663)].max() < 8
    assert result.aligned[result.between(680)].all()
    assert (np.abs(result.error[:, 8]) < 0.03 + 3 * result.sd[:, 8])[result.between(680)].all()


def test_an_hour_parked():
    there = accelerate(10, 8) + turn(1.5, 10) + accelerate(0, 8)
    script = park(4) + there + park(3600) + accelerate(10, 8) + cruise(22)
    drive = simulate(script=script, imu_rate=10, gnss_rate=1)
    result = assert_gating_works(drive, None, 3655)
    parked = result.between(40, 3630)
    assert result.aligned[parked].all()
    assert result.yaw_miss_deg[parked].max() < 3
    assert np.abs(result.error[parked, 3:6]).max() < 0.1
    assert result.miss[result.between(40)].max() < 6
