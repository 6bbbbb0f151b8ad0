"""What the navigator promises of any input: causality, unread axes, late fixes, rates, places."""

from functools import cache

import numpy as np
import pytest
from navigated import changed, navigate, rms, with_fixes_moved

from reduced_imu_nav import ImuSample, Mode
from reduced_imu_nav.core.ekf.increments import Integrator
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

SCRIPT = park(4) + accelerate(12, 8) + turn(1.5, 10) + cruise(6) + turn(-1.5, 10) + cruise(7)


@cache
def drive_of(**settings):
    return simulate(script=SCRIPT, **{"imu_rate": 50, **settings})


@pytest.mark.parametrize("constraints", [True, False])
@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
@pytest.mark.parametrize("garbage", [0.0, float("nan"), -1e30])
def test_axes_that_the_configuration_lacks_change_nothing(configuration, constraints, garbage):
    def spoil(sample):
        ax, ay, az = sample.accel
        accel = (ax, ay, garbage if configuration == "2A1G" else az)
        return ImuSample(sample.stamp, accel, (garbage, garbage, sample.gyro[2]))

    drive = drive_of()
    parameters = {"configuration": configuration, "vehicle_constraints": constraints}
    spoilt = navigate(drive, changed(drive, ImuSample, -1, 99, spoil), **parameters)
    clean = navigate(drive, **parameters)
    assert np.array_equal(spoilt.error, clean.error)
    assert np.array_equal(spoilt.sd, clean.sd)


