"""The first belief of a run, and a pose put into a belief or read from it."""

from __future__ import annotations

from math import atan2, degrees, isnan, radians, sqrt

import numpy as np

from ..aids.heading import HEADING
from ..ekf.filter_state import FilterState, Shared
from ..ekf.increments import Increment
from ..ekf.states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, YAW, corrected
from ..ekf.vehicle_motion import VehicleMotion
from ..filter_builder import FilterBuilder
from ..geometry.geodesy import displaced, wrap_angle
from ..geometry.rotations import apply
from ..models.fix_error import FixQuality
from ..samples import Fix, KnownPose

_POSITION_SD, _UNKNOWN_ALTITUDE_SD = 100.0, 3000.0  # m
_SPEED_SD, _CLIMB_SD, _STANDING_SD = 30.0, 2.0, 0.1  # m/s
_TERRAIN_SD, _UNCALIBRATED_TILT_SD = 0.05, 0.1  # rad


def first_state(
    builder: FilterBuilder, near: Fix, increment: Increment, *, stands: bool = False
) -> FilterState:
    """Return a belief that knows only roughly where it is. `near` is still to be applied."""
    layout, (mount_roll, mount_pitch, _) = builder.layout, builder.mount
    has_altitude = not isnan(near.alt)
    x, sd = [0.0] * layout.size, np.zeros(layout.size)
    x[EAST], x[NORTH] = radians(near.lon_deg), radians(near.lat_deg)
    x[UP] = near.alt if has_altitude else 0.0
    sd[EAST:UP], sd[VEL_E:ROLL] = _POSITION_SD, (_SPEED_SD, _SPEED_SD, _CLIMB_SD)
    if stands:
        sd[VEL_E:ROLL] = _STANDING_SD
    sd[UP] = _POSITION_SD if has_altitude else _UNKNOWN_ALTITUDE_SD
    sd[:VEL_E] = np.fmax(sd[:VEL_E], near.position_sd)
    for name, prior in layout.priors.items():
        x[layout.slots[name]], sd[layout.slots[name]] = prior.mean, prior.sd
    if builder.setup.tilts:
        sd[ROLL:YAW] = _UNCALIBRATED_TILT_SD if mount_pitch == ABSENT else _TERRAIN_SD
    # The IMU's tilt is the road's plus the mounting's.
    mixing = np.diag(sd)
    for tilt, mount in ((ROLL, mount_roll), (PITCH, mount_pitch)):
        mixing[tilt, mount], x[tilt] = sd[mount], x[mount]
    x = corrected(x, np.zeros(layout.size))
    return FilterState(x, mixing @ mixing.T, Shared(), builder.memories.copy(), increment)


def with_heading(
    builder: FilterBuilder, state: FilterState, yaw: float, yaw_sd: float
) -> FilterState:
    """Return `state` with the vehicle at `yaw`, whatever was believed of that before."""
    x, mount_yaw, lever = state.x.copy(), builder.mount[2], builder.setup.antenna_lever
    arm_before = apply(VehicleMotion(x, builder.mount).mat_nv, lever)
    x[YAW] = wrap_angle(yaw + x[mount_yaw])
    motion = VehicleMotion(x, builder.mount)
    # The fixes placed the antenna, so the IMU swings round that.
    shift = np.zeros(len(x))
    shift[EAST:VEL_E] = np.subtract(arm_before, apply(motion.mat_nv, lever))
    covariance = state.covariance.copy()
    covariance[YAW] = covariance[:, YAW] = covariance[mount_yaw].copy()
    covariance[YAW, YAW] = covariance[mount_yaw, mount_yaw] + yaw_sd**2
    for slot in (EAST, NORTH, VEL_E, VEL_N):
        covariance[slot, slot] *= 2.0
    shared = state.shared.successor(0.0)
    shared.speed, shared.neg_log_likelihood = motion.velocity[0], 0.0
    shared.aids.pop(HEADING, None)  # it judged another heading
    return state._replace(x=corrected(x, shift), covariance=covariance, shared=shared)


def with_pose(
    builder: FilterBuilder, state: FilterState, pose: KnownPose, speed: float, speed_sd: float
) -> FilterState:
    """Return `state` with the vehicle at `pose`, and moving forwards at `speed`."""
    state = with_heading(builder, state, pose.yaw, pose.yaw_sd)
    x, covariance = state.x, state.covariance
    mat_nv = VehicleMotion(x, builder.mount).mat_nv
    x[EAST], x[NORTH], x[UP] = radians(pose.lon_deg), radians(pose.lat_deg), pose.alt
    x[VEL_E:ROLL] = apply(mat_nv, (speed, 0.0, 0.0))
    covariance[:ROLL] = covariance[:, :ROLL] = 0.0
    velocity_sd = max(_STANDING_SD, speed_sd, abs(speed) * pose.yaw_sd)
    for slot, sd in enumerate((*[pose.position_sd] * 2, pose.alt_sd, *[velocity_sd] * 3)):
        covariance[slot, slot] = sd * sd
    shift = np.zeros(len(x))
    shift[EAST:VEL_E] = apply(mat_nv, builder.setup.imu_offset)
    state.shared.speed = speed
    return state._replace(x=corrected(x, shift))


def pose_in(builder: FilterBuilder, state: FilterState) -> KnownPose:
    """Return where a belief has base_link. A fix's lasting error counts in the position's sigma."""
    x, variance, mount = state.x, state.covariance.item, builder.mount[2]
    mat_nv = VehicleMotion(x, builder.mount).mat_nv
    east, north, up = apply(mat_nv, builder.setup.imu_offset)
    yaw_variance = variance(YAW, YAW) - 2.0 * variance(YAW, mount) + variance(mount, mount)
    lasting = state.recall(FixQuality).sd[EAST]
    return KnownPose(
        atan2(mat_nv[1][0], mat_nv[0][0]),
        sqrt(abs(yaw_variance)),
        *displaced(degrees(x[NORTH]), degrees(x[EAST]), -east, -north),
        x[UP] - up,
        sqrt(max(variance(EAST, EAST), variance(NORTH, NORTH), lasting**2)),
        sqrt(abs(variance(UP, UP))),
    )
