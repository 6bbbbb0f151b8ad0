"""Start nav_node as Autoware's localization, alone or with NDT.

It takes every argument of nav.launch.py.
"""

from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter

MONITOR = "autoware_localization_error_monitor"
NDT_POSES = "/localization/pose_estimator/pose_with_covariance"
PREPROCESSOR = "ndt_scan_matcher/pointcloud_preprocessor"
ARGUMENTS = {
    "imu_topic": ("/sensing/imu/imu_data", "The IMU."),
    "fix_topic": ("/sensing/gnss/ublox/nav_sat_fix", "The receiver's NavSatFix."),
    "wheel_speed_topic": (
        "/sensing/vehicle_velocity_converter/twist_with_covariance",
        "The vehicle's speed.",
    ),
    "error_monitor_params": ("", "The error monitor's parameter file. Empty: Autoware's own."),
    "ndt": ("false", "Also start Autoware's NDT and pose_initializer, and fuse NDT's poses."),
}
# These go to Autoware's launch file for NDT, and have the names and defaults that they have there.
NDT_ARGUMENTS = {
    "loc_config_path": ("", "With ndt: its parameter files. Empty: those of autoware_launch."),
    "input_pointcloud": ("/sensing/lidar/concatenated/pointcloud", "With ndt: the scans."),
    "localization_pointcloud_container_name": (
        "/pointcloud_container",
        "With ndt: their container.",
    ),
    "system_run_mode": ("online", "With ndt: logging_simulation lets a moving vehicle initialize."),
    "initial_pose": ("[]", "With ndt: x, y, z and a quaternion to start from."),
}
NDT_FILES = {
    "pose_initializer_param_path": "pose_initializer",
    "ndt_scan_matcher/ndt_scan_matcher_param_path": "ndt_scan_matcher/ndt_scan_matcher",
    **{
        f"{PREPROCESSOR}/{argument}_param_path": f"{PREPROCESSOR}/{file}"
        for argument, file in (
            ("crop_box_filter_measurement_range", "crop_box_filter_measurement_range"),
            ("voxel_grid_downsample_filter", "voxel_grid_filter"),
            ("random_downsample_filter", "random_downsample_filter"),
        )
    },
}
# Autoware's own launch files have an argument `rviz`, which is not for this node.
FIXED = {"autoware": "true", "tf_mode": "map_to_base", "rviz": "false"}


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in (ARGUMENTS | NDT_ARGUMENTS).items()
    ]
    actions = [
        DeclareLaunchArgument("params_file", description="Your copy of config/autoware.yaml."),
        *declarations,
        OpaqueFunction(function=_localizer),
        OpaqueFunction(function=_error_monitor),
    ]
    return LaunchDescription([GroupAction(actions)])


def _localizer(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    if not IfCondition(LaunchConfiguration("ndt")).evaluate(context):
        return [_include("reduced_imu_nav", "nav.launch.py", FIXED)]
    with_ndt = {"autoware_ndt": "true", "map_pose_topic": given.get("map_pose_topic") or NDT_POSES}
    try:
        ndt = _ndt(context)
    except PackageNotFoundError as error:
        raise RuntimeError(f"ndt:=true needs Autoware: source its workspace ({error})") from None
    return [_include("reduced_imu_nav", "nav.launch.py", FIXED | with_ndt), ndt]


def _ndt(context: LaunchContext) -> Action:
    """Return Autoware's own pose estimator without gyro_odometer, placed as Autoware places it."""
    given = context.launch_configurations
    folder = Path(given["loc_config_path"]).expanduser()
    if not given["loc_config_path"]:
        folder = Path(get_package_share_directory("autoware_launch"), "config", "localization")
    arguments = {name: str(folder / f"{file}.param.yaml") for name, file in NDT_FILES.items()}
    arguments |= {"pose_source": "ndt", "twist_source": "none"}
    file = "pose_twist_estimator/pose_twist_estimator.launch.xml"
    actions = [
        PushRosNamespace("localization"),
        _include("tier4_localization_launch", file, arguments),
    ]
    if given.get("use_sim_time"):
        actions.insert(0, SetParameter("use_sim_time", LaunchConfiguration("use_sim_time")))
    return GroupAction(actions)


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
