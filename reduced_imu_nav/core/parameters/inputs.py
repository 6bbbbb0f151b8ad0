"""Parameters that say how to read the sensors."""

from __future__ import annotations

from dataclasses import dataclass

from ..samples import Vec3
from .declaration import switch, vector


@dataclass(frozen=True, kw_only=True)
class InputParameters:
    """Inputs."""

    imu_mount_rpy: Vec3 | None = vector(
        None, "rad", [(-6.3, 6.3)], "The IMU's attitude in base_link. Unset: /tf_static, or zero."
    )
    imu_offset: Vec3 | None = vector(
        None, "m", [(-50.0, 50.0)], "The IMU's position in base_link. Unset: /tf_static, or zero."
    )
    antenna_offset: Vec3 | None = vector(
        None, "m", [(-50.0, 50.0)], "The antenna in base_link. Unset: /tf_static, or zero."
    )
    use_fix_velocity: bool = switch(True, "Use GNSS velocity where there is any.")
    use_wheel_speed: bool = switch(True, "Use wheel speed where there is any.")
