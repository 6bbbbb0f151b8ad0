"""What the filter learns of a vehicle that it has never seen."""

from functools import cache

import numpy as np
import pytest
from injected_faults import with_readings
from navigated import changed, navigate, rms, seconds_into
from rough_road import SPEEDS, shaken

from reduced_imu_nav import GnssVelocity, ImuSample, Navigator, Parameters
from reduced_imu_nav.core.adaptation.outage_scale import OutageCheck
from reduced_imu_nav.core.adaptation.vibration_signature import Signature, pattern_of
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

RATE = 20
OUTAGES = ((130, 30), (190, 30))


@cache
def drive_of(**settings):
    return simulate(**{"duration": 222, "imu_rate": RATE, "outages": OUTAGES, **settings})


def noisy(drive, axes, density):
    random = np.random.default_rng(0)
    sd = density * RATE**0.5
    return with_readings(
        drive, -1, lambda v: [x + sd * random.normal() * (i in axes) for i, x in enumerate(v)]
    )


def learnt(result, name):
    return result.navigator.calibration()[name].value


def outage_ends(result):
    return [result.at(start + length - 0.5) for start, length in OUTAGES]


def test_a_noisy_vertical_accelerometer_is_measured_and_does_no_harm():
    drive = drive_of()
    samples = noisy(drive, [2], 0.1)
    good, poor = navigate(drive), navigate(drive, samples)
    without = navigate(drive, samples, configuration="2A1G")
    assert learnt(good, "vertical_accel_noise") < 0.02
    assert 0.05 < learnt(poor, "vertical_accel_noise") <= 0.3
    ends = outage_ends(poor)
    assert rms(poor.miss[ends]) < 1.2 * rms(without.miss[ends]) + 2
    assert (poor.miss[ends] < 3.5 * poor.sd[ends, :2].max(axis=1)).all()


def test_a_good_vertical_accelerometer_earns_its_weight_back_in_hilly_land():
    doubted = Navigator(
        Parameters(output_rate=1), calibration={"vertical_accel_noise": (0.1, 0.01)}
    )
    result = navigate(drive_of(terrain="hilly", duration=400, outages=()), navigator=doubted)
    assert learnt(result, "vertical_accel_noise") < 0.03


def test_wandering_tilt_gyros_lose_their_weight():
    drive = drive_of()
    random, wander = np.random.default_rng(0), np.zeros(2)

    def wandering(v):
        wander[:] = 0.9 * wander + 0.003 * random.normal(size=2)
        return [*v[:3], *(v[3:5] + wander).tolist(), v[5]]

    result = navigate(drive, with_readings(drive, -1, wandering), configuration="3A3G")
    sound = navigate(drive, configuration="3A3G", output_rate=1)
    assert (
        learnt(result, "tilt_gyro_noise_factor") > 3 > 2 > learnt(sound, "tilt_gyro_noise_factor")
    )
    ends = outage_ends(result)
    assert (result.miss[ends] < 3.5 * result.sd[ends, :2].max(axis=1)).all()


def test_hilly_land_is_told_from_flat():
    hilly, flat = (navigate(drive_of(terrain=name), output_rate=1) for name in ("hilly", "flat"))
    assert learnt(hilly, "grade_rms") > 1.5 * learnt(flat, "grade_rms")


def test_a_later_start_resumes_what_was_learnt():
    drive = drive_of()
    saved = Navigator().calibration() | {
        "vertical_accel_noise": (0.08, 0.01),
        "outage_sigma_factor": (2.0, 0.3),
        "grade_rms": (1e9, 1.0),
    }
    early = [sample for sample in drive.samples() if seconds_into(drive, sample) < 19]
    result = navigate(drive, early, Navigator(calibration=saved))
    assert result.aligned[-1]
    assert learnt(result, "vertical_accel_noise") == pytest.approx(0.08, rel=0.4)
    assert learnt(result, "outage_sigma_factor") == 2.0
    assert learnt(result, "grade_rms") <= 0.08


def test_outages_that_go_worse_than_promised_widen_the_next():
    drive = drive_of(outages=((60, 15), (100, 15), (140, 15)), duration=155)
    samples = list(drive.samples())
    for start in (62, 102):
        samples = changed(drive, ImuSample, start, start + 10, turned_by(0.012), samples)
    surprised, sound = navigate(drive, samples), navigate(drive)
    assert surprised.sd[-1, :2].min() > 1.2 * sound.sd[-1, :2].min()


def turned_by(rate):
    return lambda sample: sample._replace(gyro=(0.0, 0.0, sample.gyro[2] + rate))


def test_a_biased_gnss_velocity_does_not_drag_the_position_off_the_fixes():
    drive = drive_of(outages=(), gnss_sd=0.5, reported_sd_scale=5.0)
    biased = changed(
        drive,
        GnssVelocity,
        -1,
        999,
        lambda s: s._replace(velocity=np.add(s.velocity, (0.04, 0, 0))),
    )
    result = navigate(drive, biased)
    assert abs(result.error[result.between(150), 0].mean()) < 1.5


def test_the_echo_of_the_rear_axle_gives_the_speed_in_an_outage():
    script = park(3) + SPEEDS * 3 + accelerate(14, 10) + cruise(35)
    drive = simulate(script=script, outages=[(105, 99)], seed=2)
    samples = shaken(drive, wheelbase=3.1)
    with_echo, without = (
        navigate(drive, samples, configuration="2A1G", output_rate=1, vibration_odometry=is_on)
        for is_on in (True, False)
    )
    assert learnt(with_echo, "vibration_strength") > 2
    assert with_echo.miss[-1] < min(10, without.miss[-1] / 3)
    assert with_echo.miss[-1] < 3 * with_echo.sd[-1, :2].max()


def test_noise_alone_confirms_no_speed():
    random, signature, matches = np.random.default_rng(0), Signature(), []
    for speed in random.uniform(6, 14, 80):
        distances = np.arange(-35, 0, speed / 40)
        pattern = pattern_of(distances - distances[-1], random.normal(size=(len(distances), 3)))
        matches.append(signature.match_at_other_speeds(pattern, speed))
        signature = signature.with_pattern(pattern, speed)
    assert abs(np.mean(matches[20:])) < 0.3


def test_an_imu_of_10_hz_still_shows_the_echo():
    drive = simulate(script=park(3) + SPEEDS * 4, imu_rate=10, seed=2)
    with_echo, without = (
        navigate(drive, samples, configuration="2A1G", output_rate=1)
        for samples in (shaken(drive, wheelbase=3.1, bump=1.5), drive.samples())
    )
    assert learnt(with_echo, "vibration_strength") > 1 > learnt(without, "vibration_strength")


def test_a_hum_at_a_steady_speed_is_not_taken_for_a_speedometer():
    script = park(3) + accelerate(12, 5) + turn(1, 6) + cruise(60) + accelerate(9, 4) + cruise(15)
    drive = simulate(script=script, outages=[(72, 99)], terrain="flat")
    navigator = Navigator(Parameters(configuration="2A1G", output_rate=1))
    result = navigate(drive, shaken(drive, hum=17.0), navigator)
    assert result.estimates[-1].body_velocity[0] == pytest.approx(9, abs=1)


def test_good_simulated_outages_narrow_only_short_outages_and_bad_ones_widen_all():
    assert [OutageCheck(0.5).factor_after(s) for s in (0, 30, 120)] == [1.0, 0.5, 1.0]
    assert [OutageCheck(4.0).factor_after(s) for s in (0, 30, 120)] == [1.0, 4.0, 4.0]
