"""Fixes that arrive late, come seldom, or fall further and further behind."""

import numpy as np
import pytest
from injected_faults import drive_of, figures, misleading_seconds
from navigated import changed, navigate, seconds_into

from reduced_imu_nav import Fix, GnssVelocity, Mode


@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize("latency", [1.2, 3.0])
def test_fixes_that_arrive_late_align_and_count_as_aiding(latency, has_velocity):
    drive = drive_of(2, gnss_latency=latency, gnss_rate=1, gnss_velocity=has_velocity)
    result = navigate(drive)
    late = result.between(30)
    assert {result.estimates[row].mode for row in np.flatnonzero(late)} == {Mode.NAVIGATING}
    assert result.miss[late].max() < 4
    assert result.codes == ({"stamps-late"} if latency > 2 else set())


def test_one_fix_in_10_s_without_velocity_aligns_under_an_honest_sigma():
    result = navigate(drive_of(gnss_rate=0.1, gnss_velocity=False))
    assert result.aligned[result.between(75)].all()
    assert misleading_seconds(result) == 0


@pytest.mark.parametrize(("period", "has_velocity"), [(6, True), (6, False), (10, True)])
def test_rare_fixes_align(period, has_velocity):
    result = navigate(drive_of(gnss_rate=1 / period, gnss_velocity=has_velocity))
    assert result.aligned[result.between(75)].all()
    assert result.yaw_miss_deg[result.aligned].max() < 10
    assert misleading_seconds(result) == 0
    assert result.miss[result.between(100)].max() < 10


def test_a_delay_that_keeps_growing_is_followed_and_named():
    drive = drive_of(6, gnss_sd=0.3)

    def later(sample):
        return sample._replace(stamp=sample.stamp + int(4e6 * seconds_into(drive, sample)))

    samples = sorted(changed(drive, Fix | GnssVelocity, 0, 999, later), key=lambda s: s.stamp)
    result = navigate(drive, [s for s in samples if seconds_into(drive, s) < 150])
    assert misleading_seconds(result) <= 5
    assert figures(result, "gnss-delay")[0] == pytest.approx(0.6, abs=0.15)


def test_the_ellipse_holds_the_position_on_either_clock():
    drive = drive_of(6, gnss_sd=0.08, gnss_stamp_offset=0.2)
    result = navigate(drive)
    rows = np.flatnonzero(result.between(90))
    velocity = np.array([result.estimates[row].velocity[:2] for row in rows])
    information = np.linalg.inv([result.estimates[row].covariance[:2, :2] for row in rows])
    for offset in (0.0, 0.2):
        error = result.error[rows, :2] + offset * velocity
        assert np.mean(np.einsum("ni,nij,nj->n", error, information, error) < 5.991) > 0.95
