"""The heading input, of either type, and `initial_heading` with a late /tf_static."""

from math import pi

import pytest
from bag_messages import tf_message
from headings import with_headings
from live_node import BLANK, LATCHED, LiveNode, pose_of, rclpy
from short_drive import SCRIPT, assert_as_offline, short_drive

from reduced_imu_nav.core.geometry.pose import yaw_of
from reduced_imu_nav.core.samples import ImuSample
from reduced_imu_nav.messages import fields
from reduced_imu_nav.ros.interfaces import load_type
from reduced_imu_nav.simulation import cruise, park

# A heading aligns the filter when it arrives, so its order among other topics shows a little.
ORDER_OF_ARRIVAL_M = 0.02


def test_a_compass_aligns_at_rest_where_tf_static_has_it():
    drive = short_drive(script=park(4.0), heading=-2.0)
    link = "base_link", "heading_link", (0.0, 0.0, 1.0), (0.0, 0.0, pi / 2)
    with LiveNode().connect("fix_velocity", "heading") as live:
        live.publisher("/tf_static", fields.TF_MESSAGE, LATCHED).publish(
            tf_message(link, blank=BLANK)
        )
        live.start().feed(with_headings(drive, lambda t, yaw: yaw + pi / 2))
    assert yaw_of(pose_of(live.odometry[-1]).rotation) == pytest.approx(-2.0, abs=0.02)
    assert live.odometry[-1].pose.covariance[35] < 0.06**2


def test_a_quaternion_from_north_and_clockwise_is_named_and_nmea_navsat_drivers_is_not_guessed():
    drive = short_drive(heading=-1.0)
    samples = with_headings(drive, lambda t, yaw: pi / 2 - yaw, sd=0.02)
    quaternion = load_type(fields.QUATERNION)

    def adapt(role, m):
        return quaternion(header=m.header, quaternion=m.orientation) if role == "heading" else m

    with LiveNode().connect("fix_velocity") as live:
        driver = rclpy.create_node("nmea_navsat_driver", context=live.peer.context)
        live.callback(driver.destroy_node)
        unasked = driver.create_publisher(quaternion, "heading", 10)
        assert "heading_axes:=NED" in live.start().notice("heading-axes")[0]
        assert unasked.get_subscription_count() == 0
        driver.destroy_publisher(unasked)

        live.sensors["heading"] = live.publisher("heading", fields.QUATERNION)
        live.wait_until_matched()
        live.feed(samples, adapt)
        assert "heading_axes:=NED" in live.notice("heading-ned")[0]
        assert_as_offline(live.odometry, samples, within=ORDER_OF_ARRIVAL_M)
    assert yaw_of(pose_of(live.odometry[-1]).rotation) == pytest.approx(0.0, abs=0.03)


def test_initial_heading_outlasts_a_late_tf_static_and_the_turns_before_the_first_fix():
    mount = (pi, 0.0, 0.0)
    drive = short_drive(script=[*park(2.0), *SCRIPT, *cruise(2.0)], imu_mount_rpy=mount)
    start = drive.truth.t[0] * 1e9
    samples = [s for s in drive.samples() if isinstance(s, ImuSample) or s.stamp > start + 16e9]
    with LiveNode().connect("fix_velocity") as live:
        local = live.listen("odometry/local", fields.ODOMETRY)
        static = live.publisher("/tf_static", fields.TF_MESSAGE, LATCHED)
        live.start(initial_heading=drive.scenario.heading).feed(samples[:15], answers=local)
        static.publish(tf_message(("base_link", "imu_link", (0.0, 0.0, 0.0), mount), blank=BLANK))
        live.notice("restarted")
        live.feed(samples[15:], answers=local)
    first = live.odometry[0]
    assert yaw_of(pose_of(first).rotation) == pytest.approx(drive.truth.yaw[-1], abs=0.06)
    assert first.pose.covariance[35] < 0.15**2