def test_the_future_changes_no_estimate():
    drive = drive_of()
    samples = list(drive.samples())
    whole, part = navigate(drive, samples), navigate(drive, samples[: len(samples) // 2])
    assert len(part.t) > 200
    assert np.array_equal(part.error, whole.error[: len(part.t)])


@pytest.mark.parametrize("latency", [0.13, 0.95])
def test_late_fixes_are_applied_at_their_own_stamps(latency):
    prompt = navigate(drive_of(outages=((35, 10),)))
    late = navigate(drive_of(outages=((35, 10),), gnss_latency=latency))
    assert late.navigator.status().rejections == {}
    np.testing.assert_allclose(late.error[late.at(44)], prompt.error[prompt.at(44)], atol=0.15)


@pytest.mark.parametrize("imu_rate", [10, 25, 400])
def test_any_imu_rate_from_10_to_400_hz(imu_rate):
    result = navigate(drive_of(imu_rate=imu_rate, gnss_sd=0.02), output_rate=50)
    assert len(result.t) == pytest.approx(45 * min(50, imu_rate), rel=0.02)
    assert rms(result.error[result.between(25), 3:5]) < 0.12
    assert result.miss[result.between(25)].max() < 1.0


@pytest.mark.parametrize("constraints", [True, False])
def test_declared_offsets_give_the_pose_of_base_link(constraints):
    offsets = {"antenna_offset": (1.5, -0.6, 1.6), "imu_offset": (2.0, 0.4, 0.5)}
    drive = drive_of(gnss_sd=0.02, **offsets)
    result = navigate(drive, vehicle_constraints=constraints, **offsets)
    assert rms(result.miss[result.between(25)]) < 0.25
    assert rms(result.error[result.between(25), 2]) < 0.15
    assert rms(result.error[result.between(25), 3:5]) < 0.12


@pytest.mark.parametrize(
    "origin", [(-17.0, 179.9985, 5.0), (-0.001, 30.0, 1200.0), (80.0, 15.0, 20.0)], ids=str
)
def test_the_antimeridian_the_equator_and_the_far_north(origin):
    drive = drive_of(origin=origin, heading=0.1, gnss_sd=0.02)
    result = navigate(drive)
    assert result.miss[result.between(20)].max() < 0.6
    assert all(-180 <= estimate.lon_deg <= 180 for estimate in result.estimates)


@pytest.mark.parametrize("constraints", [True, False])
def test_the_covariance_stays_symmetric_and_positive(constraints):
    drive = drive_of(gnss_sd=0.005, outages=((20, 15),))
    for estimate in navigate(drive, vehicle_constraints=constraints).estimates:
        assert np.array_equal(estimate.covariance, estimate.covariance.T)
        assert np.linalg.eigvalsh(estimate.covariance).min() > 0


def test_estimates_go_on_through_an_outage_and_say_so():
    result = navigate(drive_of(outages=((25, 12),)))
    assert np.diff(result.t) == pytest.approx(0.1, abs=1e-4)
    modes = [result.estimates[result.at(t)].mode for t in (24, 30, 40)]
    assert modes == [Mode.NAVIGATING, Mode.DEAD_RECKONING, Mode.NAVIGATING]


@pytest.mark.parametrize("output_rate", [1, 50])
def test_odom_never_jumps_and_has_the_shape_of_the_drive(output_rate):
    drive = drive_of(outages=((18, 18),))  # and 2 s more, in which the fixes are on probation
    result = navigate(drive, configuration="2A1G", output_rate=output_rate)
    position = np.array([estimate.odom_position for estimate in result.estimates])
    yaw = np.unwrap([estimate.odom_rpy[2] for estimate in result.estimates])
    speed = np.linalg.norm(np.diff(position, axis=0), axis=1) * output_rate
    assert speed.max() < 15
    assert np.abs(np.diff(yaw)).max() * output_rate < 0.35
    assert yaw[result.at(24)] - yaw[result.at(10)] == pytest.approx(1.5, abs=0.05)
    driven = np.hypot(drive.truth.ve, drive.truth.vn).sum() / 50
    assert speed.sum() / output_rate == pytest.approx(driven, rel=0.06)


def test_the_samples_before_a_gap_are_kept():
    def sample(ms, turn):
        return ImuSample(ms * 1_000_000, (0.0, 0.0, 9.8), (0.0, 0.0, turn))

    integrator = Integrator(sample(0, 0.0), has_vertical_accel=True, on_road=True)
    samples = [*(sample(ms, 0.5) for ms in range(10, 210, 10)), sample(1200, 0.5)]
    steps = [step for each in samples for step in integrator.add(each)]
    assert sum(step.gyro[2] * step.dt for step in steps) == pytest.approx(0.6)
    assert sum(step.dt for step in steps if step.gap) == pytest.approx(1.0)


def test_a_gap_is_filled_as_if_the_driver_went_on_steering():
    t = np.arange(0, 4.01, 0.01)
    turn = 0.5 * np.sin(np.pi * t / 4) ** 2
    samples = [
        ImuSample(round(time * 1e9), (0.0, 0.0, 9.8), (0.0, 0.0, rate))
        for time, rate in zip(t, turn, strict=True)
        if not 1.155 < time < 2.75
    ]
    integrator = Integrator(samples[0], has_vertical_accel=True, on_road=True)
    for sample in samples[1:]:
        integrator.add(sample)
    straight_line = np.interp(t, *zip(*((s.stamp / 1e9, s.gyro[2]) for s in samples), strict=True))
    missed = 1.0 - integrator.remainder().turned
    assert 0 < missed < 0.75 * (1.0 - straight_line.sum() * 0.01)


def test_a_gap_in_the_imu_during_a_turn_is_bridged():
    drive = drive_of()
    result = navigate(drive, changed(drive, ImuSample, 30, 33, lambda _: None))
    assert result.aligned[result.between(15)].all()
    assert result.miss[result.between(33)].max() < 4
    assert result.yaw_miss_deg[result.between(36)].max() < 3


def test_a_gap_too_long_to_bridge_keeps_the_calibration():
    drive = drive_of(imu_mount_rpy=(0.0, 0.1, 0.0))
    samples = changed(drive, ImuSample, 31, 42, lambda _: None)
    before = navigate(drive, changed(drive, object, 31, 99, lambda _: None)).navigator.calibration()
    result = navigate(drive, samples)
    assert "clock-jumped" in result.codes
    value, sd = result.navigator.calibration()["mount_pitch"]
    assert before["mount_pitch"].value > 0.05
    assert value == pytest.approx(before["mount_pitch"].value, abs=0.02)
    assert sd < 2.1 * before["mount_pitch"].sd


@pytest.mark.parametrize("imu_rate", [25, 400])
def test_the_sigma_of_the_yaw_rate_is_that_of_one_sample(imu_rate):
    result = navigate(simulate(script=park(12), imu_rate=imu_rate), output_rate=25)
    rates = [estimate.body_rate[2] for estimate in result.estimates[result.at(6) :]]
    assert result.estimates[-1].body_rate_sd[2] / np.std(rates) == pytest.approx(1.2, abs=0.4)


def test_without_the_terrain_predictor_a_reset_leaves_the_vehicle_level():
    drive = drive_of()
    samples = with_fixes_moved(drive, 25, 99, 80)
    result = navigate(drive, samples, terrain_predictor=False, suspension_model=False)
    assert "position-reset" in result.codes
    assert max(abs(estimate.rpy[1]) for estimate in result.estimates[result.at(25) :]) == 0
