"""What goes into the navigator. Stamps are integer nanoseconds; NaN marks a value not given."""

from __future__ import annotations

from math import nan
from typing import NamedTuple

Vec3 = tuple[float, float, float]

NS_PER_S = 1_000_000_000
NOT_GIVEN: Vec3 = (nan, nan, nan)

# Builds a named tuple twice as fast as its own constructor, for paths that every sample takes.
new_tuple = tuple.__new__


class ImuSample(NamedTuple):
    """Specific force in m/s² and angular rate in rad/s, in the sensor's axes."""

    stamp: int
    accel: Vec3
    gyro: Vec3


class Fix(NamedTuple):
    """The antenna on WGS 84, with east, north and up sigmas in m and its NavSatStatus."""

    stamp: int
    lat_deg: float
    lon_deg: float
    alt: float
    position_sd: Vec3 = NOT_GIVEN
    status: int = 0


class GnssVelocity(NamedTuple):
    """The antenna's east, north and up velocity and its sigmas, in m/s."""

    stamp: int
    velocity: Vec3
    velocity_sd: Vec3 = NOT_GIVEN


class WheelSpeed(NamedTuple):
    """Forward speed in m/s, signed or not."""

    stamp: int
    speed: float
    speed_sd: float = nan


class Heading(NamedTuple):
    """A heading sensor's yaw and its sigma, in rad: 0 at east and anticlockwise."""

    stamp: int
    yaw: float
    yaw_sd: float = nan


class ExternalOdometry(NamedTuple):
    """A sensor's position in m and its roll, pitch and yaw in rad, in a frame that drifts.

    Screening finds whether it `is_planar`, and so has no height, roll and pitch.
    """

    stamp: int
    position: Vec3
    rpy: Vec3
    is_planar: bool = False


class MapPose(NamedTuple):
    """base_link in `map`, in m and rad. A component without a sigma above zero is not measured."""

    stamp: int
    position: Vec3
    rpy: Vec3
    position_sd: Vec3
    rpy_sd: Vec3


class GeodeticPose(NamedTuple):
    """A MapPose as the filter takes it: on WGS 84, and against east, north and up there."""

    stamp: int
    lat_deg: float
    lon_deg: float
    alt: float
    rpy: Vec3
    position_sd: Vec3
    rpy_sd: Vec3


class Mounting(NamedTuple):
    """Where static transforms put the sensors in base_link (rad, m); None where they do not say."""

    stamp: int
    imu_mount_rpy: Vec3 | None = None
    imu_offset: Vec3 | None = None
    antenna_offset: Vec3 | None = None
    heading_offset: float | None = None
    external_odometry_rpy: Vec3 | None = None
    external_odometry_offset: Vec3 | None = None


class KnownPose(NamedTuple):
    """The vehicle's yaw in rad and, unless NaN, base_link on WGS 84, with their sigmas."""

    yaw: float
    yaw_sd: float
    lat_deg: float = nan
    lon_deg: float = nan
    alt: float = nan
    position_sd: float = nan
    alt_sd: float = nan


Measurement = Fix | GnssVelocity | WheelSpeed | Heading | ExternalOdometry | MapPose | GeodeticPose
Sample = ImuSample | Measurement | Mounting
