from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

launch_testing = pytest.importorskip(
    "launch_testing", reason="launch_testing is on no package registry: source a ROS 2"
)

from diagnostic_msgs.msg import DiagnosticArray
from launch import LaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from launched import TIMEOUT, PeerTest, nav_launch
from nav_msgs.msg import Odometry
from short_drive import short_drive

from reduced_imu_nav.messages.fields import read_stamp
from reduced_imu_nav.recordings import write_bag


@pytest.mark.launch_test
def generate_test_description():
    folder, drive = TemporaryDirectory(), short_drive()
    write_bag(Path(folder.name), drive.arrivals())
    launch = nav_launch(bag=folder.name, bag_rate=4, namespace="car", imu_topic="/imu/data")
    return LaunchDescription([launch, ReadyToTest()]), {"folder": folder, "drive": drive}


class TestBag(PeerTest):
    def test_the_whole_bag_plays_into_the_node_on_its_clock(self, proc_info, drive):
        odometry, diagnostics = [], []
        self.peer.create_subscription(Odometry, "/car/odometry/filtered", odometry.append, 1000)
        self.peer.create_subscription(DiagnosticArray, "/diagnostics", diagnostics.append, 10)
        end = drive.truth.t[-1] * 1e9
        self.wait(lambda: odometry and read_stamp(odometry[-1].header) > end - 1e6)
        proc_info.assertWaitForShutdown("reduced-imu-nav", timeout=TIMEOUT)
        assert odometry[-1].twist.twist.linear.x == pytest.approx(12.0, abs=0.5)

        diagnostics.clear()
        self.wait(lambda: len(diagnostics) > 1)
        values = {pair.key: pair.value for pair in diagnostics[-1].status[0].values}
        assert int(values["count.imu"]) == len(drive.truth.t)
        assert read_stamp(diagnostics[-1].header) == pytest.approx(end, abs=1e9, rel=0)


@launch_testing.post_shutdown_test()
class TestShutdown(PeerTest):
    def test_the_node_and_the_player_exit_cleanly(self, proc_info, folder):
        folder.cleanup()
        assertExitCodes(proc_info)
