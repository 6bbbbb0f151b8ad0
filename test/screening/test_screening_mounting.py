"""Mountings, declared or not, and the axes that are never read."""

from itertools import product
from math import inf, nan, pi

import numpy as np
import pytest
from faulty_streams import (
    CONFIGURATIONS,
    TOWN,
    Navigated,
    Screened,
    clean,
    drive,
    mounted,
    scaled,
    seconds,
    town,
    with_channels,
    without,
)
from transforms3d.euler import euler2mat

from reduced_imu_nav.core.samples import GnssVelocity, ImuSample, Mounting
from reduced_imu_nav.core.screening import Restart
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, turn

_QUARTERS = (0.0, pi / 2, pi, -pi / 2)
ALIGNED = list(
    {
        tuple(np.rint(euler2mat(*rpy)).astype(int).flat): rpy
        for rpy in reversed(list(product(_QUARTERS, repeat=3)))
    }.values()
)
ABSENT = {"2A1G": (2, 3, 4), "3A1G": (3, 4)}


def imu_rows(run):
    return np.array([sample.accel + sample.gyro for sample in run.of(ImuSample)])


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_each_of_the_24_mountings_is_suggested_and_then_gives_the_clean_samples(configuration):
    assert len(ALIGNED) == 24
    whole = drive(imu_rate=10.0, gnss_rate=2.0)
    upright = imu_rows(Screened(whole[:100], configuration=configuration))
    for rpy in filter(any, ALIGNED):
        samples = mounted(whole, rpy)
        suggested = Screened(samples, configuration=configuration).suggested_mounting()
        assert euler2mat(*suggested) == pytest.approx(euler2mat(*rpy), abs=1e-3), rpy
        mended = Screened(samples[:100], configuration=configuration, imu_mount_rpy=suggested)
        assert mended.codes() == []
        assert np.allclose(imu_rows(mended), upright)


def test_undeclared_mounting_is_told_at_once_and_again_when_forward_is_known():
    run = Navigated(mounted(town(), (pi / 2, 0.0, -pi / 2)))
    assert run.suggested_mounting() == (1.5708, 0.0, -1.5708)
    first, second = (time for code, time in run.announced if code == "imu-mounting")
    assert first < 3.0 < second < 30.0


def test_suggestion_allows_for_the_mounting_that_was_declared():
    run = Screened(mounted(town(), (0.0, pi / 2, 0.0)), imu_mount_rpy=(pi, 0.0, pi / 2))
    assert euler2mat(*run.suggested_mounting()) == pytest.approx(euler2mat(0, pi / 2, 0), abs=1e-3)


@pytest.mark.parametrize("rpy", [(0.0, 0.0, 0.9), (0.0, 0.8, 0.0)])
def test_oblique_mounting_is_suggested_within_the_reach_of_self_calibration(rpy):
    suggested = Screened(mounted(town(), rpy)).suggested_mounting()
    assert suggested == pytest.approx(rpy, abs=0.15)


def test_left_handed_accelerometers_are_an_error():
    samples = scaled(drive(2 * TOWN), (1, -1, 1))
    assert "left-handed" in Screened(samples).sole_error("imu-mirrored")


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_reversing_is_not_taken_for_a_backward_mounting(configuration):
    back = accelerate(-3.0, 3.0) + turn(1.5, 6.0) + turn(-1.5, 6.0) + cruise(10.0) + brake(3.0)
    forth = accelerate(12.0, 8.0) + cruise(10.0) + brake(6.0) + park(3.0)
    samples = drive(park(3.0) + back + park(2.0) + 3 * forth)
    assert Screened(samples, configuration=configuration).codes() == []


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_noisy_sensors_ten_degrees_askew_raise_no_alarm(configuration):
    noisy = {"imu": "crista", "imu_rate": 10.0, "gnss_rate": 1.0, "gnss_sd": 4.0}
    samples = drive(None, imu_mount_rpy=(0.17, -0.17, 0.17), outages=[(100.0, 30.0)], **noisy)
    for stream in (samples, without(samples, GnssVelocity)):
        assert Screened(stream, configuration=configuration).codes() == []


@pytest.mark.parametrize("configuration", ABSENT)
@pytest.mark.parametrize("value", [0.0, nan, inf, -1e30])
def test_axes_that_the_configuration_lacks_are_never_read(configuration, value):
    run = Navigated(
        with_channels(town(), ABSENT[configuration], value), configuration=configuration
    )
    assert run.board.all() == clean(configuration).board.all()
    assert [e[:9] for e in run.estimates] == [e[:9] for e in clean(configuration).estimates]


def test_roughly_typed_right_angles_leave_the_lacking_axes_unread():
    samples = with_channels(mounted(town(), (pi / 2, 0.0, pi)), (1, 3, 5), nan)
    run = Screened(samples, configuration="2A1G", imu_mount_rpy=(1.57, 0.0, 3.14))
    assert np.allclose(imu_rows(run), imu_rows(Screened(town(), configuration="2A1G")))


@pytest.mark.parametrize("configuration", ABSENT)
def test_reduced_sensor_works_at_a_small_declared_tilt(configuration):
    rpy = (0.06, -0.09, 0.5)
    samples = mounted(town(), rpy)
    options = {"configuration": configuration, "imu_mount_rpy": rpy}
    reduced = Screened(with_channels(samples, ABSENT[configuration], nan), **options)
    assert reduced.items == Screened(samples, **options).items
    error = imu_rows(reduced) - imu_rows(Screened(town(), configuration=configuration))
    assert abs(error.mean(axis=0)[:3]).max() < 0.02
    assert abs(error.mean(axis=0)[5]) < 0.002
    assert Navigated(samples, **options).distance_from(clean(configuration), start=20.0) < 0.5


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_full_sensor_works_at_any_declared_tilt(configuration):
    rpy = (0.7, -0.4, 2.0)
    run = Navigated(mounted(town(), rpy), configuration=configuration, imu_mount_rpy=rpy)
    assert run.distance_from(clean(configuration)) < 1e-4


@pytest.mark.parametrize("value, code", [(nan, "imu-unusable"), (0.0, "imu-axis-dead")])
def test_reduced_sensor_at_a_steep_tilt_is_an_error(value, code):
    rpy = (0.0, 0.4, 0.0)
    run = Screened(with_channels(mounted(town(), rpy), (3, 4), value), imu_mount_rpy=rpy)
    assert "over 10°" in run.sole_error(code)


def test_parameters_override_static_transforms_one_by_one():
    transforms = Mounting(0, (pi, 0.0, 0.0), (1.0, 0.0, 0.5), (2.0, 0.0, 1.5))
    run = Screened([transforms, *town()], imu_mount_rpy=(0, 0, 0), antenna_offset=(0, 0, 2))
    assert (run.intake.imu_offset, run.intake.antenna_offset) == ((1.0, 0.0, 0.5), (0.0, 0.0, 2.0))
    assert run.codes() == run.restarts == []


def test_late_static_transform_restarts_once_and_withdraws_the_error():
    samples = mounted(town(), (pi, 0.0, 0.0))
    late = next(i for i, sample in enumerate(samples) if seconds(sample) > 4.0)
    samples[late:late] = 2 * [Mounting(0, imu_mount_rpy=(pi, 0.0, 0.0))]
    assert Screened(samples).restarts == [Restart.IMU_TURNED]
    run = Navigated(samples)
    assert not run.board.has_error
    assert run.distance_from(clean(), start=20.0) < 1.0
