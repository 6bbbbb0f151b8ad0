"""GNSS velocity and wheel speed."""

from math import hypot, inf, isnan, nan

import pytest
from faulty_streams import (
    Navigated,
    Screened,
    changed,
    clean,
    drive,
    merged_by_stamp,
    replaced,
    seconds,
    shifted,
    town,
    without,
)

from reduced_imu_nav.core.notices import Level
from reduced_imu_nav.core.samples import Fix, GnssVelocity, WheelSpeed


def with_velocity(change, samples=None):
    return changed(
        samples or town(), GnssVelocity, lambda s: s._replace(velocity=change(*s.velocity))
    )


def in_ned():
    return with_velocity(lambda east, north, up: (north, east, -up))


def test_velocity_in_ned_is_converted_once_the_vehicle_moves():
    run = Navigated(in_ned())
    assert "fix_velocity_axes:=NED" in run.text("velocity-ned")
    assert run.first_time("velocity-ned") < 13.0
    assert not run.board.has_error
    assert run.distance_from(clean(), start=25.0) < 1.5


def test_declared_ned_velocity_gives_the_clean_result():
    run = Navigated(in_ned(), fix_velocity_axes="NED")
    assert run.codes() == []
    assert run.distance_from(clean()) < 1e-6


def test_wrongly_declared_velocity_axes_are_an_error():
    run = Navigated(town(), fix_velocity_axes="NED")
    assert "fix_velocity_axes:=ENU" in run.sole_error("velocity-axes")


@pytest.mark.parametrize(
    "change",
    [
        lambda east, north, up: (hypot(east, north), 0.0, 0.0),
        lambda east, north, up: (3.6 * east, 3.6 * north, 3.6 * up),
        lambda east, north, up: (-east, -north, up),
        lambda east, north, up: (0.0, 0.0, 0.0),
    ],
    ids=["vehicle axes", "km/h", "negated", "never filled"],
)
def test_velocity_that_contradicts_the_fixes_is_left_out(change):
    samples = drive(heading=2.5)
    run = Navigated(with_velocity(change, samples))
    assert "velocity-mismatch" in run.codes()
    assert not run.board.has_error
    assert run.distance_from(Navigated(samples), start=50.0) < 2.0


def test_vertical_velocity_that_is_always_zero_is_no_measurement():
    run = Navigated(with_velocity(lambda east, north, _: (east, north, 0.0)))
    absent = Navigated(with_velocity(lambda east, north, _: (east, north, nan)))
    assert "velocity-flat" in run.codes(Level.INFO)
    assert [e.velocity for e in run.estimates] == [e.velocity for e in absent.estimates]


def test_zeros_sent_without_a_fix_are_left_out_even_ahead_of_their_fix():
    samples = replaced(town(), GnssVelocity, 30.0, 40.0, velocity=(0.0, 0.0, 0.0))
    samples = replaced(samples, Fix, 30.1, 40.0, status=-1)
    assert [v for v in Screened(samples).of(GnssVelocity) if 30.0 <= seconds(v) < 40.0] == []


@pytest.mark.parametrize("delay_ms", [0, 2, 60])
def test_velocity_sent_twice_an_epoch_counts_once(delay_ms):
    samples = []
    for sample in town():
        samples.append(sample)
        if isinstance(sample, GnssVelocity):
            samples.append(sample._replace(stamp=sample.stamp + delay_ms * 1_000_000))
    run = Navigated(samples)
    assert run.codes() == []
    assert run.distance_from(clean()) < 1e-6


def test_velocity_that_is_not_a_number_is_left_out():
    run = Navigated(replaced(town(), GnssVelocity, velocity=(nan, inf, 0.0)))
    assert run.distance_from(Navigated(without(town(), GnssVelocity))) < 1e-6


def test_inputs_can_be_switched_off():
    samples = drive(wheel_speed_rate=10.0)
    assert Screened(samples).of(WheelSpeed)
    run = Screened(samples, use_fix_velocity=False, use_wheel_speed=False)
    assert run.of((GnssVelocity, WheelSpeed)) == []


def test_wheel_speed_comes_out_finite_with_a_positive_or_unknown_sigma():
    samples = replaced(drive(wheel_speed_rate=10.0), WheelSpeed, speed_sd=-1.0)
    speeds = Screened(replaced(samples, WheelSpeed, start=10.0, speed=nan)).of(WheelSpeed)
    assert len(speeds) == 100
    assert all(isnan(speed.speed_sd) for speed in speeds)


@pytest.mark.parametrize("lag", [0.4, 1.0, 1.8, -0.6])
def test_velocity_that_lags_the_fixes_is_measured_and_shifted(lag):
    run = Screened(merged_by_stamp(shifted(town(), GnssVelocity, lag)))
    assert run.codes() == ["velocity-lag"]
    assert run.first_time("velocity-lag") < 25.0
    true_stamps = {s.velocity: seconds(s) for s in town() if isinstance(s, GnssVelocity)}
    last = run.of(GnssVelocity)[-1]
    assert seconds(last) == pytest.approx(true_stamps[last.velocity], abs=0.11)


def test_velocity_that_lags_gives_the_clean_track_once_that_is_known():
    run = Navigated(merged_by_stamp(shifted(town(), GnssVelocity, 1.0)))
    assert "s after the fixes" in run.text("velocity-lag")
    assert run.distance_from(clean(), start=35.0) < 1.5


def test_velocity_that_is_held_between_epochs_counts_once():
    velocities = [s for s in town() if isinstance(s, GnssVelocity)]
    held = {s.stamp: velocities[i // 5 * 5].velocity for i, s in enumerate(velocities)}
    run = Screened(changed(town(), GnssVelocity, lambda s: s._replace(velocity=held[s.stamp])))
    assert run.codes() == []
    assert [seconds(s) for s in run.of(GnssVelocity) if 20.0 <= seconds(s) < 23.0] == [20, 21, 22]
