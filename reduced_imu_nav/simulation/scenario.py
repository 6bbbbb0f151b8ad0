"""Everything about a simulated drive that can be chosen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.errors import ParameterError
from ..core.samples import Vec3
from .grades import GRADES, ImuGrade
from .manoeuvres import Manoeuvre
from .terrain import TERRAINS

_ZERO: Vec3 = (0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A route, a vehicle and its sensors, in SI units and REP-103 axes.

    Attributes
    ----------
    script
        None drives through random traffic.
    road_seed
        Seeds the terrain and the traffic in place of the drive's seed, to drive one road again.
    start_speed, heading, origin
        Negative in reverse; 0 at east; latitude and longitude in degrees, and altitude.
    suspension
        Squat, body roll, sideslip, bounce and vibration.
    crab
        The angle by which the vehicle slides downhill, over that of the side slope.
    imu_mount_rpy, imu_offset, antenna_offset
        In base_link, which is the middle of the rear axle.
    gnss_sd, gnss_velocity_sd
        The true horizontal sigmas. The vertical ones are twice as large.
    reported_sd_scale
        The reported sigmas over the true ones; NaN reports none.
    gnss_latency, gnss_stamp_offset
        How long after its true time a fix arrives, and what is added to that time to stamp it.
    outages
        The start and the length of each, in seconds into the drive.
    portals
        The outages are tunnels, with bad fixes before, inside and after them.
    wheel_speed_rate
        0 for no wheel speed.
    external_odometry_rate, map_pose_rate, pose_latency
        0 for none of that input. Both arrive so long after their stamp.
    external_odometry_offset, external_odometry_rpy, external_odometry_delay
        The sensor in base_link, and what is added to its true time to stamp it.
    map_pose_sd, map_shift
        The true and reported sigma. The map is east, north and up at `origin`, plus the shift.
    start_time
        The first IMU stamp, in whole seconds.
    """

    script: Sequence[Manoeuvre] | None = None
    road_seed: int | None = None
    start_speed: float = 0.0
    heading: float = 0.7
    origin: Vec3 = (51.08, -114.13, 1100.0)
    terrain: str = "hilly"
    suspension: bool = True
    crab: float = 0.0
    imu: str | ImuGrade = "consumer"
    imu_rate: float = 100.0
    imu_mount_rpy: Vec3 = _ZERO
    imu_offset: Vec3 = _ZERO
    antenna_offset: Vec3 = _ZERO
    gnss_rate: float = 5.0
    gnss_sd: float = 1.0
    gnss_velocity: bool = True
    gnss_velocity_sd: float = 0.05
    reported_sd_scale: float = 1.0
    gnss_latency: float = 0.0
    gnss_stamp_offset: float = 0.0
    outages: Sequence[tuple[float, float]] = ()
    portals: bool = False
    wheel_speed_rate: float = 0.0
    wheel_speed_scale: float = 1.0
    external_odometry_rate: float = 0.0
    external_odometry_offset: Vec3 = _ZERO
    external_odometry_rpy: Vec3 = _ZERO
    external_odometry_scale: float = 1.0
    external_odometry_delay: float = 0.0
    map_pose_rate: float = 0.0
    map_pose_sd: float = 0.1
    map_shift: Vec3 = _ZERO
    pose_latency: float = 0.0
    start_time: int = 1_700_000_000

    def __post_init__(self) -> None:
        if self.terrain not in TERRAINS:
            raise ParameterError(f"unknown terrain {self.terrain!r}: use {', '.join(TERRAINS)}")
        if isinstance(self.imu, str) and self.imu not in GRADES:
            raise ParameterError(f"unknown IMU grade {self.imu!r}: use {', '.join(GRADES)}")
        if not (self.imu_rate > 0 and self.gnss_rate > 0):
            raise ParameterError("imu_rate and gnss_rate must be above zero")
        if not all(start >= 0 and seconds >= 0 for start, seconds in self.outages):
            raise ParameterError("give an outage's start and length in seconds, 0 or more")
        if self.portals and not self.outages:
            raise ParameterError("portals need an outage: give one with --outage START LENGTH")

    @property
    def grade(self) -> ImuGrade:
        """The IMU's errors."""
        return GRADES[self.imu] if isinstance(self.imu, str) else self.imu
