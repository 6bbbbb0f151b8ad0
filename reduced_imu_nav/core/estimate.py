"""What comes out of the navigator."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .samples import Vec3

Array = NDArray[np.float64]


class Mode(Enum):
    """How far an estimate can be trusted."""

    WAITING = "waiting"
    ALIGNING = "aligning"
    NAVIGATING = "navigating"
    DEAD_RECKONING = "dead_reckoning"

    __hash__ = object.__hash__  # Enum's own is slow, and each estimate's mode is looked up.


class Estimate(NamedTuple):
    """The state of base_link at one IMU stamp, in REP-103 axes and SI units.

    Attributes
    ----------
    velocity
        East, north and up at the vehicle.
    rpy
        Roll, pitch (positive nose-down) and yaw (0 at east) against east, north and up there.
    body_velocity, body_rate
        The twist in base_link.
    covariance : (9, 9)
        Of position (east, north, up), `velocity` and `rpy`. Estimates may share one array.
    body_rate_sd
        Large on an axis that has no gyro.
    odom_position, odom_rpy
        A dead-reckoned pose that drifts and never jumps.
    segment
        Counts the times that the clock went back. Stamps strictly increase within a segment.
    """

    stamp: int
    mode: Mode
    lat_deg: float
    lon_deg: float
    alt: float
    velocity: Vec3
    rpy: Vec3
    body_velocity: Vec3
    body_rate: Vec3
    covariance: Array
    body_rate_sd: Vec3
    odom_position: Vec3
    odom_rpy: Vec3
    segment: int


class LocalOdometry(NamedTuple):
    """base_link in odom and its twist, which need no fix. Sigmas hold for each axis."""

    stamp: int
    position: Vec3
    rpy: Vec3
    body_velocity: Vec3
    body_rate: Vec3
    position_sd: float
    yaw_sd: float
    velocity_sd: float
    body_rate_sd: Vec3
    stands: bool


class AidHealth(NamedTuple):
    """How one aid's last measurement agreed with the filter, in that aid's unit."""

    innovation: float
    sd: float
    test_ratio: float
    filtered_test_ratio: float
    seconds_since_fused: float


class Calibrated(NamedTuple):
    """One self-calibrated quantity and its sigma, in SI units."""

    value: float
    sd: float


Calibration = dict[str, Calibrated]


@dataclass(frozen=True)
class Status:
    """The navigator's health. Inputs are named as their topics, and the IMU `imu`.

    Attributes
    ----------
    seconds_since_fix
        Since the last accepted fix, on the IMU's clock; None before the first.
    counts, rates
        Samples received, and their recent rate in Hz, by input.
    fix_latency
        Seconds by which recent fixes were behind the IMU when they arrived.
    rejections
        Samples left out, by reason.
    aids
        Each aid that has had a measurement.
    """

    mode: Mode
    seconds_since_fix: float | None
    counts: dict[str, int]
    rates: dict[str, float]
    fix_latency: float | None
    rejections: dict[str, int]
    aids: dict[str, AidHealth] = field(default_factory=dict)
