"""Centimetre fixes on cars and on slow machines, all simulated."""

from functools import cache

import numpy as np
import pytest
from headings import with_headings
from injected_faults import block, figures, notice, restamped
from navigated import changed, navigate, rms, with_fixes_moved

from reduced_imu_nav import Fix, GnssVelocity, ImuSample
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

ANTENNA = (1.0, 0.0, 3.0)
ROWS = park(5) + accelerate(2, 2) + cruise(20) + turn(np.pi, 10) + cruise(20) + turn(-np.pi, 10)


@cache
def tractor(**settings):
    return simulate("tractor", script=ROWS + cruise(15), imu_rate=50, **settings)


@cache
def car(gnss_sd=0.01, **settings):
    script = sum(map(block, range(3)), park(5))
    return simulate(script=script, gnss_sd=gnss_sd, gnss_rate=10, **{"imu_rate": 100, **settings})


def across_sd(result, rows):
    estimates = [result.estimates[row] for row in np.flatnonzero(rows)]
    left = [np.array([-np.sin(e.rpy[2]), np.cos(e.rpy[2])]) for e in estimates]
    return np.sqrt([u @ e.covariance[:2, :2] @ u for u, e in zip(left, estimates, strict=True)])


def test_a_tractor_keeps_centimetres_and_invents_no_delay():
    result = navigate(tractor(), antenna_offset=ANTENNA)
    late = result.between(40)
    assert rms(result.miss[late]) < 0.08
    assert abs(result.navigator.calibration()["gnss_time_offset"].value) < 0.04
    assert (result.yaw_miss_deg[late] < 4 * np.degrees(result.sd[late, 8])).all()
    assert result.codes == set()


def test_a_steady_crawl_calibrates_nothing_and_raises_no_fault():
    script = park(5) + accelerate(0.3, 1) + cruise(90)
    drive = simulate("tractor", script=script, imu_rate=50, gnss_velocity=False, crab=0.0)
    result = navigate(drive, antenna_offset=ANTENNA)
    learnt = result.navigator.calibration()
    assert learnt["antenna_distance"].sd > 0.65
    assert learnt["gyro_scale_z"].sd > 0.014
    assert abs(learnt["accel_scale_x"].value) < 0.005
    assert not any(found.level for found in result.navigator.notices.all())


def test_a_heading_sensor_shows_the_sideslip_and_without_one_the_sigma_admits_it():
    drive = tractor(crab=0.6)
    without = navigate(drive, antenna_offset=ANTENNA)
    first_row = without.between(15, 27)
    assert without.yaw_miss_deg[first_row].min() > 2
    assert (without.yaw_miss_deg[first_row] < 3 * np.degrees(without.sd[first_row, 8])).all()
    result = navigate(drive, with_headings(drive), antenna_offset=ANTENNA)
    assert rms(result.yaw_miss_deg[result.between(67)]) < 0.6
    assert result.codes == set()


def test_an_antenna_declared_on_the_wrong_side_is_named_with_the_value_to_set():
    result = navigate(tractor(), antenna_offset=(-1.0, 0.0, 3.0))
    assert figures(result, "antenna-offset")[-3:] == pytest.approx(ANTENNA, abs=0.25)


def test_a_mounting_far_from_the_declared_one_is_named_with_the_value_to_set():
    result = navigate(car(imu_mount_rpy=(0.0, 0.15, 1.0), imu_rate=50), imu_mount_rpy=(0, 0, 1.0))
    assert figures(result, "mounting-differs")[-3:] == pytest.approx((0, 0.15, 1.0), abs=0.04)


def test_the_ellipse_is_tight_across_the_road_while_the_delay_is_uncertain():
    result = navigate(car(gnss_sd=0.02))
    late = result.between(40)
    assert across_sd(result, late).max() < 0.05
    assert np.median(np.hypot(*result.sd[late, :2].T)) > 2 * np.median(across_sd(result, late))


@pytest.mark.parametrize("imu_delay", [0.0, 0.02])
def test_synchronized_clocks_bear_the_delay_of_the_imus_filter(imu_delay):
    drive = car()
    result = navigate(
        drive, restamped(drive, ImuSample, -1, imu_delay)[:-9], gnss_synchronized=True
    )
    late = result.between(40)
    assert rms(result.miss[late]) < 0.03
    assert np.median(result.sd[late, :2]) < 0.03
    assert result.codes == set()


def test_a_false_declaration_of_synchronized_clocks_is_named():
    result = navigate(car(gnss_stamp_offset=0.15, imu_rate=50), gnss_synchronized=True)
    assert figures(result, "gnss-not-synchronized")[0] == pytest.approx(0.15, abs=0.08)


def test_fix_sd_stands_in_for_a_missing_covariance():
    drive = tractor(reported_sd_scale=np.nan)
    unaware = navigate(drive, antenna_offset=ANTENNA)
    assert "fix_sd" in notice(unaware, "fix-covariance").text
    result = navigate(drive, antenna_offset=ANTENNA, fix_sd=0.01)
    assert result.sd[-1, :2].max() < 0.1 < 0.3 < unaware.sd[-1, :2].max()
    assert result.codes == set()


@pytest.mark.parametrize("start", [50.02, 50.12, 50.22])
@pytest.mark.parametrize("fault", ["float", "false fix"])
def test_a_drop_to_float_or_a_false_fix_widens_the_sigma_within_half_a_second(fault, start):
    drive = tractor()
    samples = with_fixes_moved(drive, start, 60, 0.0, 0.25)
    if fault == "float":
        samples = changed(drive, Fix, start, 60, lambda s: s._replace(position_sd=(0.2,) * 3))
    result = navigate(drive, samples[: len(samples) * 7 // 10], antenna_offset=ANTENNA)
    assert result.sd[result.between(45, start), :2].max() < 0.1
    assert result.sd[result.between(start + 0.4, 54), :2].max(axis=1).min() > 0.1


def test_every_fix_moves_the_output_at_the_next_estimate():
    drive = tractor()
    samples = [s for s in drive.samples() if not isinstance(s, GnssVelocity)]
    samples = samples[: len(samples) // 3]
    usual = navigate(drive, samples, antenna_offset=ANTENNA, output_rate=50)
    for start in (23.95, 24.05, 24.15):
        moved = with_fixes_moved(drive, start, start + 0.1, 0.0, 0.02, samples)
        result = navigate(drive, moved, antenna_offset=ANTENNA, output_rate=50)
        shift = result.error[:, 1] - usual.error[:, 1]
        assert not shift[result.between(0, start)].any()
        assert shift[result.at(start + 0.08)] > 0.001
        assert shift[result.at(start + 0.3)] > 0.0005
