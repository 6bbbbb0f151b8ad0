"""What is learnt of a drive, and how passes merge."""

from functools import cache

import numpy as np
import pytest
from known_roads import drive_along, known_points, learn, survey
from navigated import changed, with_fixes_moved

from reduced_imu_nav import ImuSample, Parameters
from reduced_imu_nav.core.terrain_memory import roads
from reduced_imu_nav.core.terrain_memory.survey import Survey
from reduced_imu_nav.simulation import cruise, turn

ROAD = [*cruise(15.0), *turn(0.3, 12.0), *cruise(43.0)]


@cache
def drive(seed, pace=1.0, outages=()):
    return drive_along(ROAD, seed, pace, outages=outages)


@cache
def one_pass(seed, pace=1.0):
    (points,) = survey(drive(seed, pace))
    return points


def against_truth(points):
    """Return each point's time on the first drive, its distance from the road, and grade error."""
    truth = drive_along(ROAD, 1, suspension=False).truth
    plane = roads.Plane(*points[0, : roads.HEIGHT])
    true = plane.place(np.radians(truth.lon), np.radians(truth.lat))
    apart = np.abs(plane.place(*points[:, : roads.HEIGHT].T)[:, None] - true)
    rows = apart.argmin(axis=1)
    return truth.t[rows] - truth.t[0], apart.min(axis=1), points[:, roads.GRADE] + truth.pitch[rows]


def test_passes_merge_into_one_road_that_is_surer_and_no_larger(tmp_path):
    file = tmp_path / "roads"
    driven = np.hypot(drive(1).truth.ve, drive(1).truth.vn).mean() * drive(1).duration
    assert learn(file, [one_pass(1)]) == pytest.approx(driven, rel=0.02)
    first, size = known_points(file), file.stat().st_size
    assert learn(file, [one_pass(2, 0.9), one_pass(3, 1.1)]) == 0.0
    merged = known_points(file)
    assert (len(merged), file.stat().st_size) == (len(first), size)
    assert np.all(
        merged[:, roads.ALONG_SD :].mean(axis=0) < first[:, roads.ALONG_SD :].mean(axis=0)
    )
    (_, _, before), (_, aside, after) = against_truth(first), against_truth(merged)
    later = [against_truth(one_pass(*other))[2].std() for other in ((2, 0.9), (3, 1.1))]
    assert after.std() < 0.95 * np.mean([before.std(), *later])
    assert max(before.std(), after.std()) < 0.003
    assert aside.max() < 3.0


def test_laps_of_one_pass_make_one_road(tmp_path):
    laps = np.vstack([one_pass(1)] * 3)
    assert learn(tmp_path / "roads", [laps]) == pytest.approx(2.0 * len(one_pass(1)), rel=0.02)


@pytest.mark.parametrize(("column", "change"), [(roads.HEIGHT, 15.0), (roads.GRADE, 0.04)])
def test_a_bridge_or_a_rebuilt_stretch_stays_apart(tmp_path, column, change):
    other = one_pass(2, 0.9).copy()
    other[400:600, column] += change
    learn(tmp_path / "roads", [one_pass(1)])
    assert learn(tmp_path / "roads", [other]) == pytest.approx(400.0, abs=20.0)
    old = known_points(tmp_path / "roads")[: len(one_pass(1))]
    moved = np.abs(old - one_pass(1))[:, column]
    # The point at each end is interpolated across the step.
    assert np.sort(moved)[-3] < 0.2 * change


def test_another_height_datum_is_the_same_road(tmp_path):
    other = one_pass(2, 0.9).copy()
    other[:, roads.HEIGHT] += 34.0
    learn(tmp_path / "roads", [one_pass(1)])
    assert learn(tmp_path / "roads", [other]) == 0.0


def test_a_tunnel_is_learnt_from_both_ends_and_never_from_one():
    (points,) = survey(drive(1, outages=((65.0, 30.0), (115.0, 30.0))))
    t, aside, grade_error = against_truth(points)
    inside = (t > 65.0) & (t < 95.0)
    assert inside.sum() > 250
    assert aside[inside].max() < 3.0
    assert np.abs(grade_error[inside]).max() < 0.008
    assert points[inside, roads.ALONG_SD].max() > points[~inside, roads.ALONG_SD].mean()
    assert t.max() < 118.0


def stuck(sample):
    return sample._replace(accel=(0.7, *sample.accel[1:]))


@pytest.mark.parametrize(
    "faulty",
    [
        lambda: with_fixes_moved(drive(1), 80.0, 86.0, 40.0),
        lambda: changed(drive(1), ImuSample, 80.0, 86.0, stuck),
        lambda: changed(drive(1), ImuSample, 80.0, 82.0, lambda sample: None),
    ],
    ids=["false fixes", "stuck axis", "IMU gap"],
)
def test_nothing_is_learnt_under_a_fault(faulty):
    t, aside, _ = against_truth(np.vstack(survey(drive(1), faulty())))
    assert not ((t > 79.5) & (t < 83.0)).any()
    assert aside.max() < 4.0


def test_learning_as_it_drives_gives_the_same_road_in_bounded_memory(tmp_path):
    passes, longest = [], 0
    running = Survey(Parameters(), passes.append, 25.0)
    for sample in drive(1).samples():
        running.navigator.process(sample)
        longest = max([longest, *map(len, running._steps.stretches)])
    assert len(passes) > 3
    assert longest <= 194
    running.finish()
    assert learn(tmp_path / "roads", passes) == pytest.approx(2.0 * len(one_pass(1)), rel=0.03)
    assert learn(tmp_path / "roads", [one_pass(2, 0.9)]) == 0.0
