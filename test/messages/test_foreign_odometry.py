"""Another node's odom→base_link, read at the estimates' stamps."""

from math import pi

import pytest
from bag_messages import an_estimate, tf_message

from reduced_imu_nav.core.geometry.pose import Pose, yaw_of
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.parameters import Parameters
from reduced_imu_nav.messages.foreign_odometry import ForeignOdometry
from reduced_imu_nav.messages.static_tree import StaticTree

MS = 1_000_000
ESTIMATE = an_estimate()


class Pairing:
    def __init__(self):
        self.tree, self.notices = StaticTree(), NoticeBoard()
        self.foreign = ForeignOdometry(Parameters(tf_mode="map_to_odom"), self.tree, self.notices)

    def odometry(self, ms, x, yaw=0.0, child="base_link"):
        link = "/odom", child, (x, 0.0, 0.0), (0.0, 0.0, yaw)
        self.foreign.add_transforms(tf_message(link, stamp=ms * MS))
        return self._pairs()

    def estimate(self, ms):
        self.foreign.add_estimate(ESTIMATE._replace(stamp=ms * MS))
        return self._pairs()

    def _pairs(self):
        return {estimate.stamp // MS: pose for estimate, pose in self.foreign.take_pairs()}


def test_an_estimate_waits_for_odometry_and_is_interpolated_the_short_way_round():
    pairing = Pairing()
    pairing.odometry(1000, 10.0, pi - 0.02)
    assert not pairing.estimate(1025)
    pose = pairing.odometry(1100, 11.0, -pi + 0.02)[1025]
    assert pose.position[0] == pytest.approx(10.25)
    assert yaw_of(pose.rotation) == pytest.approx(pi - 0.01, abs=1e-5)
    assert pairing.estimate(1100)[1100].position[0] == 11.0


def test_odometry_may_end_at_a_frame_that_base_link_hangs_from():
    pairing = Pairing()
    pairing.tree.add("base_footprint", "base_link", Pose((0.0, 0.0, 0.3)))
    pairing.odometry(1000, 99.0, child="another_robot")
    pairing.odometry(1000, 5.0, child="base_footprint")
    assert pairing.estimate(1000)[1000].position == (5.0, 0.0, 0.3)


def test_nothing_is_extrapolated_or_bridged_over_a_long_gap():
    pairing = Pairing()
    pairing.odometry(1000, 1.0)
    assert not pairing.estimate(900)
    assert not pairing.estimate(3500)
    assert not pairing.odometry(4000, 2.0)


def test_pairing_goes_on_after_the_clock_went_back():
    pairing = Pairing()
    pairing.odometry(60_000, 1.0)
    pairing.estimate(60_010)
    pairing.estimate(1000)
    pairing.odometry(1000, 2.0)
    pairing.estimate(1020)
    assert pairing.odometry(1040, 3.0)[1020].position[0] == pytest.approx(2.5)


def test_odometry_on_another_clock_is_reported_until_it_fits():
    pairing = Pairing()
    for ms in range(20_000, 25_000, 100):
        assert not pairing.odometry(ms - 18_000, 1.0) | pairing.estimate(ms)
    (notice,) = pairing.notices.all()
    assert notice.code == "odom-transform-missing"
    assert "-18.0 s" in notice.text
    pairing.odometry(25_000, 1.0)
    assert pairing.estimate(25_000)
    assert not notice.active
