import pytest

launch_testing = pytest.importorskip(
    "launch_testing", reason="launch_testing is on no package registry: source a ROS 2"
)
pytest.importorskip("autoware_localization_msgs.srv", reason="Autoware is not installed")

from launch import LaunchDescription
from launch_testing.actions import ReadyToTest
from launched import PeerTest, nav_launch, shipped


@pytest.mark.launch_test
def generate_test_description():
    file = shipped("config", "autoware.yaml")
    launch = nav_launch("autoware.launch.py", params_file=file, fix_topic="/gps", rviz=True)
    return LaunchDescription([launch, ReadyToTest()])


class TestAutoware(PeerTest):
    def test_the_node_sits_between_autowares_sensing_and_its_localization_topics(self):
        assert self.parameters("", "autoware", "map_crs") == [True, "EPSG:32654"]
        for topic in ("/sensing/imu/imu_data", "/gps"):
            self.wait(lambda topic=topic: self.peer.count_subscribers(topic) == 1)
        self.wait(lambda: self.peer.count_publishers("/localization/kinematic_state") == 1)
