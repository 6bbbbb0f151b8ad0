"""Parameters, and how the node starts and ends."""

import signal
import subprocess

import pytest
from live_node import COMMAND, TIMEOUT, LiveNode
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue

from reduced_imu_nav.core.parameters import DECLARATIONS

NODE = "/reduced_imu_nav"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--ros-args -p configuration:=4A1G", "one of 2A1G, 3A1G, 3A3G"),
        ("--ros-args -p output_rat:=10", "did you mean output_rate?"),
        ("--ros-args -p map_crs:=EPSG:4326", "not a projected CRS"),
        ("--ros-args -p odom_frame:=map", "a name of its own"),
        ("--ros-args -p use_sim_time:=maybe", "true or false"),
        ("--ros-args --params-file absent.yaml", "absent.yaml"),
        ("--ros-args -r wheel_speed:=odometry/filtered", "own output"),
        ("--ros-args -p qos_overrides./fix.subscription.depth:=0", "1 to 1e+06"),
        ("--ros-args --verbose", "usage"),
        ("configuration:=2A1G", "--ros-args"),
    ],
)
def test_a_bad_parameter_stops_the_node_with_a_message(arguments, message, tmp_path):
    command = [*COMMAND, *arguments.split()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=TIMEOUT)
    assert result.returncode == 1
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_settings_as_people_and_stacks_give_them_are_read_only_and_sigterm_ends_cleanly(tmp_path):
    file = tmp_path / "params.yaml"
    text = "/**:\n  ros__parameters:\n    output_rate: 20\n    antenna_offset: [1, 0, 1.5]\n"
    file.write_text(text + "    configuration: 3A3G\n", encoding="utf-16")
    bringup = tmp_path / "nav2_params.yaml"
    bringup.write_text("amcl:\n  ros__parameters:\n    alpha1: 0.2\n    alpha1: 0.3\n")
    from_launch = {"configuration": "2a1g\n...\n", "use_sim_time": "false\n...\n"}
    with LiveNode() as live:
        files = "--params-file", str(file), "--params-file", str(bringup)
        live.start(*files, "-p", "amcl:planar:=7", wheel_radius=0.383, **from_launch)
        assert f"ignored: all of {bringup}, amcl:planar, wheel_radius" in live.log
        names = ["output_rate", "antenna_offset", "configuration"]
        got = live.call(f"{NODE}/get_parameters", "rcl_interfaces/srv/GetParameters", names=names)
        rate, offset, configuration = got.values
        assert (rate.double_value, list(offset.double_array_value)) == (20.0, [1.0, 0.0, 1.5])
        assert configuration.string_value == "2A1G"

        listed = live.call(f"{NODE}/list_parameters", "rcl_interfaces/srv/ListParameters")
        assert set(DECLARATIONS) <= set(listed.result.names)

        value = ParameterValue(type=ParameterType.PARAMETER_DOUBLE, double_value=0.5)
        answer = live.call(
            f"{NODE}/set_parameters",
            "rcl_interfaces/srv/SetParameters",
            parameters=[Parameter(name="terrain_sd", value=value)],
        )
        assert not answer.results[0].successful
        live.stop(signal.SIGTERM)


def test_repeated_ctrl_c_exits_cleanly():
    with LiveNode().start() as live:
        live.process.send_signal(signal.SIGINT)
        live.stop(signal.SIGINT)
        assert "[ERROR]" not in live.log
