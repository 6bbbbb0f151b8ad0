"""What remembered roads do for an outage, and that wrong ones do no harm."""

from functools import cache

import numpy as np
import pytest
from known_roads import drive_along, learn, misleading_seconds, navigate_with, survey
from navigated import compare, navigate, rms

from reduced_imu_nav import Navigator, Parameters
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.smoothing.smoother import Smoother
from reduced_imu_nav.core.terrain_memory.roads import (
    CAMBER,
    GRADE,
    HEADING,
    HEIGHT,
    LAT,
    LON,
    wrapped,
)
from reduced_imu_nav.simulation import accelerate, cruise, turn
from reduced_imu_nav.storage.terrain_lookup import TerrainLookup

ROAD = [*cruise(15.0), *turn(0.3, 12.0), *accelerate(14.0, 6.0), *cruise(22.0)]
START, END = 65.0, 105.0
OUTAGE = [(START, END - START)]
METRE = 1 / 6.38e6


@cache
def surveyed():
    """One pass, by another vehicle with a full IMU and wheel speed, at another pace."""
    mounting = {"imu_mount_rpy": (0.02, -0.06, 0.05), "wheel_speed_rate": 10.0}
    (points,) = survey(drive_along(ROAD, 1, 0.9, **mounting), configuration="3A3G")
    return points


@cache
def drive(seed=2):
    return drive_along(ROAD, seed, outages=OUTAGE)


@cache
def without_memory(configuration):
    return navigate_with(None, drive(), configuration=configuration)


def with_memory(tmp_path, passes, configuration, driven=None):
    learn(tmp_path / "roads", passes)
    return navigate_with(tmp_path / "roads", driven or drive(), configuration=configuration)


def worst(result):
    return result.miss[result.between(START, END)].max()


def worst_of_three(tmp_path, first, configuration):
    """The RMS over `first` and two more drives: one alone may be twice as good or as bad."""
    more = (
        navigate_with(tmp_path / "roads", drive(s), configuration=configuration) for s in (3, 4)
    )
    return rms(np.array([worst(result) for result in (first, *more)]))


def usual(configuration):
    """The error without memory. One outage may be lucky, so its sigma counts too."""
    plain = without_memory(configuration)
    return max(worst(plain), np.hypot(*plain.sd[plain.at(END - 0.5), :2]))


def aside(points, metres):
    """Return a copy that lies so many metres to the left."""
    moved = points.copy()
    moved[:, LON] -= metres * METRE * np.sin(points[:, HEADING]) / np.cos(points[:, LAT])
    moved[:, LAT] += metres * METRE * np.cos(points[:, HEADING])
    return moved


def since(seconds):
    """Return the metres of each surveyed point past where the drive is at a time."""
    truth, points = drive().truth, surveyed()
    row = np.searchsorted(truth.t, truth.t[0] + seconds)
    apart = points[:, :2] - np.radians([truth.lon[row], truth.lat[row]])
    return 2.0 * (np.arange(len(points)) - np.hypot(*apart.T).argmin())


def ramp():
    """A road that leaves the driven one in the outage: at 1 in 12, and climbing by 4 %."""
    past = np.maximum(0.0, since(START + 12.0))
    points, parting = aside(surveyed(), np.minimum(past / 12.0, 40.0)), np.minimum(1.0, past / 60.0)
    points[:, HEADING] += (past > 0) * (past < 480.0) / 12.0
    points[:, GRADE] += 0.04 * parting
    points[:, HEIGHT] += np.cumsum(0.08 * parting)
    return points


@pytest.mark.parametrize(("configuration", "metres"), [("2A1G", 8.0), ("3A1G", 3.0)])
def test_a_survey_by_another_vehicle_holds_an_outage(tmp_path, configuration, metres):
    result, plain = (
        with_memory(tmp_path, [surveyed()], configuration),
        without_memory(configuration),
    )
    assert worst_of_three(tmp_path, result, configuration) < metres < 0.25 * usual(configuration)
    assert result.matched[result.between(30.0, END)].all()
    assert misleading_seconds(result) == 0
    before = result.between(0.0, START)
    np.testing.assert_allclose(result.error[before], plain.error[before], atol=1e-6)


def test_the_opposite_direction_serves_too(tmp_path):
    points = aside(surveyed(), 3.5)[::-1]
    points[:, HEADING], points[:, GRADE] = wrapped(points[:, HEADING] + np.pi), -points[:, GRADE]
    result = with_memory(tmp_path, [points], "2A1G")
    assert worst_of_three(tmp_path, result, "2A1G") < 0.3 * usual("2A1G")


def test_a_change_of_lane_does_not_bend_the_track(tmp_path):
    lane = np.clip(since(START + 10.0) / 80.0, 0.0, 1.0)
    points = aside(surveyed(), 3.6 * lane)
    points[:, HEADING] += np.gradient(3.6 * lane, 2.0)
    result = with_memory(tmp_path, [points], "3A1G")
    assert worst(result) < 3.6
    assert result.yaw_miss_deg[result.between(START, END)].max() < 1.0


