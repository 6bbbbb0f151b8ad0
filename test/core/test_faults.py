"""Any fault is covered by the covariance, and then mended or named."""

import injected_faults as fault
import numpy as np
import pytest
from injected_faults import block, drive_of, figures, misleading_seconds, notice
from navigated import changed, navigate, seconds_into

from reduced_imu_nav import Fix, GnssVelocity, ImuSample, Navigator, Parameters
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate

MOST_MISLEADING_S = 5


def test_a_sound_drive_raises_no_alarm():
    result = navigate(drive_of())
    assert result.codes == set()
    assert np.degrees(result.sd[result.between(30), 8]).max() < 1


@pytest.mark.parametrize(
    ("put_in", "code", "which", "size"),
    [
        (lambda d: fault.slip(d, 60, 8), "mounting-changed", 1, 8.0),
        (lambda d: fault.zero_step(d, 60, 0.015), "gyro-bias-changed", 0, 0.86),
        (lambda d: fault.gyro_gain(d, -1, 0.25), "gyro-scale", 0, 0.25),
        (lambda d: fault.gyro_gain(d, -1, 8), "gyro-scale", 0, 8.0),
        (lambda d: fault.gnss_delay(d, -1, 1.0), "gnss-delay", 0, 1.0),
        (lambda d: fault.gnss_delay(d, 60, 1.5), "gnss-delay", 0, 1.5),
    ],
    ids=["slip", "gyro zero", "gyro gain", "far gyro gain", "delay", "new delay"],
)
def test_a_fault_is_named_with_its_size_and_corrected(put_in, code, which, size):
    result = navigate(drive_of(), put_in(drive_of()))
    assert figures(result, code)[which] == pytest.approx(size, rel=0.15)
    assert misleading_seconds(result) <= MOST_MISLEADING_S
    late = result.between(110)
    assert result.miss[late].max() < 4
    assert result.yaw_miss_deg[late].max() < 2
    assert not result.navigator.notices.has_error


def test_a_corrected_gyro_gain_holds_between_steps_and_in_odom():
    result = navigate(drive_of(), fault.gyro_gain(drive_of(), -1, 8))
    late = result.between(110)
    assert result.yaw_miss_deg[late].max() < 1
    turned = np.array([e.odom_rpy[2] - e.rpy[2] for e in result.estimates])[late]
    assert np.degrees(np.abs(np.diff(np.unwrap(turned)))).max() < 0.5


def test_a_slip_about_the_roll_axis_is_not_taken_for_camber_for_long():
    drive = simulate(script=park(5) + block(0) + accelerate(15, 5) + cruise(70), imu_rate=20)
    result = navigate(drive, fault.slip(drive, 45, 8, axis=0))
    assert figures(result, "mounting-changed")[0] == pytest.approx(8, abs=3)
    assert abs(np.degrees(result.error[result.between(95), 6].mean())) < 2


def test_a_step_of_the_clock_is_told_from_a_gap():
    drive, navigator = drive_of(), Navigator(Parameters(output_rate=10))
    for sample in fault.restamped(drive, object, 60, 2.0):
        navigator.process(sample)
    assert "jumped 2." in next(n.text for n in navigator.notices.all() if n.code == "clock-stepped")
    with_gap = navigate(drive, changed(drive, ImuSample, 60, 62, lambda _: None))
    assert "clock-stepped" not in with_gap.codes
    assert misleading_seconds(with_gap) == 0


def test_a_shrunken_track_is_an_error():
    drive = drive_of(gnss_velocity=False)
    result = navigate(drive, fault.shrunken_track(drive, 0.6))
    assert "minutes" in notice(result, "fix-scale").text
    assert result.navigator.notices.has_error


@pytest.mark.parametrize(
    ("put_in", "code"),
    [
        (lambda d: fault.stuck(d, 50, range(6), 90), "imu-axis-stuck"),
        (lambda d: fault.stuck(d, 50, [5], 90), "imu-axis-stuck"),
        (lambda d: fault.senseless(d, 50, [5], 0.3, 90), "imu-axis-dropped"),
    ],
    ids=["all stuck", "gyro stuck", "gyro senseless"],
)
def test_a_bad_axis_is_dropped_and_taken_back(put_in, code):
    drive = drive_of(6)
    result = navigate(drive, put_in(drive))
    assert "gyro z" in notice(result, code).text
    assert not notice(result, code).active
    assert misleading_seconds(result) <= MOST_MISLEADING_S
    assert result.miss[result.between(80, 90)].max() < 5
    assert np.degrees(result.sd[-1, 8]) < 2


