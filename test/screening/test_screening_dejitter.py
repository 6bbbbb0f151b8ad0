"""IMU samples that were stamped on receipt."""

import numpy as np
import pytest
from faulty_streams import START, Navigated, Screened, changed, drive

from reduced_imu_nav.core.samples import NS_PER_S, ImuSample

RANDOM = np.random.default_rng(0)
TRUE = np.arange(3000) * 0.01003
ROW = np.arange(len(TRUE))


def in_batches(t, size, within=2e-5):
    row = np.arange(len(t))
    return t[np.minimum(row // size * size + size - 1, len(t) - 1)] + within * (row % size)


def screened(received, kept=ROW):
    """Return the run, the rows that came through after 3 s, and their stamps' errors in ms."""
    stamps = START * NS_PER_S + np.round(received * NS_PER_S).astype(int)
    run = Screened(ImuSample(int(stamps[i]), (i * 1e-5, 0.0, 9.8), (0.0, 0.0, 0.0)) for i in kept)
    given = {round(s.accel[0] * 1e5): s.stamp - START * NS_PER_S for s in run.of(ImuSample)}
    rows = [row for row in given if row >= 300]
    return run, rows, np.array([given[row] * 1e-6 - TRUE[row] * 1e3 for row in rows])


RECEIVED = {
    "batches of 2": in_batches(TRUE, 2),
    "batches of 20": in_batches(TRUE, 20),
    "batches on one stamp": in_batches(TRUE, 8, 0.0),
    "polled at 16 ms": np.ceil(TRUE / 0.016) * 0.016,
    "jitter": np.maximum.accumulate(TRUE + RANDOM.exponential(0.004, len(TRUE))),
    "a stamp too late": np.where(ROW % 10 == 3, np.roll(TRUE, -1), TRUE),
    "a stall": np.where((TRUE > 9) & (TRUE < 9.4), 9.43, in_batches(TRUE, 4)),
}


@pytest.mark.parametrize("name", RECEIVED)
def test_stamps_given_on_receipt_become_even(name):
    run, rows, error = screened(RECEIVED[name])
    assert run.codes() == ["fix-missing"]
    assert "spaced evenly" in run.text("imu-stamps-uneven")
    assert rows == list(range(300, len(TRUE)))
    assert abs(error).max() < 3.0


@pytest.mark.parametrize("lost", [range(1000, 1008), range(1000, 1048), range(1000, 1304)], ids=len)
def test_a_gap_between_batches_stays_a_gap(lost):
    run, rows, error = screened(in_batches(TRUE, 8), np.setdiff1d(ROW, lost))
    assert ("imu-gap" in run.codes()) == (len(lost) > 25)
    assert len(rows) == len(TRUE) - 300 - len(lost)
    assert np.percentile(abs(error), 98) < 1.0


def test_even_stamps_are_kept_even_where_samples_are_lost():
    run, _, error = screened(TRUE + RANDOM.uniform(0.0, 1e-3, len(TRUE)), ROW[ROW % 97 != 5])
    assert run.codes(0) == ["fix-missing"]
    assert error.std() == pytest.approx(12**-0.5, rel=0.1)


def test_an_outage_ends_where_it_does_with_even_stamps():
    samples = drive(imu_rate=100.0, outages=[(35.0, 25.0)], gnss_stamp_offset=0.003)
    stamps = np.array([s.stamp - START * NS_PER_S for s in samples if isinstance(s, ImuSample)])
    received = in_batches(stamps, 8, 0)
    received[:8] = stamps[:8]  # the first stamp sets the filter's steps, which should be the same
    late = iter((START * NS_PER_S + received).tolist())
    run = Navigated(changed(samples, ImuSample, lambda s: s._replace(stamp=next(late))))
    assert run.codes() == []
    even = Navigated(samples)
    # The first second, before the batches are recognised, differs, and an outage magnifies that.
    outage_sd = max(np.trace(e.covariance[:2, :2]) ** 0.5 for e in even.estimates[200:])
    assert run.distance_from(even, start=15.0, end=60.0) < 0.25 * outage_sd
    # The probation of the first fixes may end one fix sooner or later.
    assert run.distance_from(even, start=63.0) < 0.2
