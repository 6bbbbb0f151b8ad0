"""Constraints, standstill, self-calibration and wheel speed, on simulated drives."""

from functools import cache

import numpy as np
import pytest
from navigated import changed, navigate, rms

from reduced_imu_nav import Navigator, Parameters, WheelSpeed
from reduced_imu_nav.simulation import (
    accelerate,
    brake,
    cruise,
    park,
    reverse,
    simulate,
    three_point_turn,
    turn,
)

LAP = accelerate(12, 8) + turn(1.5, 8) + cruise(5) + turn(-1.5, 8) + accelerate(5, 5) + turn(2, 8)
WARM_UP = park(5) + LAP + LAP
WARM = 89


@cache
def calibrating(**settings):
    return simulate(script=WARM_UP + LAP + LAP, imu_rate=50, **settings)


def test_constraints_cut_the_outage_error_severalfold():
    outages = [(start, 30) for start in (80, 150, 220, 290)]
    drive = simulate(duration=325, imu_rate=20, outages=outages)

    def at_ends(**parameters):
        result = navigate(drive, **parameters)
        return rms([result.miss[result.at(start + 29.8)] for start, _ in outages])

    assert at_ends() < at_ends(vehicle_constraints=False) / 3


@pytest.mark.parametrize("speed", [0.8, 3.0, 20.0])
@pytest.mark.parametrize("imu", ["ideal", "consumer"])
def test_smooth_cruising_through_an_outage_is_not_taken_for_a_stop(speed, imu):
    script = WARM_UP + accelerate(speed, 10) + cruise(65)
    drive = simulate(
        "flat", script=script, imu=imu, imu_rate=20, suspension=False, outages=[(WARM + 15, 60)]
    )
    result = navigate(drive, configuration="2A1G")
    # At a stop, and only then, odom stands exactly still.
    odom = np.array([estimate.odom_position for estimate in result.estimates])
    assert not np.diff(odom[result.between(3, 4.5)], axis=0).any()
    assert np.diff(odom[result.between(WARM)], axis=0).any(axis=1).all()


@pytest.mark.parametrize(("configuration", "seed"), [("3A1G", 0), ("2A1G", 2)])
def test_a_stop_in_an_outage_holds_the_position(configuration, seed):
    result = stop_in_an_outage(configuration, seed)
    standing = result.error[result.between(WARM + 25)]
    assert np.ptp(standing[:, :2], axis=0).max() < 1.0
    assert np.abs(standing[:, 3:5]).max() < 0.05


def test_a_stop_that_is_as_calm_as_the_road_leaves_an_honest_sigma():
    result = stop_in_an_outage("2A1G", 0)
    late = result.between(WARM + 25)
    assert (result.miss[late] < 3 * result.sd[late, :2].max(axis=1)).all()


def stop_in_an_outage(configuration, seed):
    script = WARM_UP + accelerate(12, 8) + cruise(6) + brake(6) + park(40)
    drive = simulate(script=script, imu_rate=50, outages=[(WARM + 5, 60)], seed=seed)
    return navigate(drive, configuration=configuration)


@pytest.mark.parametrize("configuration", ["3A1G", "3A3G"])
def test_a_mounting_10_degrees_off_is_learnt(configuration):
    mount = np.radians([6.0, -10.0, 10.0])
    drive = calibrating(imu_mount_rpy=tuple(mount))
    result = navigate(drive, configuration=configuration)
    learnt = result.navigator.calibration()
    assert learnt["mount_pitch"].value == pytest.approx(mount[1], abs=0.015)
    assert learnt["mount_yaw"].value == pytest.approx(mount[2], abs=0.015)
    crown = 0.02
    assert learnt["mount_roll"].value == pytest.approx(mount[0] + crown, abs=0.03)
    assert rms(result.yaw_miss_deg[result.between(WARM)]) < 1


def test_the_axle_distance_the_time_offset_and_the_wheel_scale_are_learnt():
    place = (2.2, 0.0, 0.0)
    drive = calibrating(
        imu_offset=place,
        antenna_offset=place,
        gnss_stamp_offset=0.15,
        wheel_speed_rate=10,
        wheel_speed_scale=1.04,
    )
    learnt = navigate(drive).navigator.calibration()
    assert learnt["axle_distance"].value == pytest.approx(2.2, abs=0.3)
    delay = learnt["gnss_time_offset"].value + learnt["gnss_velocity_delay"].value
    assert delay == pytest.approx(0.15, abs=0.03)
    assert learnt["wheel_scale"].value == pytest.approx(0.04, abs=0.005)


