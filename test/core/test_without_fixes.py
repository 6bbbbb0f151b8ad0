"""Odometry with no fix at all, dead reckoning from a given pose, and waking where it was parked."""

from functools import cache
from math import pi

import numpy as np
import pytest
from navigated import changed, navigate, seconds_into

from reduced_imu_nav import Fix, GnssVelocity, ImuSample, Mode, Navigator, Parameters, WheelSpeed
from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.core.samples import KnownPose, Mounting
from reduced_imu_nav.simulation import accelerate, brake, cruise, park, reverse, simulate, turn

RATE = 25
SCRIPTS = {
    "garage": (park(5) + reverse(6) + park(1) + accelerate(4, 4) + turn(2, 10) + cruise(5), 0),
    "under way": (cruise(8) + turn(1, 10) + cruise(8), 15),
}


@cache
def drive_of(name="garage", wheels=10):
    script, speed = SCRIPTS[name]
    script = script + brake(4) + park(10)
    return simulate(script=script, start_speed=speed, imu_rate=RATE, wheel_speed_rate=wheels)


def without_gnss(drive, until=np.inf):
    return changed(drive, Fix | GnssVelocity, -1, until, lambda _: None)


def reckoned(drive, samples):
    """Return the odometry at each IMU sample, with its errors in position and speed."""
    navigator, track, truth = Navigator(), [], drive.truth
    for sample in samples:
        assert navigator.process(sample) is None
        if isinstance(sample, ImuSample) and (local := navigator.local_odometry()):
            track.append(local)
    rows = [round(seconds_into(drive, local) * RATE) for local in track]
    velocity = truth.ve + 1j * truth.vn
    path = np.cumsum(velocity) / RATE * np.exp(-1j * truth.yaw[0])
    miss = np.abs([complex(*local.position[:2]) for local in track] - path[rows] + path[rows[0]])
    speed = (velocity * np.exp(-1j * truth.yaw)).real[rows]
    return track, miss, np.abs([local.body_velocity[0] for local in track] - speed)


def start_of(drive, east=0.0, turned=0.0):
    truth = drive.truth
    place = displaced(truth.lat[0], truth.lon[0], east, 0.0)
    return KnownPose(truth.yaw[0] + turned, 0.02, *place, truth.alt[0], 0.5, 1000.0)


@pytest.mark.parametrize("reading", [float, abs])
def test_gyro_and_wheels_give_odometry_from_the_second_sample_on(reading):
    drive = drive_of()
    samples = changed(
        drive, WheelSpeed, -1, 99, lambda s: s._replace(speed=reading(s.speed)), without_gnss(drive)
    )
    track, miss, _ = reckoned(drive, samples)
    assert len(track) == len(drive.truth.t) - 1
    assert miss.max() < 2.5


@pytest.mark.parametrize("wheels", [0, 10])
@pytest.mark.parametrize("name", SCRIPTS)
def test_it_holds_still_at_rest_and_its_sigmas_cover_its_errors(name, wheels):
    drive = drive_of(name, wheels)
    track, miss, speed_miss = reckoned(drive, without_gnss(drive))
    assert len({(local.position, local.rpy) for local in track[-6 * RATE :]}) == 1
    assert (miss < [3 * local.position_sd + 1 for local in track]).all()
    assert (speed_miss < [3 * local.velocity_sd + 1 for local in track]).all()


def test_a_given_pose_starts_dead_reckoning_which_the_first_fix_takes_over():
    drive, navigator = drive_of(), Navigator()
    navigator.set_pose(start_of(drive))
    result = navigate(drive, without_gnss(drive, 29), navigator)
    assert result.t[0] < 1.5
    assert result.estimates[result.at(28)].mode is Mode.DEAD_RECKONING
    assert result.miss.max() < 4
    assert (result.miss < 4 * result.sd[:, :2].max(axis=1)).all()
    assert result.estimates[result.at(31)].mode is Mode.NAVIGATING
    assert result.codes == set()


def test_a_pose_given_under_way_in_an_outage_moves_and_turns_the_track():
    drive, navigator = drive_of("under way"), Navigator(Parameters(output_rate=10))
    truth, row = drive.truth, 14 * RATE
    place = displaced(truth.lat[row], truth.lon[row], 100.0, 0.0)

    def samples():
        for sample in changed(drive, Fix | GnssVelocity, 8, 99, lambda _: None):
            yield sample
            if isinstance(sample, ImuSample) and round(seconds_into(drive, sample) * RATE) == row:
                navigator.set_pose(KnownPose(truth.yaw[row], 0.01, *place, truth.alt[row], 1, 1))

    result = navigate(drive, samples(), navigator)
    assert result.error[result.at(17), :2] == pytest.approx((100, 0), abs=1.5)


def test_a_fix_overrules_a_given_position_and_leaves_the_heading():
    drive, navigator = drive_of(), Navigator()
    navigator.set_pose(start_of(drive, east=40))
    result = navigate(drive, without_gnss(drive, 3), navigator)
    assert result.miss[result.at(2)] > 39
    assert result.miss[result.between(3.5)].max() < 4
    assert result.aligned.all()


@pytest.mark.parametrize("first_fix", [0, 4])
def test_a_parked_vehicle_wakes_with_its_heading(first_fix):
    drive = drive_of()
    result = navigate(drive, without_gnss(drive, first_fix), Navigator(parked=start_of(drive)))
    assert result.t[0] < 3 and result.aligned.all()
    assert result.yaw_miss_deg.max() < 3


@pytest.mark.parametrize("first_fix", [0, 4])
def test_and_drops_it_if_it_was_towed(first_fix):
    drive = drive_of()
    samples = without_gnss(drive, first_fix)
    result = navigate(drive, samples, Navigator(parked=start_of(drive, east=30, turned=2)))
    assert "vehicle-moved" in result.codes
    assert not result.aligned[result.between(first_fix + 0.5 * bool(first_fix), 5)].any()
    assert result.yaw_miss_deg[-1] < 2


def test_or_turned_round_on_the_spot():
    drive = drive_of()
    result = navigate(drive, navigator=Navigator(parked=start_of(drive, turned=pi)))
    assert result.yaw_miss_deg[result.between(9)].max() < 3


def test_moving_the_antenna_in_an_outage_keeps_the_pose():
    drive = drive_of("under way")
    samples = changed(drive, Fix | GnssVelocity, 12, 99, lambda _: None)
    at = next(i for i, sample in enumerate(samples) if seconds_into(drive, sample) > 16)
    samples.insert(at, Mounting(samples[at].stamp, antenna_offset=(0.0, 0.0, 1.0)))
    result = navigate(drive, samples)
    assert np.diff(result.t).max() < 1.5
    assert result.miss[-1] < 10


@pytest.mark.parametrize("switch", ["vehicle_constraints", "standstill_updates"])
def test_odom_moves_on_after_a_heading_was_given_at_a_stop(switch):
    script = park(8) + accelerate(10, 6) + cruise(10)
    drive = simulate(script=script, imu_rate=RATE, gnss_velocity=False)
    navigator = Navigator(Parameters(output_rate=10, **{switch: False}))

    def samples():
        for count, sample in enumerate(drive.samples()):
            if count == 200:
                assert navigator.local_odometry().stands
                navigator.set_heading(drive.truth.yaw[0])
            yield sample

    result = navigate(drive, samples(), navigator)
    assert np.hypot(*result.estimates[-1].odom_position[:2]) == pytest.approx(130, rel=0.05)
