import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec

import pytest

from reduced_imu_nav.core.samples import NS_PER_S, Fix, ImuSample, Mounting
from reduced_imu_nav.messages import fields
from reduced_imu_nav.recordings import write_bag, write_drive
from reduced_imu_nav.ros.interfaces import load_type

PLAY = [sys.executable, "-m", "reduced_imu_nav", "play"]
TIMEOUT = 60.0
START = 1_700_000_000 * NS_PER_S


def samples(seconds, start=START):
    for step in range(round(seconds * 50)):
        stamp = start + step * 20_000_000
        yield ImuSample(stamp, (0.01 * step, 0.0, 9.8), (0.0, 0.0, 0.1))
        if step % 10 == 0:
            yield Fix(stamp, 51.0, -114.0, 1100.0)


def stamps(messages):
    return [fields.read_stamp(message.header) for message in messages]


class Audience(ExitStack):
    def __init__(self, rclpy, domain):
        super().__init__()
        context = rclpy.Context()
        context.init(domain_id=domain)
        self.callback(context.shutdown)
        self._node = rclpy.create_node("audience", context=context)
        self.callback(self._node.destroy_node)
        self._executor = rclpy.executors.SingleThreadedExecutor(context=context)
        self._executor.add_node(self._node)
        self.callback(self._executor.shutdown)

    def listen(self, topic, type_name):
        messages = []
        self._node.create_subscription(load_type(type_name), topic, messages.append, 5000)
        return messages

    def play(self, *arguments):
        command = [*PLAY, *map(str, arguments)]
        # A script's `&` starts the tests with SIGINT ignored, which the player would inherit.
        heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        player = self.enter_context(
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c)
        )
        self.callback(player.kill)
        return player

    def has_publisher(self, topic):
        return self._node.count_publishers(topic)

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            assert time.monotonic() < deadline
            self._executor.spin_once(timeout_sec=0.02)

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end)

    def wait_for_end(self, player):
        self.wait(lambda: player.poll() is not None)
        self.spin(0.3)
        assert player.returncode == 0, player.stderr.read()


@pytest.fixture
def audience(ros_domain):
    rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not at hand: use scripts/env")
    pytest.importorskip("rclpy.executors")
    with Audience(rclpy, ros_domain) as audience:
        yield audience


def test_a_late_subscriber_gets_a_whole_bag_with_its_clock(audience, tmp_path):
    write_bag(tmp_path, [Mounting(START, antenna_offset=(1.0, 0.0, 2.0)), *samples(4)])
    clock = audience.listen("/clock", "rosgraph_msgs/msg/Clock")
    static = audience.listen("/tf_static", fields.TF_MESSAGE)
    remaps = ["--ros-args", "-r", "__ns:=/car", "-r", "fix:=gnss"]
    player = audience.play(tmp_path, "--rate", 4, "--wait", TIMEOUT, *remaps)
    audience.wait(lambda: audience.has_publisher("/car/gnss"))
    audience.spin(1.0)
    assert clock == []

    subscribed = time.monotonic()
    imu = audience.listen("/car/imu/data", fields.IMU)
    fixes = audience.listen("/car/gnss", fields.NAV_SAT_FIX)
    audience.wait(lambda: len(imu) == 200)
    assert time.monotonic() - subscribed > 4 / 4
    audience.wait_for_end(player)
    assert stamps(imu) == [START + step * 20_000_000 for step in range(200)]
    assert imu[-1].linear_acceleration.x == 0.01 * 199
    assert stamps(fixes) == stamps(imu)[::10]
    assert static[-1].transforms[-1].transform.translation.z == 2.0
    times = [tick.clock.sec * NS_PER_S + tick.clock.nanosec for tick in clock]
    assert times == sorted(times)
    assert START <= times[0] < times[-1] == stamps(imu)[-1]


def test_negative_and_wild_stamps_and_an_hours_gap_are_played(audience, tmp_path):
    wild = ImuSample(4_000_000_000 * NS_PER_S, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))
    write_drive(tmp_path, [*samples(1, -NS_PER_S // 2), wild, *samples(1, 3600 * NS_PER_S)])
    imu = audience.listen("/imu/data", fields.IMU)
    audience.listen("/fix", fields.NAV_SAT_FIX)
    audience.wait_for_end(audience.play(tmp_path, "--rate", 10, "--wait", TIMEOUT))
    assert len(imu) == 101
    assert stamps(imu)[0] == -NS_PER_S // 2


def test_it_plays_to_nobody_after_saying_so_and_ends_on_ctrl_c(audience, tmp_path):
    write_drive(tmp_path, samples(2 * TIMEOUT))
    clock = audience.listen("/clock", "rosgraph_msgs/msg/Clock")
    player = audience.play(tmp_path, "--wait", 0)
    audience.wait(lambda: clock)
    player.send_signal(signal.SIGINT)
    audience.wait_for_end(player)
    said = player.stderr.read()
    assert "nobody subscribes to /imu/data or /fix" in said
    assert "Traceback" not in said


def test_without_ros_it_says_what_to_do(tmp_path):
    # None in sys.modules is how Python marks a module as not to be found.
    hide = "import sys; sys.modules['rclpy'] = None; " * bool(find_spec("rclpy"))
    program = f"{hide}from reduced_imu_nav.cli.main import main; raise SystemExit(main())"
    command = [sys.executable, "-c", program, "play", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "play needs ROS 2" in done.stderr


@pytest.mark.parametrize("rate", ["0", "nan", "fast"])
def test_a_bad_rate_is_refused(tmp_path, rate):
    done = subprocess.run([*PLAY, tmp_path, "--rate", rate], capture_output=True, text=True)
    assert done.returncode == 2
    assert "is not a number from 0.01 to 1000" in done.stderr
