"""Start nav_node, and on request a recording that plays into it and RViz."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = "reduced_imu_nav"
INPUTS = {
    "imu_topic": "imu/data",
    "fix_topic": "fix",
    "fix_velocity_topic": "fix_velocity",
    "wheel_speed_topic": "wheel_speed",
}
# Name: default and description. An argument left empty overrides nothing in params_file.
ARGUMENTS = {
    "params_file": ("", "Parameter file. Empty: the defaults, which suit a consumer MEMS IMU."),
    "configuration": ("", "2A1G, 3A1G or 3A3G. Empty: as in params_file, or 3A1G."),
    **{
        name: ("", f"Topic for the input {topic}; with a bag, also its topic there.")
        for name, topic in INPUTS.items()
    },
    "namespace": ("", "Namespace of the node and its topics."),
    "use_sim_time": ("", "Follow /clock. Empty: true with a bag, otherwise as in params_file."),
    "bag": ("", "A bag or CSV drive to play into the node."),
    "bag_rate": ("1.0", "Speed of that playback, in times real time."),
    "rviz": ("false", "Show the result in RViz."),
}

Given = dict[str, str]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_processes)])


def _processes(context: LaunchContext) -> list[Action]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    for name in ("params_file", "bag"):
        given[name] = given[name] and str(Path(given[name]).expanduser())
    if given["bag"] and not given["use_sim_time"]:
        given["use_sim_time"] = "true"
    with_rviz = IfCondition(LaunchConfiguration("rviz")).evaluate(context)
    # RViz comes first, so that nothing is left running where it is not installed.
    processes = [_rviz(given)] if with_rviz else []
    processes.append(_navigator(given))
    if given["bag"]:
        processes.append(_player(given))
    return processes


def _navigator(given: Given) -> Node:
    # Node(parameters=...) would only warn of a missing file, and run with the defaults.
    file = ["--params-file", given["params_file"]] if given["params_file"] else []
    return Node(
        package=PACKAGE,
        executable="nav_node",
        name=PACKAGE,
        ros_arguments=[*file, *_overrides(given, "configuration", "use_sim_time")],
        on_exit=_fail_with_process if given["bag"] else None,
        **_placement(given),
    )


def _player(given: Given) -> Node:
    file = ["--config", given["params_file"]] if given["params_file"] else []
    options = ["--rate", given["bag_rate"], "--wait", "60", *file, *_overrides(given, *INPUTS)]
    return Node(
        package=PACKAGE,
        executable="reduced-imu-nav",
        arguments=["play", given["bag"], *options],
        on_exit=_fail_with_process,
        **_placement(given),
    )


def _rviz(given: Given) -> Node:
    view = Path(get_package_share_directory(PACKAGE)) / "config" / "nav.rviz"
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(view)],
        ros_arguments=_overrides(given, "use_sim_time"),
        **_placement(given),
    )


def _placement(given: Given) -> dict[str, object]:
    return {
        "namespace": given["namespace"] or None,
        "remappings": [(topic, given[name]) for name, topic in INPUTS.items() if given[name]],
        "output": "screen",
    }


def _overrides(given: Given, *names: str) -> list[str]:
    return [word for name in names if given[name] for word in ("-p", f"{name}:={given[name]}")]


def _fail_with_process(event: ProcessExited, context: LaunchContext) -> None:
    """End a playback with a failure status when one of its processes fails."""
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} failed: its message is above")
