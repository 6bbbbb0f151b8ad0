from pathlib import Path

import pytest

launch_testing = pytest.importorskip(
    "launch_testing", reason="launch_testing is on no package registry: source a ROS 2"
)

from geometry_msgs.msg import TwistStamped
from launch import LaunchDescription
from launch.actions import GroupAction, SetLaunchConfiguration
from launch_ros.actions import SetParameter
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from launched import PeerTest, nav_launch, shipped

PARAMS = Path(__file__).with_name("params.yaml")
TOPICS = {"imu_topic": "/xsens/imu", "fix_topic": "gnss/fix", "wheel_speed_topic": "/can/speed"}


@pytest.mark.launch_test
def generate_test_description():
    launches = [
        nav_launch(),
        nav_launch(namespace="crista", params_file=shipped("config", "crista.yaml")),
        nav_launch(namespace="file", params_file=PARAMS, **TOPICS),
        nav_launch(namespace="over", params_file=PARAMS, configuration="3A3G", use_sim_time=False),
        GroupAction(
            [
                SetLaunchConfiguration("params_file", str(PARAMS.with_name("bringup.yaml"))),
                SetParameter("wheel_radius", 0.383),
                SetParameter("output_rate", 5.0),
                SetParameter("planar", True),
                nav_launch(namespace="stack", datum="48.1, 11.5,500", output_rate=25),
            ]
        ),
    ]
    return LaunchDescription([*launches, ReadyToTest()])


class TestArguments(PeerTest):
    def test_no_argument_gives_the_defaults(self):
        assert self.parameters("", "configuration", "use_sim_time") == ["3A1G", False]
        for topic in ("/imu/data", "/fix"):
            self.wait(lambda topic=topic: self.peer.count_subscribers(topic) == 1)
        self.wait(lambda: self.peer.count_publishers("/odometry/filtered") == 1)

    def test_a_shipped_preset_applies(self):
        assert self.parameters("/crista", "accel_bias_sd") == [0.4]

    def test_arguments_left_alone_override_nothing(self):
        names = ("configuration", "use_sim_time", "output_rate")
        assert self.parameters("/file", *names) == ["2A1G", True, 20.0]

    def test_given_arguments_override_the_file(self):
        names = ("configuration", "use_sim_time", "output_rate")
        assert self.parameters("/over", *names) == ["3A3G", False, 20.0]

    def test_a_bringups_settings_apply_only_where_they_are_the_nodes(self):
        datum, rate, planar = self.parameters("/stack", "datum", "output_rate", "planar")
        assert (list(datum), rate, planar) == ([48.1, 11.5, 500.0], 25.0, True)

    def test_topics_are_remapped_inside_the_namespace(self):
        self.peer.create_publisher(TwistStamped, "/can/speed", 1)
        for topic in ("/xsens/imu", "/file/gnss/fix", "/can/speed"):
            self.wait(lambda topic=topic: self.peer.count_subscribers(topic) == 1)
        self.wait(lambda: self.peer.count_publishers("/file/odometry/filtered") == 1)


@launch_testing.post_shutdown_test()
class TestShutdown(PeerTest):
    def test_every_node_exits_cleanly(self, proc_info):
        assertExitCodes(proc_info)
