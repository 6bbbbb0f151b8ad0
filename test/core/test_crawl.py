"""Alignment of a vehicle that never goes faster than a walk."""

import numpy as np
import pytest
from navigated import navigate

from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, turn

RTK = {"gnss_sd": 0.02, "gnss_velocity": False}
METRES = {"gnss_sd": 1.0, "gnss_velocity": False}
WHEELS = {"wheel_speed_rate": 10}


def crawl(speed, seconds, rest=(), **settings):
    script = park(8) + accelerate(speed, 2) + cruise(seconds) + list(rest)
    return simulate(script=script, imu_rate=25, terrain="flat", heading=2.4, **settings)


def assert_right_or_aligning(result):
    assert (result.yaw_miss_deg < np.maximum(3, 5 * np.degrees(result.sd[:, 8]))).all()
    assert (result.miss < np.maximum(1, 5 * result.sd[:, :2].max(axis=1))).all()


@pytest.mark.parametrize(
    ("configuration", "speed", "seconds", "sensors"),
    [
        ("3A1G", 0.3, 40, RTK),
        ("3A3G", 0.3, 40, RTK | WHEELS),
        ("2A1G", -0.4, 40, RTK),
        ("2A1G", 0.5, 130, METRES | WHEELS),
        ("3A1G", 0.6, 70, {}),
    ],
    ids=str,
)
def test_a_crawl_aligns_rightly(configuration, speed, seconds, sensors):
    result = navigate(crawl(speed, seconds, turn(1.0, 10), **sensors), configuration=configuration)
    assert_right_or_aligning(result)
    assert result.aligned[-1]
    assert result.yaw_miss_deg[-1] < 5


def test_a_crawl_that_the_fixes_hardly_show_stays_aligning():
    result = navigate(crawl(0.25, 70, **METRES | WHEELS))
    assert_right_or_aligning(result)
    assert not result.aligned[-1]
    assert result.navigator.notices.stands("still-aligning")


def test_a_stop_after_a_crawl_is_held():
    result = navigate(crawl(0.4, 20, brake(2) + park(25), outages=[(42, 99)], **RTK))
    assert result.miss[-1] < 0.3


def test_a_given_heading_that_is_turned_round_is_overruled_at_a_crawl():
    result = navigate(crawl(0.4, 25, **RTK), initial_heading=2.4 - np.pi)
    assert "given-heading-wrong" in result.codes
    assert result.yaw_miss_deg[-1] < 5
