"""Parameters that say how to read the IMU and the fixes. Optional inputs declare their own."""

from __future__ import annotations

from dataclasses import dataclass

from ..parameter_declaration import number, switch, text, vector
from ..samples import Vec3


@dataclass(frozen=True, kw_only=True)
class InputParameters:
    """IMU and fixes."""

    imu_topic: str = text("", "A bag's Imu topic. Empty: found by type.")
    fix_topic: str = text("", "A bag's NavSatFix topic. Empty: found by type.")
    imu_mount_rpy: Vec3 | None = vector(
        None, "rad", [(-6.3, 6.3)], "The IMU's attitude in base_link. Unset: /tf_static, or zero."
    )
    imu_offset: Vec3 | None = vector(
        None, "m", [(-50.0, 50.0)], "The IMU's position in base_link. Unset: /tf_static, or zero."
    )
    antenna_offset: Vec3 | None = vector(
        None, "m", [(-50.0, 50.0)], "The antenna in base_link. Unset: /tf_static, or zero."
    )
    imu_offset_frame: str = text(
        "",
        "The frame in /tf_static at which the IMU lies, if its messages are already in base_link's "
        "axes and say so. Empty: with Autoware that of its sample kit, otherwise none.",
    )
    antenna_frame: str = text(
        "",
        "The antenna's frame in /tf_static, if that of the fixes is not there or is base_link. "
        "Empty: with Autoware that of its sample kit, otherwise none.",
    )
    accel_unit: str = text(
        "auto", "Unit of the accelerometers. auto: told by gravity.", choices=("auto", "m/s^2", "g")
    )
    gyro_unit: str = text(
        "auto",
        "Unit of the gyros. auto: told by the turns of the GNSS track.",
        choices=("auto", "rad/s", "deg/s"),
    )
    invert_gyro: bool = switch(False, "Negate the gyros, for a driver that counts clockwise.")
    fix_sd: float | None = number(
        None, "m", (0.005, 50.0), "Horizontal sigma of fixes that give none. Unset: 1.6."
    )
    gnss_synchronized: bool = switch(
        False, "The IMU and the fixes are stamped on one clock, as by PPS or PTP."
    )
    gnss_clock_offset: float | None = number(
        None,
        "s",
        (-1e10, 1e10),
        "The GNSS clock minus the IMU's. Unset: measured when it is too large to be a delay.",
    )