@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_a_ramp_that_is_not_taken_is_lost_and_taken_back(tmp_path, configuration):
    result = with_memory(tmp_path, [ramp()], configuration)
    assert result.matched[result.at(START + 5.0)]
    assert not result.matched[result.between(START + 25.0, END)].any()
    assert worst(result) < 1.05 * usual(configuration)
    assert misleading_seconds(result) == 0


def test_of_two_known_branches_the_driven_one_is_followed(tmp_path):
    result = with_memory(tmp_path, [ramp(), surveyed()], "2A1G")
    assert result.matched[result.between(START + 25.0, END)].all()
    assert worst(result) < 0.25 * usual("2A1G")
    assert misleading_seconds(result) == 0


def changed(column, change):
    points = surveyed().copy()
    points[:, column] = change(points[:, column])
    return points


WRONG = {
    "upside down": lambda: changed(GRADE, np.negative),
    "tilted": lambda: changed(GRADE, lambda grade: grade + 0.012),
    "shifted": lambda: changed(GRADE, lambda grade: np.roll(grade, 40)),
    "misplaced": lambda: changed([GRADE, CAMBER], lambda columns: np.roll(columns, 15, axis=0)),
    "flat": lambda: changed(GRADE, np.zeros_like),
    "next street": lambda: aside(changed(GRADE, np.flip), 14.0),
}


@pytest.mark.parametrize("kind", WRONG)
@pytest.mark.parametrize("configuration", ["2A1G", "3A1G"])
def test_a_wrong_memory_does_not_mislead(tmp_path, kind, configuration):
    result = with_memory(tmp_path, [WRONG[kind]()], configuration)
    assert misleading_seconds(result) == 0
    assert worst(result) < 1.05 * usual(configuration)


def test_a_memory_that_lies_further_along_the_road_is_not_believed_about_the_place(tmp_path):
    result = with_memory(tmp_path, [WRONG["misplaced"]()], "3A1G")
    assert result.matched[result.at(END - 0.5)]
    assert worst(result) < 15.0


@pytest.mark.parametrize("metres", [-50, 40])
def test_camber_that_has_not_fitted_with_fixes_does_not_move_the_place(tmp_path, metres):
    """It is another lane's, and in the outage it happens to fit at a wrong place."""
    points, is_dark = changed(CAMBER, np.flip), since(START) > 0
    points[is_dark, CAMBER] = np.roll(surveyed()[:, CAMBER], metres // 2)[is_dark]
    result = with_memory(tmp_path, [points], "2A1G")
    assert worst(result) < 0.25 * usual("2A1G")
    assert misleading_seconds(result) == 0


def test_smoothing_gets_over_a_road_that_was_taken_back(tmp_path):
    learn(tmp_path / "roads", [ramp()])
    smoother = Smoother(notices := NoticeBoard())
    parameters, roads = Parameters(output_rate=5), TerrainLookup(tmp_path / "roads")
    navigator = Navigator(parameters, notices=notices, observer=smoother, roads=roads)
    navigate(drive(), navigator=navigator)
    smoothed = compare(drive(), navigator, list(smoother.smoothed()))
    assert worst(smoothed) < 3.0
    assert misleading_seconds(smoothed) == 0


def test_a_road_rebuilt_inside_the_tunnel_is_lost(tmp_path):
    hump = 0.03 * np.sin(np.clip(since(START + 10.0) / 50.0, 0.0, 2.0 * np.pi))
    result = with_memory(tmp_path, [changed(GRADE, lambda grade: grade + hump)], "3A1G")
    assert not result.matched[result.between(START + 10.0, START + 25.0)].all()
    assert worst(result) < usual("3A1G")
    assert misleading_seconds(result) == 0


def test_a_deck_above_the_road_is_not_matched(tmp_path):
    deck = changed(GRADE, lambda grade: grade + 0.03)[since(START + 10.0) > 0]
    deck[:, HEIGHT] += 9.0
    result = with_memory(tmp_path, [surveyed()[since(START + 5.0) < 0], deck], "2A1G")
    assert not result.matched[result.between(START + 8.0, START + 18.0)].any()
    assert misleading_seconds(result) == 0


def test_a_five_minute_tunnel_is_learnt_from_three_passes_without_fixes(tmp_path):
    tunnel = [*cruise(40.0), *turn(0.5, 25.0), *accelerate(22.0, 10.0), *cruise(50.0)]
    tunnel += [*turn(-0.7, 30.0), *accelerate(16.0, 10.0), *cruise(60.0), *turn(0.4, 20.0)]
    tunnel += [*accelerate(20.0, 8.0), *cruise(67.0)]
    *passes, last = (
        drive_along(tunnel, seed, pace, outages=[(60.0, 300.0)])
        for seed, pace in ((1, 1.0), (2, 0.9), (3, 1.1), (4, 1.0))
    )
    first, *later = (learn(tmp_path / "roads", survey(one)) for one in passes)
    assert first > 6500.0
    assert sum(later) < 0.05 * first
    result, plain = navigate_with(tmp_path / "roads", last), navigate_with(None, last)
    inside = result.between(60.0, 360.0)
    assert result.miss[inside][-1] < 10.0 < 0.05 * plain.miss[inside][-1]
    assert result.miss[inside].max() < 60.0
    assert misleading_seconds(result) == 0
