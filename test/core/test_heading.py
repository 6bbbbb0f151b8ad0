"""A heading that is given, or measured by a sensor of its own."""

from functools import cache
from math import inf, nan, pi

import numpy as np
import pytest
from headings import with_headings
from navigated import navigate, seconds_into

from reduced_imu_nav import Heading, Navigator, Parameters
from reduced_imu_nav.core.samples import Mounting
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

SCRIPT = park(5) + accelerate(10, 7) + cruise(3) + turn(1.5, 10) + cruise(12)


@cache
def drive_of(**settings):
    return simulate(script=SCRIPT, **{"imu_rate": 25, "heading": -1.0, **settings})


def is_honest(result, start=0.0):
    rows = result.between(start)
    return (np.abs(result.error[rows, 8]) < 4 * result.sd[rows, 8] + 0.01).all()


def test_initial_heading_is_carried_through_the_turns_before_the_first_fix():
    drive = drive_of(outages=((0, 27),))
    samples = [s for s in drive.samples() if seconds_into(drive, s) > 0]
    result = navigate(drive, samples, initial_heading=-1.0)
    assert result.t[0] > 27 and result.aligned.all()
    assert result.yaw_miss_deg.max() < 3
    assert is_honest(result)


@pytest.mark.parametrize("by_call", [False, True])
def test_a_given_heading_outlasts_a_late_tf_static(by_call):
    mount = (pi, 0.0, 0.5)
    drive = drive_of(imu_mount_rpy=mount)
    navigator = Navigator(Parameters(initial_heading=None if by_call else -1.0))
    if by_call:
        navigator.set_heading(-1.0)
    samples = list(drive.samples())
    samples.insert(40, Mounting(samples[40].stamp, mount))
    result = navigate(drive, samples, navigator)
    assert "restarted" in result.codes
    assert result.aligned[result.between(2)].all()
    assert result.yaw_miss_deg[result.between(2)].max() < 3


def test_standing_still_does_not_make_a_given_heading_surer():
    result = navigate(drive_of(gnss_velocity=False, gnss_rate=1), initial_heading=-1.0)
    assert result.sd[result.at(4.9), 8] > 0.045


@pytest.mark.parametrize("wrong_by", [pi / 2, pi])
def test_a_wrong_given_heading_is_named_and_dropped_on_pulling_away(wrong_by):
    result = navigate(drive_of(), initial_heading=wrong_by - 1.0)
    assert "given-heading-wrong" in result.codes
    assert is_honest(result, 10)


@pytest.mark.parametrize(
    ("reads", "parameters"),
    [
        (lambda t, yaw: yaw, {}),
        (lambda t, yaw: yaw, {"vehicle_constraints": False}),
        (lambda t, yaw: yaw + pi / 2, {"heading_offset": pi / 2}),
        (lambda t, yaw: pi / 2 - yaw, {"heading_axes": "NED"}),
    ],
)
def test_a_heading_sensor_aligns_at_rest(reads, parameters):
    result = navigate(drive_of(), with_headings(drive_of(), reads), **parameters)
    assert result.aligned[result.between(1)].all()
    assert result.yaw_miss_deg[result.between(1)].max() < 1.5
    assert result.codes == set()


def test_tf_static_gives_the_offset():
    samples = [Mounting(0, heading_offset=2.0), *with_headings(drive_of(), lambda t, yaw: yaw + 2)]
    result = navigate(drive_of(), samples)
    assert result.yaw_miss_deg[result.between(1)].max() < 1.5


@pytest.mark.parametrize(
    ("reads", "heading", "remedies"),
    [
        (lambda t, yaw: pi / 2 - yaw, -1.0, ["heading_axes:=NED"]),
        (lambda t, yaw: pi / 2 - yaw, pi / 4, ["heading_axes:=NED"]),  # where the two agree
        (lambda t, yaw: yaw + pi / 2, -1.0, ["heading_offset:=1.5"]),
        (lambda t, yaw: -yaw, -1.0, ["heading_axes:=NED", "heading_offset:=1.5"]),
        (lambda t, yaw: yaw + 0.1, -1.0, []),
    ],
)
def test_axes_and_offset_are_learnt_named_and_right_at_the_next_start(reads, heading, remedies):
    drive = drive_of(heading=heading)
    samples = with_headings(drive, reads)
    result = navigate(drive, samples)
    said = [n.text for n in result.navigator.notices.all() if n.active and n.code[:4] == "head"]
    assert len(said) == len(remedies)
    assert all(remedy in " ".join(said) for remedy in remedies)
    assert is_honest(result, 10)
    assert result.navigator.status().aids["heading"].seconds_since_fused < 1
    again = navigate(drive, samples, Navigator(calibration=result.navigator.calibration()))
    assert again.yaw_miss_deg[again.between(1)].max() < 1.5


@pytest.mark.parametrize(
    ("reads", "parameters", "code"),
    [
        (lambda t, yaw: 0.0, {}, "heading-distrusted"),
        (lambda t, yaw: pi / 2 - yaw, {"heading_axes": "ENU"}, "heading-axes"),
    ],
)
def test_a_senseless_heading_is_named_and_left_out(reads, parameters, code):
    result = navigate(drive_of(), with_headings(drive_of(), reads), **parameters)
    assert code in result.codes
    assert result.yaw_miss_deg[result.between(12)].max() < 2


def test_a_jump_and_invalid_readings_are_gated():
    samples = with_headings(drive_of(), lambda t, yaw: yaw + (28 < t < 33))
    stamp = samples[100].stamp
    samples[100:100] = Heading(stamp, nan), Heading(stamp, inf), Heading(stamp, 2.0, 31.6)
    result = navigate(drive_of(), samples)
    assert result.yaw_miss_deg[result.between(1)].max() < 1.5
    rejections = result.navigator.status().rejections
    assert rejections == {"heading_value": 3, "heading_outlier": pytest.approx(5 / 0.23, abs=1)}


def test_late_headings_hold_the_yaw_through_a_turn_without_gnss():
    drive = drive_of(outages=((13, 99),))
    alone = navigate(drive)
    aided = navigate(drive, with_headings(drive, latency=0.9))
    assert aided.yaw_miss_deg[aided.between(15)].max() < 0.6
    assert aided.sd[-1, 8] < 0.5 * alone.sd[-1, 8]
    assert "heading_outlier" not in aided.navigator.status().rejections


def test_a_receiver_that_has_no_heading_is_named():
    result = navigate(drive_of(), with_headings(drive_of(), sd=31.6))
    assert result.codes == {"heading-invalid"}


def test_use_heading_false_leaves_it_out():
    result = navigate(drive_of(), with_headings(drive_of()), use_heading=False)
    assert not result.aligned[result.between(0, 5)].any()
