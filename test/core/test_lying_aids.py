"""A further sensor, however broken, is named, and leaves the vehicle no worse off than none."""

from functools import cache

import numpy as np
import pytest
from headings import with_headings
from injected_faults import block, misleading_seconds, restamped
from navigated import changed, navigate, seconds_into

from reduced_imu_nav import GnssVelocity, WheelSpeed
from reduced_imu_nav.core import filter_builder
from reduced_imu_nav.core.ekf.component import Aid, Stage
from reduced_imu_nav.core.ekf.source import Source
from reduced_imu_nav.core.ekf.states import VEL_E
from reduced_imu_nav.core.ekf.update import Observation
from reduced_imu_nav.simulation import park, simulate

BLAMES_THE_IMU = {"gyro-bias-changed", "accel-bias-changed", "mounting-changed", "gyro-scale"}


@cache
def drive_of(wheels=0, outages=((80, 99),)):
    script = sum(map(block, range(5)), park(5))
    return simulate(
        script=script, imu_rate=20, gnss_rate=2, outages=outages, wheel_speed_rate=wheels
    )


@cache
def without_it():
    return navigate(drive_of()).miss[-1]


def assert_harmless(result, code):
    assert result.miss[-1] < without_it() + 10
    assert misleading_seconds(result) <= 5
    assert code in result.codes
    assert not result.codes & BLAMES_THE_IMU


def scaled(drive, start, factor):
    return changed(
        drive,
        WheelSpeed,
        start,
        999,
        lambda s: s._replace(speed=factor(seconds_into(drive, s)) * s.speed),
    )


@pytest.mark.parametrize(
    "spoil",
    [
        lambda d: scaled(d, 60, lambda t: 0.5),
        lambda d: scaled(d, 90, lambda t: 0.5),
        lambda d: scaled(d, 90, lambda t: 1 + 0.2 * min(1, (t - 90) / 2)),
        lambda d: restamped(d, WheelSpeed, 40, 1.5),
    ],
    ids=["halved", "halved in the outage", "slipping in the outage", "late"],
)
def test_wheel_speed(spoil):
    assert_harmless(navigate(drive_of(10), spoil(drive_of(10))), "wheel-speed-distrusted")


def test_wheels_are_taken_back_when_they_agree_again():
    drive = drive_of(10, ())
    result = navigate(drive, scaled(drive, 50, lambda t: 0.7 if t < 65 else 1.0))
    assert "wheel-speed-distrusted" in result.codes
    assert not result.navigator.notices.stands("wheel-speed-distrusted")
    assert result.navigator.status().aids["wheel_speed"].seconds_since_fused < 1


def test_a_heading_that_creeps():
    samples = with_headings(drive_of(), lambda t, yaw: yaw + 0.004 * max(0.0, t - 45))
    assert_harmless(navigate(drive_of(), samples), "heading-distrusted")


def test_a_gnss_velocity_that_goes_wrong_beside_sound_fixes():
    drive = drive_of(0, ())
    samples = changed(
        drive, GnssVelocity, 60, 999, lambda s: s._replace(velocity=np.add(s.velocity, (1, 0, 0)))
    )
    result = navigate(drive, samples)
    assert result.navigator.notices.stands("source-excluded")
    assert np.abs(result.error[result.between(90), 3]).mean() < 0.2
    assert not result.codes & BLAMES_THE_IMU


EAST_SPEED = Source("east_speed", alarm_sigmas=1.5, fault_prior=0.1, is_scored=True)


def test_a_new_source_is_isolated_by_its_declaration_alone(monkeypatch):
    drive = drive_of(0, ())

    class EastSpeedometer(Aid):
        sources = (EAST_SPEED,)

        @staticmethod
        def is_used(setup, stage):
            return stage is Stage.FINE

        def correct(self, update):
            t = update.step.increment.end / 1e9
            reading = np.interp(t, drive.truth.t, drive.truth.ve) + (t - drive.truth.t[0] > 60)
            residual = float(reading) - update.step.x[VEL_E]
            update.fuse(EAST_SPEED, Observation(residual, {VEL_E: 1.0}, 0.1**2))

    monkeypatch.setattr(filter_builder, "COMPONENTS", filter_builder.COMPONENTS | {EastSpeedometer})
    result = navigate(drive)
    (notice,) = (n for n in result.navigator.notices.all() if n.code == "source-excluded")
    assert "east_speed" in notice.text
    assert np.abs(result.error[result.between(75), 3]).mean() < 0.1
