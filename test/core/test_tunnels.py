"""Fixes that stray at a tunnel's portals, or go on inside it."""

from functools import cache

import injected_faults as fault
import numpy as np
import pytest
from injected_faults import block, misleading_seconds
from navigated import changed, navigate, rms, seconds_into, with_fixes_moved

from reduced_imu_nav import Fix, GnssVelocity, Mode
from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.simulation import park, simulate

ENTRY, EXIT = 70, 110
BLAMES_THE_IMU = {"gyro-bias-changed", "accel-bias-changed", "mounting-changed", "gyro-scale"}


@cache
def drive_of(outages=((ENTRY, EXIT - ENTRY),), **settings):
    script = sum(map(block, range(5)), park(5))
    return simulate(script=script, outages=outages, **{"imu_rate": 50, "gnss_rate": 2, **settings})


@cache
def clean():
    return navigate(drive_of())


def miss_at_exit(result):
    return result.miss[result.at(EXIT - 0.2)]


def with_error(drive, start, end, error, rate=None, sd=None):
    """Move the fixes by `error(t)` and their velocity by `rate(t)`, as east + i north."""

    def spoilt(sample):
        t = seconds_into(drive, sample)
        if isinstance(sample, GnssVelocity):
            change = rate(t) if rate else 0j
            return sample._replace(velocity=np.add(sample.velocity, (change.real, change.imag, 0)))
        lat, lon = displaced(sample.lat_deg, sample.lon_deg, error(t).real, error(t).imag)
        sigmas = (sd(t),) * 3 if sd else sample.position_sd
        return sample._replace(lat_deg=lat, lon_deg=lon, position_sd=sigmas)

    return changed(drive, Fix | GnssVelocity, start, end, spoilt)


@pytest.mark.parametrize("slide", [4, -4, 4j, -4j])
def test_last_fixes_that_slide_away_are_left_out(slide):
    def share(t):
        return 1 + (t - ENTRY) / 4

    drive = drive_of()
    samples = with_error(
        drive, ENTRY - 4, ENTRY, lambda t: slide * share(t) ** 2, lambda t: slide * share(t) / 2
    )
    result = navigate(drive, samples)
    without_them = navigate(drive_of(((ENTRY - 7, EXIT - ENTRY + 7),)))
    assert miss_at_exit(result) < max(map(miss_at_exit, (clean(), without_them))) + 5
    assert misleading_seconds(result) <= 5
    assert not result.codes & BLAMES_THE_IMU


def test_sound_last_fixes_are_kept():
    result = clean()
    without_the_last = navigate(drive_of(((ENTRY - 3, EXIT - ENTRY + 3),)))
    assert result.sd[result.at(ENTRY + 10), 0] < 0.9 * without_the_last.sd[result.at(ENTRY + 10), 0]
    assert result.navigator.status().rejections == {}
    assert result.codes == set()


def test_a_change_of_the_imu_is_announced_only_once_fixes_have_confirmed_it():
    def codes(step_at):
        drive = drive_of()
        samples = fault.slip(drive, step_at, 8)
        return navigate(drive, [s for s in samples if seconds_into(drive, s) < EXIT]).codes

    assert "mounting-changed" in codes(ENTRY - 25)
    assert "mounting-changed" not in codes(ENTRY - 8)


def test_a_burst_of_false_fixes_inside_is_not_followed():
    drive = drive_of(((ENTRY, 20), (ENTRY + 21.8, EXIT - ENTRY - 21.8)))
    result = navigate(drive, with_fixes_moved(drive, ENTRY + 19, ENTRY + 23, 15))
    assert np.abs(result.miss - clean().miss)[result.between(ENTRY, EXIT)].max() < 0.5


def test_first_fixes_that_close_in_from_afar_stay_on_probation():
    def error(t):
        return 30 * (1 - (t - EXIT) / 8) ** 2 + 0j

    drive = drive_of()
    result = navigate(
        drive, with_error(drive, EXIT, EXIT + 8, error, sd=lambda t: 1 + abs(error(t)) / 5)
    )
    without_them = navigate(drive_of(((ENTRY, EXIT - ENTRY + 8),)))
    assert result.miss[result.between(EXIT)].max() < without_them.miss.max() + 3
    assert result.miss[result.between(EXIT + 12)].max() < 3


def test_sound_first_fixes_pass_within_3_s():
    result = clean()
    assert result.estimates[result.at(EXIT + 3)].mode is Mode.NAVIGATING
    assert result.miss[result.between(EXIT + 3)].max() < 3


def test_a_receiver_that_reckons_badly_under_a_growing_sigma_is_not_followed():
    drive = drive_of(())
    samples = with_error(
        drive,
        ENTRY,
        EXIT,
        lambda t: 3 * (t - ENTRY) + 0j,
        lambda t: 3 + 0j,
        lambda t: 1 + t - ENTRY,
    )
    result = navigate(drive, samples)
    assert miss_at_exit(result) < miss_at_exit(clean()) + 5
    assert result.miss[result.between(EXIT + 4)].max() < 3


def test_a_receiver_that_stays_poor_is_not_locked_out():
    drive = drive_of(())
    result = navigate(drive, with_error(drive, 40, 999, lambda t: 0j, sd=lambda t: 5.0))
    assert result.navigator.status().seconds_since_fix < 30
    assert result.miss[result.between(40)].max() < 10


def test_simulated_portals_cost_little():
    def misses(**settings):
        results = [navigate(drive_of(seed=seed, **settings)) for seed in range(1, 5)]
        assert max(map(misleading_seconds, results)) <= 5
        return rms([miss_at_exit(result) for result in results])

    assert misses(portals=True) < 1.5 * misses() + 2
