"""The measures, on errors that are known exactly."""

import numpy as np
import pytest

from reduced_imu_nav.core.geometry.geodesy import displaced
from reduced_imu_nav.evaluation.measuring.differences import (
    EAST,
    PITCH,
    UP,
    VN,
    YAW,
    Differences,
    Truth,
    differences,
)
from reduced_imu_nav.evaluation.measuring.statistics import accuracy, outage_error, summarise
from reduced_imu_nav.evaluation.running.outage_protocol import Outage
from reduced_imu_nav.recordings.reference import Reference

T = np.arange(31.0)


def compared(errors, correlation=0.0):
    error = np.zeros((len(T), 9))
    for column, values in errors.items():
        error[:, column] = values
    return Differences(T, error * 0, error, error, error * 0 + 1, T * 0 + correlation)


def test_only_attitude_and_height_lose_their_offset():
    measured = accuracy(compared({EAST: 3.0, UP: 34.0, VN: 0.5, PITCH: 0.1}), remove_offsets=True)
    assert measured.offset == pytest.approx([0, 0, 34, 0, 0, 0, 0, 0.1, 0])
    assert measured.rms == pytest.approx([3, 0, 0, 0, 0.5, 0, 0, 0, 0])
    assert measured.raw_rms == pytest.approx([3, 0, 34, 0, 0.5, 0, 0, 0.1, 0])
    assert list(measured.inside_95[:3]) == [0, 1, 1]
    assert measured.horizontal_inside_95 == 0


def test_a_reference_that_faces_backwards_is_one_offset():
    measured = accuracy(
        compared({YAW: np.where(T % 2, 1, -1) * (np.pi - 0.01)}), remove_offsets=True
    )
    assert abs(measured.offset[YAW]) == pytest.approx(np.pi, abs=1e-3)
    assert measured.rms[YAW] == pytest.approx(0.01, abs=1e-3)


def test_what_the_truth_lacks_is_unknown_and_not_zero():
    measured = accuracy(compared({PITCH: np.nan}), remove_offsets=True)
    assert np.isnan([measured.rms[PITCH], measured.inside_95[PITCH]]).all()


def test_equation_38_is_the_rms_over_outages_at_each_time():
    outage = Outage(0.0, slice(None), 300.0)
    errors = [outage_error(outage, 30, compared({EAST: k * T, UP: 6.0}), 4.0) for k in (0.01, 0.07)]
    summary = summarise([*errors, errors[0]._replace(horizontal=0.9)])
    assert summarise(errors).curves[0] == pytest.approx(0.05 * T)
    assert summarise(errors).rms == pytest.approx(1.5)
    assert (summary.median, summary.worst, summary.vertical_rms) == pytest.approx((0.9, 2.1, 2))
    assert summary.median_share_of_distance == pytest.approx(0.003)


def test_the_full_ellipse_is_narrow_across_its_correlation():
    across = compared({0: 1.0, 1: -1.0}, correlation=0.9)
    summary = summarise([outage_error(Outage(0.0, slice(None), 300.0), 30, across, 0.0)])
    assert (summary.inside_95, summary.inside_95_full) == (1, 0)


class Westward:
    """Estimates at 10 Hz across the antimeridian, with yaw on either side of ±π, and a gap."""

    def table(self):
        t = np.array([t for t in np.arange(0.05, 31, 0.1) if not 19 < t < 21])
        rows = np.ones((len(t), 19))
        rows[:, :2] = [displaced(10.0, -179.999, -10 * seconds, 0.0) for seconds in t]
        rows[:, 2:9] = 0, -10, 0, 0, 0, 0, np.pi
        rows[::2, 8] *= -1
        return t, rows


def test_differences_wrap_move_to_the_antenna_and_do_not_bridge_a_gap():
    lat, lon = np.array([displaced(10.0, -179.999, -10 * t - 2, 3.0) for t in T]).T
    zero = T * 0
    fixes = Reference(T, lat, lon, zero, zero - 10, zero, zero, zero, zero, zero + np.pi)
    truth = Truth(fixes, "fixes", offset=(2.0, 0.0, 0.0))
    error = differences(Westward(), truth, np.arange(1, 31)).error
    assert np.isnan(error[19]).all()
    expected = np.tile([0, -3, 0, 0, 0, 0, 0, 0, 0], (29, 1))
    assert np.delete(error, 19, axis=0) == pytest.approx(expected, abs=1e-3)
