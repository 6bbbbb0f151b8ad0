"""Parallel jobs, and the names of their recordings."""

import os
from functools import partial
from pathlib import Path

import pytest

from reduced_imu_nav.evaluation.running.batch import Batch, Failure
from reduced_imu_nav.evaluation.running.preparation import distinct_names


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order_around_a_job_that_fails(jobs):
    work = [partial(int, text) for text in ("1", "x", "3")]
    first, failed, last = Batch(jobs).run("adding", work)
    assert (first, last) == (1, 3)
    assert "ValueError" in failed.message


def test_a_worker_that_dies_is_a_failure_and_not_a_hang():
    results = Batch(2).run("", [partial(os._exit, 1), partial(int, "2")])
    assert results[0] == Failure("a worker was killed: try fewer --jobs")


def test_names_are_as_short_as_they_can_be():
    paths = ["/x/a/run", "/x/b/run", "/y/b/run", "/x/other/", "/x/a/../other"]
    assert list(distinct_names([Path(p) for p in paths])) == [
        "a/run",
        "x/b/run",
        "y/b/run",
        "other",
    ]
