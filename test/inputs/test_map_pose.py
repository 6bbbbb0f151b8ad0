"""Map poses in the filter: alone, with GNSS, and when they go wrong."""

from functools import cache

import numpy as np
import pytest
from navigated import changed, navigate, seconds_into, with_fixes_moved
from posed import GNSS, largest_odom_step, misleading_s, stuck, without

from reduced_imu_nav import MapPose, Mode, NavError, Navigator, Parameters
from reduced_imu_nav.core.geometry.map_frame import NOT_ON_EARTH, MapFrame
from reduced_imu_nav.simulation import accelerate, cruise, park, simulate, turn

SCRIPT = [
    *park(4.0),
    *accelerate(12.0, 6.0),
    *turn(1.5, 8.0),
    *accelerate(7.0, 4.0),
    *turn(-1.5, 7.0),
    *accelerate(12.0, 6.0),
    *cruise(15.0),
]
DATUM = (51.08, -114.13, 1100.0)


@cache
def drive(**changes):
    usual = {"script": SCRIPT, "imu_rate": 20, "origin": DATUM, "pose_latency": 0.15}
    return simulate(map_pose_rate=10, **usual | changes)


def indoors(samples=None, of=None, **parameters):
    of = of or drive()
    return navigate(of, without(GNSS, of, samples=samples), **{"datum": DATUM} | parameters)


def edited(start=0.0, end=np.inf, **fields):
    return changed(drive(), MapPose, start, end, lambda pose: pose._replace(**fields))


def moved(start, end, east):
    def move(pose):
        return pose._replace(position=(pose.position[0] + east, *pose.position[1:]))

    return changed(drive(), MapPose, start, end, move)


@pytest.mark.parametrize("configuration", ["2A1G", "3A3G"])
def test_late_poses_alone_align_at_rest_and_navigate_with_an_honest_sigma(configuration):
    result = indoors(configuration=configuration)
    assert result.t[0] < 1.0 and result.aligned.all() and not result.codes
    assert {estimate.mode for estimate in result.estimates[10:]} == {Mode.NAVIGATING}
    assert np.median(result.miss) < 0.13 and result.yaw_miss_deg.max() < 1.5
    normalized = ((result.error[:, :2] / result.sd[:, :2]) ** 2).sum(axis=1)
    assert np.mean(normalized < 5.99) > 0.9 and np.median(result.sd[:, 0]) < 0.12


def test_they_count_as_aiding_for_the_learners():
    learnt = indoors().navigator.calibration()
    unlearnt = indoors(without(MapPose, drive(), 3.0)).navigator.calibration()
    for name in ("vertical_accel_noise", "outage_sigma_factor"):
        assert learnt[name].value != unlearnt[name].value


@pytest.mark.parametrize(
    "changes",
    [
        {"start_speed": 15.0, "script": (*cruise(10.0),)},
        {"script": (*park(3.0), *accelerate(0.4, 2.0), *cruise(25.0)), "terrain": "flat"},
    ],
    ids=["at speed", "at a crawl"],
)
def test_they_are_followed_from_a_start(changes):
    result = indoors(of=drive(**changes))
    assert result.t[0] < 1.0 and np.median(result.miss) < 0.15 and not misleading_s(result)


def test_a_component_with_zero_variance_is_not_measured():
    def as_amcl(pose):
        return pose._replace(position=(*pose.position[:2], -40.0), position_sd=(0.1, 0.1, 0.0))

    result = navigate(drive(), changed(drive(), MapPose, 0.0, np.inf, as_amcl), datum=DATUM)
    assert np.abs(result.error[10:, 2]).max() < 6.0 and np.median(result.miss) < 0.15


def test_without_a_yaw_their_track_gives_the_heading():
    result = indoors(edited(rpy=(0.0, 0.0, 3.0), rpy_sd=(0.0, 0.0, 0.0)))
    assert not result.aligned[result.at(4.0)] and result.aligned[result.at(15.0)]
    assert result.yaw_miss_deg[result.at(15.0) :].max() < 2.0


def test_poses_without_any_variance_are_named():
    assert (
        "map-pose-invalid" in indoors(edited(2.0, position_sd=(0.0,) * 3, rpy_sd=(0.0,) * 3)).codes
    )


def test_one_old_pose_places_a_parked_vehicle_as_amcl_latches_it():
    parked = drive(script=(*park(6.0),))
    samples = without(MapPose, parked, 0.05)
    samples = changed(
        parked, MapPose, 0.0, 1.0, lambda p: p._replace(stamp=p.stamp - 500 * 10**9), samples
    )
    result = indoors(samples, of=parked)
    assert result.aligned[-1] and result.miss[-1] < 0.5 and result.yaw_miss_deg[-1] < 2.0


