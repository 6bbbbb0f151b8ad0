"""Parameters of the frames and of the node."""

from __future__ import annotations

from dataclasses import dataclass

from ..parameter_declaration import number, switch, text, vector
from ..samples import Vec3


@dataclass(frozen=True, kw_only=True)
class NodeParameters:
    """Frames and node."""

    datum: Vec3 | None = vector(
        None,
        "°, °, m",
        [(-90.0, 90.0), (-180.0, 180.0), (-1000.0, 10000.0)],
        "Latitude, longitude and altitude of the map's origin. Unset: the first good fix.",
    )
    map_crs: str = text(
        "", "A projected CRS for the map, such as EPSG:32654. Empty: east, north, up at the datum."
    )
    map_offset: Vec3 | None = vector(
        None,
        "m",
        [(-1e8, 1e8), (-1e8, 1e8), (-1e4, 1e4)],
        "Easting, northing and height of the map's origin in map_crs. Unset: the datum, or zero.",
    )
    planar: bool = switch(False, "Give poses, twists and transforms without z, roll and pitch.")
    tf_mode: str = text(
        "both",
        "The transforms to publish. `both` is map→odom and odom→base_link. With `map_to_odom`, "
        "another node publishes odom→base_link.",
        choices=("both", "map_to_odom", "map_to_base", "none"),
    )
    transform_time_offset: float = number(
        0.0, "s", (0.0, 10.0), "Dates map→odom ahead, so that a lookup at the present succeeds."
    )
    map_frame: str = text("map", "Name of the Earth-fixed frame.")
    odom_frame: str = text("odom", "Name of the frame that drifts and never jumps.")
    base_frame: str = text("base_link", "Name of the vehicle's frame.")
    calibration_file: str = text(
        "", "Calibration to start from. The node saves to it on request and at exit."
    )
    state_file: str = text(
        "", "Where the node keeps the map's origin, the calibration and the parked pose."
    )
    terrain_file: str = text(
        "", "Remembered roads, for outages. The file shows where the vehicle has been."
    )
    terrain_learning: bool = switch(True, "The node adds the roads that it drives to terrain_file.")
    ready_position_sd: float = number(
        5.0, "m", (0.01, 1000.0), "The largest horizontal sigma at which the node is `ready`."
    )
    ready_heading_sd: float = number(
        0.3, "rad", (0.001, 1.0), "The largest yaw sigma at which the node is `ready`."
    )
    autoware: bool = switch(False, "Serve Autoware's localization topics, state and service.")
    autoware_ndt: bool = switch(
        False, "Serve Autoware as its ekf_localizer does, beside its NDT and pose_initializer."
    )