def test_scale_errors_of_the_gyro_and_accelerometers_are_learnt():
    def scaled(sample):
        (ax, ay, az), (gx, gy, gz) = sample.accel, sample.gyro
        return sample._replace(accel=(1.02 * ax, ay, az), gyro=(gx, gy, 0.975 * gz))

    drive = calibrating(imu="ideal")
    samples = changed(drive, type(next(drive.samples())), -1, 999, scaled)
    learnt = navigate(drive, samples, configuration="3A3G").navigator.calibration()
    assert learnt["gyro_scale_z"].value == pytest.approx(0.0256, abs=0.003)
    assert learnt["accel_scale_x"].value == pytest.approx(-0.0196, abs=0.007)


def test_a_saved_calibration_gives_the_right_attitude_from_the_start():
    drive = calibrating(imu_mount_rpy=(0.0, 0.15, 0.1))
    fresh = navigate(drive)
    saved = fresh.navigator.calibration() | {"of_a_later_release": (1.0, 1.0)}
    primed = navigate(drive, navigator=Navigator(Parameters(output_rate=10), calibration=saved))
    early = fresh.between(3, 5)
    assert rms(primed.error[early, 7]) < 0.5 * rms(fresh.error[early, 7])


@pytest.mark.parametrize("wheel_rate", [0, 10])
def test_reversing_and_a_three_point_turn_in_an_outage_with_unsigned_wheel_speed(wheel_rate):
    script = WARM_UP + brake(4) + park(2) + reverse(8) + three_point_turn() + accelerate(6, 5)
    misses = []
    for seed in range(1 if wheel_rate else 4):  # without wheels, the error is a draw of sigma 2-7 m
        settings = {"imu_rate": 50, "wheel_speed_rate": wheel_rate, "outages": [(WARM, 99)]}
        drive = simulate(script=script, seed=seed, **settings)
        unsigned = changed(drive, WheelSpeed, -1, 999, lambda s: s._replace(speed=abs(s.speed)))
        result = navigate(drive, unsigned)
        assert min(estimate.body_velocity[0] for estimate in result.estimates) < -1.5
        assert result.miss[-1] < 3 * result.sd[-1, :2].max()
        assert result.yaw_miss_deg[-1] < 2
        misses.append(result.miss[-1])
    assert np.median(misses) < (3.5 if wheel_rate else 10)


def wheel_outage_miss(start, end, change):
    drive = calibrating(wheel_speed_rate=10, outages=((WARM + 20, 40),))
    result = navigate(drive, changed(drive, WheelSpeed, start, end, change), configuration="2A1G")
    return result.miss[result.at(WARM + 59.5)], result


def test_obd_steps_held_for_a_second():
    held = {}

    def obd(sample):
        speed = held.setdefault(sample.stamp // 10**9, round(sample.speed * 3.6) / 3.6)
        return sample._replace(speed=speed)

    assert wheel_outage_miss(-1, 999, obd)[0] < 6


def test_wheel_slip_is_left_out():
    miss, result = wheel_outage_miss(WARM + 43, WARM + 46, lambda s: s._replace(speed=s.speed + 4))
    assert miss < 6
    assert result.navigator.status().rejections["wheel_speed_outlier"] >= 3 // 0.23  # every step


@pytest.mark.parametrize("reading", [None, 0.0, 12.0], ids=["silent", "zero", "stuck"])
def test_a_wheel_sensor_that_stops_is_no_worse_than_none(reading):
    def stopped(sample):
        return None if reading is None else sample._replace(speed=reading)

    without = wheel_outage_miss(-1, 999, lambda _: None)[0]
    miss, result = wheel_outage_miss(WARM + 25, 999, stopped)
    assert miss < without + 10
    assert result.miss[result.between(WARM + 63)].max() < 4


def test_wheel_speed_in_the_wrong_unit_is_reported_and_left_out():
    _, result = wheel_outage_miss(-1, 999, lambda s: s._replace(speed=3.6 * s.speed))
    assert "wheel-speed-distrusted" in result.codes
    assert result.miss[result.between(30, WARM + 20)].max() < 4