@pytest.mark.parametrize(("start", "jitter"), [(25.0, 0.0), (25.0, 0.1), (3.0, 0.1)])
def test_poses_that_stick_for_ten_seconds_do_not_mislead(start, jitter):
    result = indoors(stuck(MapPose, drive(), start, start + 10.0, jitter))
    assert misleading_s(result) < 1.0 and result.miss.max() < 8.0
    assert result.miss[result.between(start + 12.0)].max() < 0.5


def test_a_wild_pose_is_gated_and_a_lasting_jump_is_followed_once():
    assert indoors(moved(20.0, 20.3, 8.0)).miss.max() < 0.5
    result = indoors(moved(20.0, np.inf, 8.0))
    assert result.error[result.between(32.0), 0] == pytest.approx(8.0, abs=0.5)
    assert result.miss.max() < 9.0 and largest_odom_step(result) < 0.2


def test_gnss_outvotes_a_matcher_that_has_slipped():
    result = navigate(drive(), moved(34.0, np.inf, 15.0), datum=DATUM)
    assert result.miss.max() < 2.0 and "map-pose-distrusted" in result.codes


def test_through_a_hall_whose_map_lies_off_gnss_the_output_moves_once_and_odom_never():
    shift = (1.5, -1.0, 20.0)
    hall = drive(map_shift=shift, gnss_sd=0.03, outages=((27.0, 10.0),))
    samples = without(MapPose, hall, 44.0, samples=without(MapPose, hall, 0.0, 15.0))
    result = navigate(hall, samples, datum=DATUM)
    assert result.miss[result.between(12.0, 15.0)].max() < 0.5
    assert np.abs(result.error[result.between(16.0), :3] - shift).max() < 0.5
    assert largest_odom_step(result) < 0.1
    (notice,) = result.navigator.notices.all()
    assert notice.code == "map-pose-offset" and "-1.5 m east and +1.0 m north" in notice.text


def test_fixes_far_from_the_map_never_pull_the_output_away():
    samples = with_fixes_moved(drive(), 0.0, np.inf, 25.0)
    result = navigate(drive(), without(GNSS, drive(), 0.0, 12.0, samples), datum=DATUM)
    assert result.miss.max() < 0.5
    (notice,) = result.navigator.notices.all()
    assert float(notice.text.split(" m east")[0].split()[-1]) == pytest.approx(25.0, abs=3.0)


def in_map(result):
    frame = MapFrame(Parameters(), result.navigator.first_fix)
    return frame.is_on_earth, frame.pose(result.estimates[-1]).position


def last_pose(samples):
    return [sample for sample in samples if isinstance(sample, MapPose)][-1].position


def test_without_a_datum_the_output_is_in_their_map():
    alone, with_gnss = indoors(datum=None), navigate(drive())
    for result, is_on_earth in ((alone, False), (with_gnss, True)):
        assert in_map(result) == (is_on_earth, pytest.approx(last_pose(drive().samples()), abs=0.5))
    assert (alone.codes, with_gnss.codes) == (set(), {"map-pose-origin"})


def test_without_a_datum_a_map_that_is_turned_drops_gnss_and_says_so():
    def turned(pose):
        (x, y, z), (roll, pitch, yaw) = pose.position, pose.rpy
        return pose._replace(position=(-y, x, z), rpy=(roll, pitch, yaw + np.pi / 2))

    samples = changed(drive(), MapPose, 0.0, np.inf, turned)
    result = navigate(drive(), samples)
    assert result.navigator.first_fix.status == NOT_ON_EARTH and "map-pose-unplaced" in result.codes
    assert in_map(result)[1] == pytest.approx(last_pose(samples), abs=0.5)


def test_a_pose_off_the_earth_is_named():
    result = navigate(drive(), edited(45.0, position=(5e6, 5e6, 0.0)), datum=DATUM)
    assert "map-pose-unreachable" in result.codes and result.miss.max() < 1.0


def test_an_initial_pose_from_the_map_counts_even_against_the_fixes():
    parked, navigator = drive(script=(*park(8.0),)), Navigator(Parameters(datum=DATUM))
    pose = MapPose(0, (2.0, -1.0, 0.0), (0.0, 0.0, 0.7), (0.1, 0.1, 0.1), (0.1, 0.1, 0.1))
    with pytest.raises(NavError, match="no IMU sample"):
        navigator.set_map_pose(pose)
    samples = without(MapPose, parked)
    navigate(parked, [s for s in samples if seconds_into(parked, s) < 4.0], navigator)
    with pytest.raises(NavError, match="x, y and yaw"):
        navigator.set_map_pose(pose._replace(rpy_sd=(0.0, 0.0, 0.0)))
    navigator.set_map_pose(pose)
    result = navigate(parked, [s for s in samples if seconds_into(parked, s) >= 4.0], navigator)
    assert result.aligned.all() and result.error[-1, :2] == pytest.approx((2.0, -1.0), abs=0.3)
