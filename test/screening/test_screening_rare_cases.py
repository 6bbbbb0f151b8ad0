"""Rules that only an unusual stream needs, and faults that end."""

from math import pi

import numpy as np
import pytest
from faulty_streams import (
    GNSS,
    START,
    TOWN,
    Screened,
    changed,
    drive,
    merged_by_stamp,
    mounted,
    replaced,
    seconds,
    town,
    without,
)

from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample
from reduced_imu_nav.core.screening import Restart
from reduced_imu_nav.simulation import accelerate, cruise, park, turn


def standing(run):
    return [notice.code for notice in run.board.all() if notice.active]


def at_rest(times):
    stamps = (START * NS_PER_S + round(t * NS_PER_S) for t in times)
    return [ImuSample(stamp, (i * 1e-5, 0.0, 9.8), (0.0,) * 3) for i, stamp in enumerate(stamps)]


def in_batches(start, end, rate):
    times = np.arange(start, end, 1.0 / rate)
    return np.repeat(times[3::4], 4).tolist()


def test_batched_imu_whose_clock_goes_back_starts_afresh():
    run = Screened(at_rest(2 * in_batches(0.0, 10.0, 100.0)))
    assert run.restarts == [Restart.CLOCK_WENT_BACK]
    assert seconds(run.of(ImuSample)[-1]) == pytest.approx(10.0, abs=0.05)


def test_batched_imu_that_slows_down_is_spaced_at_its_new_period():
    run = Screened(at_rest(in_batches(0.0, 10.0, 200.0) + in_batches(10.0, 20.0, 50.0)))
    steps = np.diff([seconds(sample) for sample in run.of(ImuSample)[-100:]])
    assert steps == pytest.approx(0.02, abs=0.002)


def test_slow_first_step_of_the_imu_hides_no_later_gap():
    times = [0.0, *np.arange(0.9, 5.0, 0.01), *np.arange(5.5, 6.0, 0.01)]
    assert "imu-gap" in Screened(at_rest(times)).codes()


def test_fixes_during_a_gap_of_the_imu_are_not_called_wild():
    assert Screened(without(drive(gnss_rate=1.0), ImuSample, 30.5, 32.5)).codes() == ["imu-gap"]


def test_level_acceleration_without_gravity_is_not_gravity_in_g():
    def remove(sample):
        return sample._replace(accel=(1.0 * (seconds(sample) < 6.0), 0.0, 0.0))

    run = Screened(changed(drive(park(30.0)), ImuSample, remove))
    assert "accel-in-g" not in run.codes()


def test_mounting_at_the_limit_does_not_restart_the_filter_again_and_again():
    assert len(Screened(mounted(drive(4 * TOWN), (0.0, 0.0, 0.53))).restarts) <= 1


def test_gyro_that_does_not_follow_the_track_is_named():
    def unrelated(sample):
        return sample._replace(gyro=(0.0, 0.0, 0.1 * np.sin(0.9 * seconds(sample)).item()))

    samples = drive(park(3.0) + accelerate(12.0, 6.0) + cruise(200.0), imu_rate=10.0)
    assert Screened(changed(samples, ImuSample, unrelated)).codes() == ["gyro-unrelated"]


def test_velocity_in_the_vehicles_axes_is_not_trusted_on_every_eastward_road():
    there_and_back = cruise(25.0) + turn(pi, 10.0)
    samples = drive(park(3.0) + accelerate(9.0, 6.0) + 7 * there_and_back, heading=0.0)
    forward = replaced(samples, GnssVelocity, 9.0, velocity=(9.0, 0.0, 0.0))
    assert [v for v in Screened(forward).of(GnssVelocity) if seconds(v) > 150.0] == []


def test_receiver_that_returns_near_a_fixed_place_is_still_followed():
    fixes = [s for s in town() if isinstance(s, Fix)]
    place = next(fix for fix in fixes if seconds(fix) > 44.0)
    others = [place._replace(stamp=fix.stamp + 10**8) for fix in fixes[::5]]
    run = Screened(merged_by_stamp(without(town(), GNSS, 25.0, 45.0) + others))
    assert [f for f in run.of(Fix) if seconds(f) >= 45.0] == fixes[45 * 5 :]


def test_notices_of_the_fixes_clear_when_their_faults_end():
    samples = replaced(drive(2 * TOWN), Fix, end=5.0, position_sd=(1e-5, 1e-5, 2.0))
    samples = changed(samples, Fix, lambda fix: fix._replace(alt=fix.alt + 40.0), 20.0, 25.0)
    samples = changed(samples, GNSS, lambda s: s._replace(stamp=s.stamp // 10**9 * 10**9), 80, 95)
    run = Screened(samples)
    assert run.codes() == ["fix-sigma-degrees", "altitude-flips", "fix-whole-seconds"]
    assert standing(run) == []
