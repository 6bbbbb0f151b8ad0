import shutil
import subprocess
from importlib.util import find_spec

import pytest

from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.simulation import simulate

pytestmark = pytest.mark.skipif(
    not (find_spec("ros2launch") and shutil.which("ros2")),
    reason="`ros2 launch` is on no package registry: source a ROS 2",
)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bag:=absent"], "absent does not exist"),
        (["bag:=.", "params_file:=absent.yaml"], "cannot read absent.yaml"),
        (["bag:=.", "configuration:=4A"], "one of 2A1G, 3A1G, 3A3G"),
    ],
)
def test_a_playback_that_cannot_start_ends_the_launch(tmp_path, ros_domain, arguments, message):
    write_drive(tmp_path, simulate(duration=2).samples())
    command = ["ros2", "launch", "reduced_imu_nav", "nav.launch.py", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert message in done.stdout + done.stderr
