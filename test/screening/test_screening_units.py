"""Units, gravity, the gyro's sign, and channels without a measurement."""

from math import degrees, inf, nan

import pytest
from faulty_streams import (
    CONFIGURATIONS,
    Navigated,
    Screened,
    changed,
    clean,
    drive,
    replaced,
    scaled,
    town,
    with_channels,
)

from reduced_imu_nav.core.geometry.geodesy import STANDARD_GRAVITY
from reduced_imu_nav.core.samples import ImuSample

IN_G, IN_DEGREES = 1.0 / STANDARD_GRAVITY, degrees(1.0)


def without_gravity(samples):
    def remove(sample):
        x, y, z = sample.accel
        return sample._replace(accel=(x, y, z - STANDARD_GRAVITY))

    return changed(samples, ImuSample, remove)


def test_acceleration_in_g_gives_the_clean_result():
    run = Navigated(scaled(town(), accel=IN_G))
    assert run.codes() == ["accel-in-g"]
    assert run.distance_from(clean()) < 1e-6


def test_acceleration_in_g_is_found_from_the_track_without_the_vertical():
    run = Navigated(scaled(town(), accel=IN_G), configuration="2A1G")
    assert run.first_time("accel-in-g") < 25.0
    assert not run.board.has_error
    assert run.distance_from(clean("2A1G"), start=35.0) < 1.5


def test_first_sample_that_only_looks_like_g_is_forgiven():
    run = Navigated(replaced(town(), ImuSample, end=0.01, accel=(0.0, 0.0, 1.0)))
    assert not any(notice.active for notice in run.board.all() if notice.code == "accel-in-g")
    assert run.distance_from(clean(), start=25.0) < 1.5


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_rates_in_degrees_are_converted_from_the_first_turn(configuration):
    run = Navigated(scaled(town(), gyro=IN_DEGREES), configuration=configuration)
    assert run.first_time("gyro-in-degrees") < 14.0
    assert not run.board.has_error
    assert run.distance_from(clean(configuration), start=30.0) < 1.5


def test_declared_units_give_the_clean_result_without_a_word():
    samples = scaled(town(), accel=IN_G, gyro=IN_DEGREES)
    run = Navigated(samples, accel_unit="g", gyro_unit="deg/s")
    assert run.codes() == []
    assert run.distance_from(clean()) < 1e-6


@pytest.mark.parametrize(
    "scales, declared, code, remedy",
    [
        ({"accel": IN_G}, {"accel_unit": "m/s^2"}, "accel-unit", "accel_unit:=g"),
        ({}, {"accel_unit": "g"}, "accel-unit", "accel_unit:=m/s^2"),
        ({"gyro": IN_DEGREES}, {"gyro_unit": "rad/s"}, "gyro-unit", "gyro_unit:=deg/s"),
        ({}, {"gyro_unit": "deg/s"}, "gyro-unit", "gyro_unit:=rad/s"),
    ],
)
def test_wrongly_declared_unit_is_an_error(scales, declared, code, remedy):
    assert remedy in Navigated(scaled(town(), **scales), **declared).sole_error(code)


def test_acceleration_in_feet_is_an_error():
    assert "32." in Navigated(scaled(town(), accel=3.28)).sole_error("gravity-size")


def test_raw_counts_are_an_error():
    assert "no vehicle" in Navigated(scaled(town(), accel=1000.0)).sole_error("imu-unusable")


def test_gravity_removed_is_an_error_that_2a1g_mends():
    samples = without_gravity(town())
    run = Navigated(samples)
    assert "configuration:=2A1G" in run.sole_error("gravity-removed")
    assert run.first_time("gravity-removed") < 3.0
    assert Navigated(samples, configuration="2A1G").distance_from(clean("2A1G")) < 1e-6


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_flipped_gyro_is_an_error_that_its_parameter_mends(configuration):
    samples = scaled(town(), gyro=-1.0)
    run = Navigated(samples, configuration=configuration)
    assert "invert_gyro:=true" in run.sole_error("gyro-flipped")
    assert run.first_time("gyro-flipped") < 25.0
    mended = Navigated(samples, configuration=configuration, invert_gyro=True)
    assert mended.distance_from(clean(configuration)) < 1e-6


@pytest.mark.parametrize("value, code", [(nan, "imu-unusable"), (0.0, "imu-axis-dead")])
@pytest.mark.parametrize(
    "configuration, absent, remedy",
    [
        ("3A1G", (2, 3, 4), "configuration:=2A1G"),
        ("3A3G", (2, 3, 4), "configuration:=2A1G"),
        ("3A3G", (3, 4), "configuration:=3A1G"),
        ("2A1G", (5,), "no configuration does without"),
    ],
)
def test_needed_axis_that_is_absent_is_an_error(configuration, absent, remedy, value, code):
    run = Navigated(with_channels(town(), absent, value), configuration=configuration)
    assert remedy in run.sole_error(code)


def test_exact_zeros_of_an_ideal_sensor_on_a_flat_road_are_no_fault():
    samples = with_channels(drive(imu="ideal", terrain="flat", suspension=False), (3, 4), 0.0)
    assert Screened(samples, configuration="3A3G").codes() == []


@pytest.mark.parametrize("value", [nan, inf, 1e300, 500.0])
def test_impossible_imu_values_are_left_out(value):
    samples = replaced(town(), ImuSample, 20.0, 20.1, accel=(value, 0.0, 9.8))
    run = Navigated(replaced(samples, ImuSample, 30.0, 30.05, gyro=(0.0, 0.0, 100.0 * value)))
    assert run.codes() == ["imu-values"]
    assert run.rejections["imu_value"] == 3
    assert run.distance_from(clean()) < 0.3
