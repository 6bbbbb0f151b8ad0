"""Start nav_node as Autoware's only localizer. It takes every argument of nav.launch.py."""

from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.logging import get_logger

MONITOR = "autoware_localization_error_monitor"
ARGUMENTS = {
    "imu_topic": ("/sensing/imu/imu_data", "The IMU."),
    "fix_topic": ("/sensing/gnss/ublox/nav_sat_fix", "The receiver's NavSatFix."),
    "wheel_speed_topic": (
        "/sensing/vehicle_velocity_converter/twist_with_covariance",
        "The vehicle's speed.",
    ),
    "error_monitor_params": ("", "The error monitor's parameter file. Empty: Autoware's own."),
}
# Autoware's own launch files have an argument `rviz`, which is not for this node.
FIXED = {"autoware": "true", "tf_mode": "map_to_base", "rviz": "false"}


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    actions = [
        DeclareLaunchArgument("params_file", description="Your copy of config/autoware.yaml."),
        *declarations,
        _include("reduced_imu_nav", "nav.launch.py", FIXED),
        OpaqueFunction(function=_error_monitor),
    ]
    return LaunchDescription([GroupAction(actions)])


def _error_monitor(context: LaunchContext) -> list[Action]:
    file = context.launch_configurations["error_monitor_params"]
    arguments = {"param_file": str(Path(file).expanduser())} if file else {}
    context.launch_configurations.pop("param_file", None)  # a bringup's is for another node
    try:
        return [_include(MONITOR, "localization_error_monitor.launch.xml", arguments)]
    except PackageNotFoundError:
        get_logger("reduced_imu_nav").warning(
            f"{MONITOR} is not installed, and Autoware's diagnostics need it: source Autoware"
        )
        return []


def _include(package: str, name: str, arguments: dict[str, str]) -> Action:
    file = Path(get_package_share_directory(package)) / "launch" / name
    source = AnyLaunchDescriptionSource(str(file))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())
