"""Start nav_node, and on request a recording that plays into it and RViz."""

import json
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, Event, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.conditions import IfCondition
from launch.event_handler import EventHandler
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import Parameter

from reduced_imu_nav.core import inputs
from reduced_imu_nav.core.parameter_declaration import Declaration
from reduced_imu_nav.core.parameters import DECLARATIONS, misspelt
from reduced_imu_nav.ros.hints import LAUNCH_MARK


def _shown(parameter: Declaration) -> tuple[str, str]:
    """Return a parameter's default and description for --show-args."""
    default = "" if parameter.default is None else parameter.default
    text = default if isinstance(default, str) else json.dumps(default)
    return text, f"{parameter.description} It is {parameter.expectation()}."


PACKAGE = "reduced_imu_nav"
INPUTS = {declared.topic_parameter: declared.topic for declared in inputs.INPUTS}
# Name: default and description. Only an argument that is given overrides params_file.
ARGUMENTS = {
    "params_file": ("", "Parameter file. Empty: the defaults, which suit a consumer MEMS IMU."),
    **{
        name: (topic, f"Topic for the input {topic}; with a bag, also its topic there.")
        for name, topic in INPUTS.items()
    },
    "namespace": ("", "Namespace of the node and its topics."),
    "use_sim_time": ("false", "Follow /clock. With a bag, the default is true."),
    "respawn": ("false", "Start the node again when it dies."),
    "bag": ("", "A bag or CSV drive to play into the node."),
    "bag_rate": ("1.0", "Speed of that playback, in times real time."),
    "rviz": ("false", "Show the result in RViz."),
    **{name: _shown(d) for name, d in DECLARATIONS.items() if name not in INPUTS},
}

Given = dict[str, str]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    # The processes come first, while a given argument can still be told from a default. The group
    # keeps the defaults from the launch files that a bringup includes after this one.
    return LaunchDescription([GroupAction([OpaqueFunction(function=_processes), *declarations])])


def _processes(context: LaunchContext) -> list[Action]:
    for name in context.launch_configurations:
        if meant := misspelt(name):
            get_logger(PACKAGE).warning(f"the argument {name} is ignored: did you mean {meant}?")
    given = {name: LaunchConfiguration(name, default="").perform(context) for name in ARGUMENTS}
    for name in ("params_file", "bag"):
        given[name] = given[name] and str(Path(given[name]).expanduser())
    if given["bag"] and not given["use_sim_time"]:
        given["use_sim_time"] = "true"
    processes = _rviz(given) if _is_on("rviz", context) else []
    processes.append(_navigator(given, respawn=_is_on("respawn", context)))
    if given["bag"]:
        processes.append(_player(given))
    return processes


def _is_on(name: str, context: LaunchContext) -> bool:
    return IfCondition(LaunchConfiguration(name, default="false")).evaluate(context)


def _navigator(given: Given, *, respawn: bool) -> Node:
    # These come after a bringup's global parameters, and so win over them.
    parameters: list[object] = [
        Parameter(name, given[name], value_type=str)
        for name in (*DECLARATIONS, "use_sim_time")
        if given[name] and name not in INPUTS
    ]
    file, missing = given["params_file"], []
    if Path(file).is_file():
        parameters.insert(0, Path(file))
    elif file:  # Node would only warn of it, and run with the defaults.
        missing = ["--params-file", file]
    return Node(
        package=PACKAGE,
        executable="nav_node",
        name=PACKAGE,
        parameters=parameters,
        ros_arguments=missing,
        respawn=respawn,
        respawn_delay=1.0,
        on_exit=None if respawn else _fail_now if given["bag"] else _fail_at_the_end,
        **_placement(given),
    )


def _player(given: Given) -> Node:
    file = ["--config", given["params_file"]] if given["params_file"] else []
    options = ["--rate", given["bag_rate"] or "1", "--wait", "60", *file]
    return Node(
        package=PACKAGE,
        executable="reduced-imu-nav",
        arguments=["play", given["bag"], *options, *_overrides(given, *DECLARATIONS)],
        on_exit=_fail_now,
        **_placement(given),
    )


def _rviz(given: Given) -> list[Action]:
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError:
        get_logger(PACKAGE).warning(
            "going on without RViz, which is not installed: run "
            "`sudo apt install ros-$ROS_DISTRO-rviz2`, or leave out rviz:=true"
        )
        return []
    view = Path(get_package_share_directory(PACKAGE)) / "config" / "nav.rviz"
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(view)],
        ros_arguments=_overrides(given, "use_sim_time"),
        **_placement(given),
    )
    return [rviz]


def _placement(given: Given) -> dict[str, object]:
    return {
        "namespace": given["namespace"] or None,
        "remappings": [(topic, given[name]) for name, topic in INPUTS.items() if given[name]],
        "additional_env": {LAUNCH_MARK: "1"},
        "output": "screen",
    }


def _overrides(given: Given, *names: str) -> list[str]:
    return [word for name in names if given[name] for word in ("-p", f"{name}:={given[name]}")]


def _fail_now(event: ProcessExited, context: LaunchContext) -> None:
    """End a playback with a failure status when one of its processes fails."""
    if event.returncode and not context.is_shutdown:
        _fail(event)


def _fail_at_the_end(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """Give the launch a failure status, but leave a bringup's other nodes to stop the vehicle."""
    if not event.returncode or context.is_shutdown:
        return []
    # An error in a handler of the shutdown itself would keep that event from the other processes.
    ended = Event()
    failure = OpaqueFunction(function=lambda _: _fail(event))
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=[EmitEvent(event=ended)])),
        RegisterEventHandler(EventHandler(matcher=lambda e: e is ended, entities=[failure])),
    ]


def _fail(event: ProcessExited) -> None:
    raise RuntimeError(f"{event.process_name} failed: its message is above")
