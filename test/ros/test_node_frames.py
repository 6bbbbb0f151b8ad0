"""The other tf_modes, and the shipped set-up for Nav2."""

from math import isnan
from pathlib import Path

import pytest
from bag_messages import tf_message
from live_node import BLANK, LATCHED, LiveNode, pose_of, stamp_of
from short_drive import short_drive

from reduced_imu_nav.core.geometry.pose import Pose, quaternion_from_rpy
from reduced_imu_nav.core.samples import NS_PER_S, ImuSample
from reduced_imu_nav.messages import fields
from reduced_imu_nav.ros.interfaces import load_type

CONFIG = Path(__file__).resolve().parents[2] / "config"
ZERO = (0.0, 0.0, 0.0)


def test_map_to_odom_sits_on_slower_foreign_odometry_read_at_the_right_stamp():
    samples = list(short_drive(duration=8.0).samples())

    def wheels(stamp):
        t = (stamp - samples[0].stamp) / NS_PER_S
        return (50.0 + 9.0 * t, -4.0 * t, 0.0), (0.0, 0.0, 0.1 * t)

    with LiveNode().connect("fix_velocity") as live:
        tf = live.publisher("/tf", fields.TF_MESSAGE)
        heard = live.listen("/tf", fields.TF_MESSAGE)

        def with_wheels():
            for sample in samples:
                yield sample
                if isinstance(sample, ImuSample) and sample.stamp % 200_000_000 == 0:
                    late = sample.stamp - 70_000_000
                    link = "wheels", "car", *wheels(late)
                    tf.publish(tf_message(link, stamp=late, blank=BLANK))

        live.start(tf_mode="map_to_odom", odom_frame="wheels", base_frame="car")
        live.feed(with_wheels())
        ours = [t for m in heard for t in m.transforms if t.header.frame_id != "wheels"]
        assert len(ours) > 0.9 * len(live.odometry)
        poses = {stamp_of(message): pose_of(message) for message in live.odometry}
        for stamped in ours:
            assert (stamped.header.frame_id, stamped.child_frame_id) == ("map", "wheels")
            position, rpy = wheels(stamp_of(stamped))
            base = Pose(position, quaternion_from_rpy(*rpy))
            chained = fields.read_transform(stamped.transform).compose(base)
            assert chained.position == pytest.approx(poses[stamp_of(stamped)].position, abs=1e-4)
        assert "transform-clash" not in live.log


def test_tf_mode_none_publishes_no_transform():
    with LiveNode().connect().start(tf_mode="none") as live:
        live.feed(short_drive(duration=2.0).samples())
        assert live.peer.count_publishers("/tf") == 0


def test_a_second_source_of_base_link_is_reported_but_not_the_nodes_own():
    with LiveNode().connect() as live:
        tf = live.publisher("/tf", fields.TF_MESSAGE)
        live.start().feed(short_drive(duration=2.0).samples())
        tf.publish(tf_message(("base_link", "wheel", ZERO, ZERO), blank=BLANK))
        live.diagnostics()
        assert "transform-clash" not in live.log
        rival = tf_message(("odom", "base_link", ZERO, ZERO), blank=BLANK)
        live.publisher("/tf", fields.TF_MESSAGE)  # in case the sampling has ended
        live.wait(lambda: tf.publish(rival) or "transform-clash" in live.log)
        (line,) = live.notice("transform-clash")
        assert "map_to_odom" in line


def test_a_static_parent_of_base_link_is_reported():
    with LiveNode() as live:
        link = "base_footprint", "base_link", ZERO, ZERO
        static = live.publisher("/tf_static", fields.TF_MESSAGE, LATCHED)
        static.publish(tf_message(link, blank=BLANK))
        (line,) = live.start().notice("transform-clash")
        assert "'base_footprint'" in line


def test_nav2_gets_a_planar_pose_that_from_ll_and_to_ll_agree_with():
    pytest.importorskip("robot_localization.srv", reason="robot_localization is not installed")
    geo_point = load_type("geographic_msgs/msg/GeoPoint")
    with LiveNode().connect("fix_velocity") as live:

        def from_ll(latitude, longitude):
            point = geo_point(latitude=latitude, longitude=longitude)
            return live.call("/fromLL", "robot_localization/srv/FromLL", ll_point=point).map_point

        fixes = live.listen("gps/filtered", fields.NAV_SAT_FIX)
        heard = live.listen("/tf", fields.TF_MESSAGE)
        live.start("--params-file", str(CONFIG / "nav2.yaml"), transform_time_offset=0.25)
        assert isnan(from_ll(51.0, -114.0).x)
        assert "datum" in live.notice("map-origin-unknown")[0]

        live.feed(short_drive().samples())
        live.wait(lambda: len(fixes) == len(live.odometry))
        fix, pose = fixes[-1], pose_of(live.odometry[-1])
        assert (pose.position[2], *pose.rotation[:2]) == ZERO
        correction, base = heard[-1].transforms
        assert stamp_of(correction) - stamp_of(base) == NS_PER_S // 4
        point = from_ll(fix.latitude, fix.longitude)
        assert fields.read_vector(point) == pytest.approx(pose.position, abs=1e-6)
        back = live.call("/toLL", "robot_localization/srv/ToLL", map_point=point).ll_point
        expected = fix.latitude, fix.longitude
        assert (back.latitude, back.longitude) == pytest.approx(expected, abs=1e-9)
        assert isnan(from_ll(fix.longitude, fix.latitude).x)