def test_a_reset_far_outside_the_ellipse_covers_both_places_until_the_fixes_return():
    drive = drive_of(outages=((50, 20),))
    result = navigate(drive, fault.false_fixes(drive, 70, 700, 20))
    assert result.miss[result.at(85)] > 600
    assert misleading_seconds(result) == 0
    assert result.sd[result.between(110), :2].max() < 3


def test_what_is_learnt_during_a_fault_is_not_saved():
    drive = drive_of()
    samples = fault.zero_step(drive, 80, 0.03)
    before, during = (
        navigate(
            drive, [s for s in samples if seconds_into(drive, s) < end]
        ).navigator.calibration()
        for end in (79, 86)
    )
    assert during["gyro_bias_z"].value == pytest.approx(before["gyro_bias_z"].value, abs=3e-4)
    assert during["yaw_gyro_noise_factor"].value < 1.5


def test_exact_zeros_at_rest_teach_no_false_bias():
    script = park(5) + block(0) + brake(5) + park(30) + accelerate(10, 6) + cruise(25)
    drive = simulate(script=script, imu_rate=20, outages=[(50, 99)])
    biased = fault.zero_step(drive, -1, 0.01)
    zeroed = changed(drive, ImuSample, 35.5, 65, lambda s: s._replace(gyro=(0.0,) * 3), biased)
    result = navigate(drive, zeroed)
    assert result.yaw_miss_deg[result.between(30)].max() < 2
    assert "imu-axis-stuck" not in result.codes


@pytest.mark.parametrize("hertz", [0.7, 1.6])
@pytest.mark.parametrize("configuration", ["2A1G", "3A1G", "3A3G"])
def test_a_swaying_cab_keeps_an_honest_sigma(configuration, hertz):
    drive = drive_of(outages=((95, 30),))
    result = navigate(drive, fault.swaying_cab(drive, 2.0, hertz), configuration=configuration)
    assert "accel-scale" not in result.codes
    assert misleading_seconds(result) == 0
    assert not result.navigator.notices.has_error


def random_fault(random, drive):
    start, sign = random.uniform(25, 60), random.choice([-1, 1])
    axes = [int(axis) for axis in random.choice([0, 1, 2, 5], random.integers(1, 4), replace=False)]
    gaps = Fix | GnssVelocity, start - 15, start, lambda _: None
    kinds = [
        lambda: fault.slip(drive, start, sign * random.uniform(3, 15), int(random.integers(2))),
        lambda: fault.zero_step(drive, start, sign * random.uniform(0.004, 0.05)),
        lambda: fault.zero_step(drive, start, sign * random.uniform(0.2, 1.5), axes[0] % 3),
        lambda: fault.gyro_gain(drive, random.choice([-1, start]), random.choice([0.25, 0.5, 2])),
        lambda: fault.gnss_delay(drive, start, random.uniform(0.3, 2)),
        lambda: fault.stuck(drive, start, axes, start + random.uniform(5, 60)),
        lambda: fault.senseless(drive, start, [0, 1], random.uniform(1, 3)),
        lambda: changed(drive, *gaps, fault.false_fixes(drive, start, random.uniform(200, 2000))),
    ]
    return kinds[random.integers(len(kinds))]()


@pytest.mark.parametrize("seed", range(16))
def test_no_fault_of_any_kind_size_or_time_misleads_for_long(seed):
    random = np.random.default_rng(seed)
    drive = drive_of(4, seed=seed, gnss_velocity=bool(seed % 4))
    configuration = ("2A1G", "3A1G", "3A3G")[seed % 3]
    result = navigate(drive, random_fault(random, drive), configuration=configuration)
    assert misleading_seconds(result) <= MOST_MISLEADING_S
