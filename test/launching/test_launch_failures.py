import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import takewhile

import pytest

from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import simulate

LAUNCH = ["ros2", "launch", "reduced_imu_nav", "nav.launch.py"]
STARTED = r"process started with pid \[(\d+)\]"
pytestmark = pytest.mark.skipif(
    not (find_spec("ros2launch") and shutil.which("ros2")),
    reason="`ros2 launch` is on no package registry: source a ROS 2",
)


@contextmanager
def launched(command):
    """Run a launch until Ctrl-C at the end of the block."""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "PYTHONUNBUFFERED": "1"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as launch:
        try:
            yield launch
        finally:
            launch.send_signal(signal.SIGINT)
            launch.communicate(timeout=60)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bag:=absent"], "absent does not exist"),
        (["bag:=.", "params_file:=absent.yaml"], "cannot read absent.yaml"),
        (["bag:=.", "configuration:=4A"], "one of 2A1G, 3A1G, 3A3G"),
        (["datum:=[1, 2]"], "three numbers"),
        (["datun:=1,2,3", "params_file:=absent.yaml"], "datun is ignored: did you mean datum?"),
    ],
)
def test_a_process_that_cannot_start_fails_the_launch(tmp_path, ros_domain, arguments, message):
    write_drive(tmp_path, simulate(duration=2).samples())
    command = [*LAUNCH, *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert message in done.stdout + done.stderr


def test_a_bringup_outlives_the_node_and_then_fails(tmp_path, ros_domain):
    (tmp_path / "bringup.launch.xml").write_text(
        """<launch>
          <include file="$(find-pkg-share reduced_imu_nav)/launch/nav.launch.py">
            <arg name="configuration" value="4A"/>
          </include>
          <arg name="params_file" default="its own"/>
          <executable cmd="sleep 600" name="$(var params_file)"/>
        </launch>"""
    )
    with launched(["ros2", "launch", tmp_path / "bringup.launch.xml"]) as launch:
        lines = takewhile(lambda line: "process has died" not in line, launch.stdout)
        assert any("[its own-" in line for line in list(lines))
        with pytest.raises(subprocess.TimeoutExpired):
            launch.wait(1.0)
    assert launch.returncode == 1


def test_respawn_starts_a_killed_node_again(ros_domain):
    with launched([*LAUNCH, "respawn:=true"]) as launch:
        pids = (int(pid) for line in launch.stdout for pid in re.findall(STARTED, line))
        first = next(pids)
        os.kill(first, signal.SIGKILL)
        assert next(pids) != first
        assert any("mode: waiting" in line for line in launch.stdout)
    assert launch.returncode == 0


@pytest.mark.skipif(bool(shutil.which("rviz2")), reason="RViz is installed")
def test_without_rviz_the_node_starts_and_the_remedy_is_named(ros_domain):
    with launched([*LAUNCH, "rviz:=true"]) as launch:
        before = "".join(takewhile(lambda line: "mode: waiting" not in line, launch.stdout))
    assert "apt install ros-$ROS_DISTRO-rviz2" in before
    assert launch.returncode == 0


def test_the_arguments_show_their_defaults_units_and_choices():
    shown = " ".join(subprocess.check_output([*LAUNCH, "--show-args"], text=True).split())
    assert "one of 2A1G, 3A1G, 3A3G. (default: '3A1G')" in shown
    assert "(0.1 to 1000 Hz). (default: '50.0')" in shown
    assert "true or false. (default: 'true')" in shown
