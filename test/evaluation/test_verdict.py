"""The verdict's answers, and the labels of the variants."""

import numpy as np
import pytest

from reduced_imu_nav.evaluation.comparison import Assessment
from reduced_imu_nav.evaluation.measuring.statistics import Accuracy, OutageError
from reduced_imu_nav.evaluation.measuring.variant_score import Score
from reduced_imu_nav.evaluation.reporting.labels import label
from reduced_imu_nav.evaluation.reporting.verdict import verdict

TWO, THREE, SIX = "2A1G+LTP+constraints", "3A1G+LTP+constraints", "3A3G+constraints"


def said(errors, count=20, outside=1, heading_share=np.nan):
    def score(error):
        chi = [9.0] * outside + [1.0] * (count - outside)
        outages = [OutageError(0.0, 300.0, error, 0.0, c, c, np.zeros((5, 31))) for c in chi]
        with_gnss = Accuracy(100, *np.zeros((3, 9)), np.full(9, heading_share), 1.0)
        return Score(with_gnss, outages, {}, [], [], np.sqrt(chi))

    return verdict([Assessment("drive", None, {k: score(v) for k, v in errors.items()})], 30.0)


@pytest.mark.parametrize(
    ("errors", "advice"),
    [
        ({THREE: 8.0, TWO: 20.0, SIX: 3.0}, "at 3.0 m RMS, with configuration:=3A3G."),
        ({TWO: 20.0, THREE: 8.0, SIX: 7.5}, "at 8.0 m RMS, with configuration:=3A1G."),
        ({THREE: 8.0, TWO: 20.0, SIX: 7.5}, "Keep these parameters"),
        ({THREE: 8.0, THREE + "+wheel": 2.0}, "at 2.0 m RMS, with wheel speed"),
        ({THREE: 80.0, "3A1G+LTP": 30.0}, "with vehicle_constraints:=false."),
    ],
)
def test_the_fewest_sensors_that_do_clearly_better_are_advised(errors, advice):
    assert advice in said(errors)[3]


def test_the_error_is_that_of_the_users_own_parameters():
    assert said({TWO: 20.0, THREE: 8.0})[0].startswith("With 2A1G, expect to be about 20.0 m off")


def test_a_bare_configuration_is_what_that_setting_gives():
    names = [THREE, "3A1G+constraints", "3A1G+LTP", "3A1G", SIX, "3A3G"]
    assert [label(name, names) for name in names] == [
        "3A1G",
        "3A1G, no terrain predictor",
        "3A1G, paper's filter",
        "3A1G, paper's baseline",
        "3A3G",
        "3A3G, paper's filter",
    ]
    names = [THREE, THREE + "+wheel", THREE + "+wheel+memory"]
    assert [label(name, names) for name in names] == [
        "3A1G without wheel speed",
        "3A1G with wheel speed",
        "3A1G with wheel speed and terrain memory",
    ]


@pytest.mark.parametrize(
    ("count", "outside", "words"),
    [(20, 1, "can be trusted"), (20, 6, "Do not trust"), (4, 1, "It takes a longer drive")],
)
def test_the_sigmas_are_judged_only_on_enough_evidence(count, outside, words):
    _, position, heading = said({THREE: 8.0}, count, outside)
    assert words in position and "position's sigma" in position
    assert words in heading and "heading's sigma" in heading


@pytest.mark.parametrize(("share", "words"), [(0.6, "is too small"), (0.96, "can be trusted")])
def test_a_reference_judges_the_heading(share, words):
    assert f"The heading's sigma {words}" in said({THREE: 8.0}, heading_share=share)[2]


def test_no_outages_give_no_verdict():
    assert "no verdict" in verdict([], 30.0)[0]
