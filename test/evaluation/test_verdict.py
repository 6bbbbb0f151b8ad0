"""The verdict's three answers."""

import numpy as np
import pytest

from reduced_imu_nav.evaluation.comparison import Assessment
from reduced_imu_nav.evaluation.measuring.statistics import OutageError
from reduced_imu_nav.evaluation.measuring.variant_score import Score
from reduced_imu_nav.evaluation.reporting.verdict import verdict

TWO, THREE, SIX = "2A1G+LTP+constraints", "3A1G+LTP+constraints", "3A3G+constraints"


def said(errors, count=20, outside=1):
    def score(error):
        chi = [9.0] * outside + [1.0] * (count - outside)
        outages = [OutageError(0.0, 300.0, error, 0.0, c, c, np.zeros((5, 31))) for c in chi]
        return Score(None, outages, {}, [], [])

    return verdict([Assessment("drive", None, {k: score(v) for k, v in errors.items()})], 30.0)


@pytest.mark.parametrize(
    ("errors", "advice"),
    [
        ({TWO: 20.0, THREE: 8.0, SIX: 3.0}, "Use configuration:=3A3G: it does best"),
        ({TWO: 20.0, THREE: 8.0, SIX: 7.5}, "Use configuration:=3A1G: more sensors gain little"),
        ({THREE: 8.0, THREE + "+wheel": 2.0}, "Use configuration:=3A1G, with wheel speed:"),
        ({THREE: 80.0, "3A1G+LTP": 30.0}, "Use configuration:=3A1G and vehicle_constraints:=false"),
    ],
)
def test_the_fewest_sensors_that_do_about_as_well_are_advised(errors, advice):
    assert said(errors)[0].startswith(advice)


def test_the_error_is_that_of_the_advised_variant():
    assert "30 s without GNSS, expect to be about 8.0 m off" in said({TWO: 20.0, THREE: 8.0})[1]


@pytest.mark.parametrize(
    ("count", "outside", "opening"),
    [(20, 1, "The covariance can"), (20, 6, "Do not trust"), (4, 1, "It takes a longer drive")],
)
def test_the_covariance_is_judged_only_on_enough_evidence(count, outside, opening):
    assert said({THREE: 8.0}, count, outside)[2].startswith(opening)


def test_no_outages_give_no_verdict():
    assert "no verdict" in verdict([], 30.0)[0]
