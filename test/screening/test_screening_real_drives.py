"""No alarm on the real recordings, and the right one when they are corrupted."""

from functools import cache
from itertools import islice
from math import degrees, pi

import pytest
from faulty_streams import (
    GNSS,
    Screened,
    changed,
    merged_by_stamp,
    mounted,
    scaled,
    shifted,
    without,
)

from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.core.samples import NS_PER_S, GnssVelocity
from reduced_imu_nav.recordings import open_recording

DRIVES = ["car_park", "downtown_obd", "highway_can", "hill_rtk", "stop_go", "town_short"]
UPSIDE_DOWN = (3.1416, 0.0, 0.0)
BAGS = {
    "cart_upright": (0.0, 0.0, 0.0),
    "cart_upside_down": UPSIDE_DOWN,
    "cart_velocity": UPSIDE_DOWN,
    "husky.bag": (1.5708, 0.0, -1.5708),
}


def read(path, limit=None, **topics):
    with open_recording(path, Parameters(**topics), NoticeBoard()) as recording:
        return list(islice(recording.samples(), limit))


def read_bag(shared, name):
    return read(shared / "bags" / name, imu_topic="/imu/data", fix_topic="/fix")


@cache
def first_minutes(shared):
    return read(shared / "drives" / "town_short", limit=10_000)


@pytest.mark.parametrize("name", DRIVES)
def test_real_drive_raises_no_alarm(shared, name):
    samples = read(shared / "drives" / name, limit=25_000)
    with_outages = changed(samples, GNSS, lambda s: s if s.stamp // NS_PER_S % 90 < 60 else None)
    assert Screened(samples, configuration="3A3G").codes() == []
    assert Screened(without(with_outages, GnssVelocity), configuration="2A1G").codes() == []


@pytest.mark.parametrize("name", BAGS)
def test_real_bag_raises_no_alarm_with_its_mounting(shared, name):
    samples = read_bag(shared, name)
    for configuration in ("2A1G", "3A1G"):
        assert (
            Screened(samples, configuration=configuration, imu_mount_rpy=BAGS[name]).codes() == []
        )


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_real_upside_down_bag_gets_its_mounting_suggested(shared, configuration):
    run = Screened(read_bag(shared, "cart_upside_down"), configuration=configuration)
    assert run.suggested_mounting() == UPSIDE_DOWN


def test_real_bag_without_a_fix_is_explained(shared):
    run = Screened(read(shared / "bags" / "cart_no_fix"), imu_mount_rpy=UPSIDE_DOWN)
    assert "status is -1" in run.sole_error("no-fix")


@pytest.mark.parametrize(
    "corrupt, code",
    [
        (lambda samples: scaled(samples, accel=0.102), "accel-in-g"),
        (lambda samples: scaled(samples, gyro=degrees(1.0)), "gyro-in-degrees"),
        (lambda samples: scaled(samples, gyro=-1.0), "gyro-flipped"),
        (lambda samples: mounted(samples, (0.0, 0.0, pi)), "imu-mounting"),
        (lambda samples: merged_by_stamp(shifted(samples, GNSS, 18.0)), "gnss-clock-mismatch"),
    ],
    ids=["g", "degrees", "flipped", "backwards", "clock"],
)
def test_corrupted_real_drive_gets_its_one_notice(shared, corrupt, code):
    assert Screened(corrupt(first_minutes(shared)), configuration="2A1G").codes() == [code]
