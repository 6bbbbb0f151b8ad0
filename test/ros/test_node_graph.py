"""Wiring mistakes, found under use_sim_time with no /clock, and each logged once."""

import pytest
from live_node import BLANK, LiveNode

from reduced_imu_nav.messages import fields


@pytest.fixture(scope="module")
def miswired():
    with LiveNode() as live:
        live.publisher("/xsens/imu", fields.IMU, heard=False)
        live.publisher("/vel", fields.POSE_WITH_COVARIANCE, heard=False)
        live.sensors["fix"] = live.publisher("/fix", fields.NAV_SAT_FIX)
        live.sensors["second fix"] = live.publisher("/fix", fields.NAV_SAT_FIX)
        live.publisher("/tf_static", fields.TF_MESSAGE, heard=False)
        live.start("-r", "imu/data:=/xsens/imu_", "-r", "fix_velocity:=/vel", use_sim_time=True)
        live.diagnostics(lambda values: "notice.topic-silent" in values)
        live.diagnostics()
        yield live


def test_a_wrongly_remapped_topic_gets_a_suggestion_of_the_right_type(miswired):
    (line,) = miswired.notice("topic-elsewhere")
    assert "/xsens/imu_: it has no publisher" in line
    assert "-r imu/data:=/xsens/imu," in line


def test_a_silent_topic_is_named_and_an_unused_optional_one_is_not(miswired):
    (line,) = miswired.notice("topic-silent")
    assert "/fix: its publisher sends nothing" in line
    assert "wheel_speed" not in miswired.log


def test_a_wrong_message_type_is_named_with_those_that_fit(miswired):
    (line,) = miswired.notice("wrong-message-type")
    assert f"/peer publishes {fields.POSE_WITH_COVARIANCE} on /vel" in line
    assert fields.VECTOR3 in line


def test_a_tf_static_publisher_that_is_not_latched_is_reported(miswired):
    miswired.wait(lambda: "'/tf_static', offering incompatible QoS" in miswired.log)


def test_two_publishers_on_the_fix_topic_are_reported_until_one_goes(miswired):
    (line,) = miswired.notice("several-publishers")
    assert "/fix has 2 publishers (/peer)" in line
    status, _ = miswired.diagnostics(lambda values: "notice.several-publishers" in values)
    assert status.level == status.ERROR
    miswired.peer.destroy_publisher(miswired.sensors["second fix"])
    miswired.diagnostics(lambda values: "notice.several-publishers" not in values)


def test_an_imu_that_stops_and_a_fix_of_the_wrong_type_are_errors():
    with LiveNode() as live:
        imu = live.publisher("imu/data", fields.IMU)
        live.publisher("fix", fields.ODOMETRY, heard=False)
        live.start()
        imu.publish(BLANK.imu("imu_link"))
        for code in ("wrong-message-type", "imu-stopped"):
            (line,) = live.notice(code)
            assert "[ERROR]" in line
        assert "topic-silent" not in live.log
