"""nav_node as a subprocess, with a peer node that talks to it over DDS."""

import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from reduced_imu_nav.core.geometry.pose import Pose, quaternion_from_rpy
from reduced_imu_nav.core.inputs import INPUT_BY_NAME
from reduced_imu_nav.core.samples import NS_PER_S, ImuSample
from reduced_imu_nav.messages import fields
from reduced_imu_nav.messages.blank import BlankMessages
from reduced_imu_nav.messages.sensors import SENSOR_TYPES, SampleEncoder
from reduced_imu_nav.ros.interfaces import load_type
from reduced_imu_nav.ros.loopback import private_domain

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not at hand: use scripts/env")

from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy  # noqa: E402

COMMAND = [sys.executable, "-m", "reduced_imu_nav.ros.node"]
TIMEOUT = 60.0
BLANK = BlankMessages(load_type)
RELIABLE = QoSProfile(depth=5000)
BEST_EFFORT = QoSProfile(depth=5000, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def parameter_arguments(**values):
    return [word for name, value in values.items() for word in ("-p", f"{name}:={value}")]


def stamp_of(message):
    return fields.read_stamp(message.header)


def pose_of(message):
    pose = message.pose.pose
    return Pose(fields.read_vector(pose.position), fields.read_quaternion(pose.orientation))


def initial_pose(x, y, yaw):
    message, pose = BLANK.pose("map"), Pose((x, y, 0.0), quaternion_from_rpy(0.0, 0.0, yaw))
    fields.write_pose(message.pose.pose.position, message.pose.pose.orientation, pose)
    return message


class LiveNode(ExitStack):
    """Set publishers and listeners up first, then `start` the node."""

    def __init__(self):
        super().__init__()
        self._log_file = Path(self.enter_context(tempfile.TemporaryDirectory())) / "log"
        domain = self.enter_context(private_domain())
        context = rclpy.Context()
        context.init(args=[], domain_id=domain)
        self.callback(context.shutdown)
        self.peer = rclpy.create_node("peer", context=context, start_parameter_services=False)
        self.callback(self.peer.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.peer)
        self.callback(self._executor.shutdown)
        self._encoder = SampleEncoder(load_type)
        self._must_match = []
        self.process = None
        self.sensors = {}
        self._diagnostics = self.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        self.odometry = []

    def publisher(self, topic, type_name, qos=RELIABLE, *, heard=True):
        publisher = self.peer.create_publisher(load_type(type_name), topic, qos)
        if heard:
            self._must_match.append(publisher.get_subscription_count)
        return publisher

    def listen(self, topic, type_name, qos=RELIABLE):
        """Return a list that fills with the topic's messages."""
        messages = []
        self.peer.create_subscription(load_type(type_name), topic, messages.append, qos)
        return messages

    def connect(self, *roles, qos=RELIABLE, namespace=""):
        """Publish the IMU, the fixes and any further `roles`, and listen to the odometry."""
        for role in ("imu", "fix", *roles):
            topic = f"{namespace}/{INPUT_BY_NAME[role].topic}"
            self.sensors[role] = self.publisher(topic, SENSOR_TYPES[role], qos)
        self.odometry = self.listen(f"{namespace}/odometry/filtered", fields.ODOMETRY)
        return self

    def start(self, *ros_arguments, **parameters):
        command = [*COMMAND, "--ros-args", *ros_arguments, *parameter_arguments(**parameters)]
        with self._log_file.open("w") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        self.callback(self.process.wait)
        self.callback(self.process.kill)
        self._diagnostics.clear()
        self.wait(lambda: self._diagnostics)
        self.wait_until_matched()
        return self

    def wait_until_matched(self):
        self.wait(lambda: all(count() for count in self._must_match))
        self.spin(0.2)  # each side learns of a match by itself

    def stop(self, with_signal=signal.SIGINT):
        self.process.send_signal(with_signal)
        assert self.process.wait(TIMEOUT) == 0, self.log
        assert "Traceback" not in self.log

    @property
    def log(self):
        return self._log_file.read_text()

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end)

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not (result := condition()):
            assert time.monotonic() < deadline, f"timed out; the node said:\n{self.log}"
            assert self.process.poll() is None, f"the node ended:\n{self.log}"
            self._executor.spin_once(timeout_sec=0.01)
        return result

    def notice(self, code):
        """Wait for a notice, and return its lines of the log."""
        return self.wait(lambda: [line for line in self.log.splitlines() if f"[{code}]" in line])

    def diagnostics(self, condition=lambda values: True):
        """Wait for new diagnostics that meet `condition`; return the status and its values."""
        self._diagnostics.clear()
        return self.wait(lambda: self.status(condition))

    def status(self, condition):
        """Return the newest status and its values, if they meet `condition`."""
        for message in reversed(self._diagnostics):
            status = message.status[0]
            if status.name.endswith(": navigation"):
                values = {pair.key: pair.value for pair in status.values}
                return condition(values) and (status, values)
        return None

    def call(self, service, type_name="std_srvs/srv/Trigger", **request):
        service_type = load_type(type_name)
        client = self.peer.create_client(service_type, service)
        self.wait(client.service_is_ready)
        future = client.call_async(service_type.Request(**request))
        self.wait(future.done)
        self.peer.destroy_client(client)
        return future.result()

    def send(self, sample, adapt=None):
        role, message = self._encoder.encode(sample)
        if role in self.sensors:
            self.sensors[role].publish(adapt(role, message) if adapt else message)

    def feed(self, samples, adapt=None, lead=1.5, answers=None):
        """Send a drive as fast as the node `answers`, at most `lead` seconds ahead of it."""
        start = None
        for sample in samples:
            self.send(sample, adapt)
            if isinstance(sample, ImuSample):
                last = sample.stamp
                start = last if start is None else start
                if last - start > lead * NS_PER_S:
                    self.wait_for_odometry(last - lead * NS_PER_S, answers)
        self.wait_for_odometry(last - 0.11 * NS_PER_S, answers)
        self.spin(0.1)

    def drip(self, samples, until):
        """Send from an iterator, at about the IMU's pace, until a condition holds."""
        for sample in samples:
            self.send(sample)
            if isinstance(sample, ImuSample):
                self.spin(0.03)
                if result := until():
                    return result
        raise AssertionError(f"the drive ended first; the node said:\n{self.log}")

    def wait_for_odometry(self, stamp, answers=None):
        answers = self.odometry if answers is None else answers
        self.wait(lambda: answers and stamp_of(answers[-1]) >= stamp)
