"""The installed launch file, and a peer node that watches what it starts."""

import time
import unittest
from pathlib import Path

import rclpy
from ament_index_python import get_package_share_directory
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import parameter_value_to_python

TIMEOUT = 60.0


def shipped(*parts):
    return str(Path(get_package_share_directory("reduced_imu_nav"), *parts))


def nav_launch(file="nav.launch.py", **arguments):
    source = PythonLaunchDescriptionSource(shipped("launch", file))
    pairs = [(name, str(value)) for name, value in arguments.items()]
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=pairs)])


class PeerTest(unittest.TestCase):
    def setUp(self):
        context = rclpy.Context()
        context.init()
        self.addCleanup(context.shutdown)
        self.peer = rclpy.create_node("peer", context=context)
        self.addCleanup(self.peer.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.peer)
        self.addCleanup(self._executor.shutdown)

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            self.assertLess(time.monotonic(), deadline, "timed out")
            self._executor.spin_once(timeout_sec=0.02)

    def parameters(self, namespace, *names):
        service = f"{namespace}/reduced_imu_nav/get_parameters"
        client = self.peer.create_client(GetParameters, service)
        self.wait(client.service_is_ready)
        future = client.call_async(GetParameters.Request(names=list(names)))
        self.wait(future.done)
        return [parameter_value_to_python(value) for value in future.result().values]
