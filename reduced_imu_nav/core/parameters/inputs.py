"""Parameters that say how to read the sensors."""

from __future__ import annotations

from dataclasses import dataclass

from ..samples import Vec3
from .declaration import number, switch, text, vector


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
    use_heading: bool = switch(True, "Use the input `heading` where there is any.")
    heading_axes: str = text(
        "auto",
        "ENU: `heading` is 0 at east and anticlockwise. NED: 0 at north and clockwise. "
        "auto: ENU, until a turn shows otherwise.",
        choices=("auto", "ENU", "NED"),
    )
    heading_offset: float | None = number(
        None,
        "rad",
        (-6.3, 6.3),
        "The heading sensor's yaw in base_link. Unset: /tf_static or zero, and then learnt.",
    )
    heading_sd: float = number(0.02, "rad", (1e-4, 0.5), "Sigma of a heading that comes with none.")
    accel_unit: str = text(
        "auto", "Unit of the accelerometers. auto: told by gravity.", choices=("auto", "m/s^2", "g")
    )
    gyro_unit: str = text(
        "auto",
        "Unit of the gyros. auto: told by the turns of the GNSS track.",
        choices=("auto", "rad/s", "deg/s"),
    )
    invert_gyro: bool = switch(False, "Negate the gyros, for a driver that counts clockwise.")
    fix_velocity_axes: str = text(
        "auto",
        "Axes of the GNSS velocity. auto: told by the track of the fixes.",
        choices=("auto", "ENU", "NED"),
    )
    gnss_clock_offset: float | None = number(
        None,
        "s",
        (-1e10, 1e10),
        "The GNSS clock minus the IMU's. Unset: measured when it is too large to be a delay.",
    )
