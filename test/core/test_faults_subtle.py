"""Faults that raise no lasting alarm, or that look like another cause."""

import injected_faults as fault
import numpy as np
import pytest
from injected_faults import block, drive_of, figures, misleading_seconds
from navigated import navigate

from reduced_imu_nav.simulation import accelerate, brake, cruise, park, simulate, turn


def test_a_slip_about_yaw_is_named_in_a_reduced_imu():
    result = navigate(drive_of(), fault.slip(drive_of(), 70, 7, axis=2))
    assert figures(result, "mounting-changed")[2] == pytest.approx(7, abs=2)
    assert misleading_seconds(result) == 0


def test_a_gyro_zero_that_steps_at_a_stop_is_covered_and_corrected():
    drive = simulate(script=park(5) + block(0) + block(1) + brake(5) + park(35), imu_rate=20)
    result = navigate(drive, fault.zero_step(drive, 65, 0.03))
    assert figures(result, "gyro-bias-changed")[0] == pytest.approx(1.72, rel=0.15)
    assert misleading_seconds(result) <= 1
    assert result.yaw_miss_deg[-1] < 3


def test_a_delay_that_begins_on_a_steady_straight_stays_covered_after_the_reset():
    script = park(5) + block(0) + accelerate(18, 6) + cruise(90)
    drive = simulate(script=script, imu_rate=20, gnss_sd=0.3, gnss_rate=2, terrain="flat")
    result = navigate(drive, fault.gnss_delay(drive, 50, 0.5))
    assert "position-reset" in result.codes
    assert misleading_seconds(result) <= 2


def test_a_delay_between_two_that_are_tried_is_found_with_rtk():
    drive = drive_of(3, gnss_sd=0.02)
    result = navigate(drive, fault.gnss_delay(drive, -1, 0.8))
    assert figures(result, "gnss-delay")[0] == pytest.approx(0.8, abs=0.08)
    assert misleading_seconds(result) <= 5
    assert np.median(result.miss[result.between(50)]) < 0.5


@pytest.mark.parametrize("first_turn", [0.1, 0.8], ids=["scale first", "degrees first"])
def test_a_gyro_in_too_small_a_range_is_not_left_blamed_on_degrees(first_turn):
    bends = cruise(4) + turn(-0.4, 6) + turn(0.5, 6) + cruise(4) + turn(-2.5, 4.5) + block(0)
    drive = simulate(script=park(5) + accelerate(6, 5) + turn(first_turn, 1.2) + bends, imu_rate=20)
    result = navigate(drive, fault.gyro_gain(drive, -1, 8))
    assert figures(result, "gyro-scale")[0] == pytest.approx(8, rel=0.15)
    assert not result.navigator.notices.stands("gyro-in-degrees")
