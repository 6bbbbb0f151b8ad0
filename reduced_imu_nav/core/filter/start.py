"""The first belief of a run, and a pose put into a belief or read from it."""

from __future__ import annotations

from math import atan2, degrees, isnan, radians, sqrt

import numpy as np

from ..geodesy import displaced, wrap_angle
from ..samples import Fix, KnownPose
from .aids.heading import HEADING
from .assembly import Assembly
from .belief import Belief, Shared
from .increments import Increment
from .model.fix_error import FixQuality
from .motion import Motion
from .rotations import apply
from .states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, YAW, corrected

_POSITION_SD, _UNKNOWN_ALTITUDE_SD = 100.0, 3000.0  # m
_SPEED_SD, _CLIMB_SD, _STANDING_SD = 30.0, 2.0, 0.1  # m/s
_TERRAIN_SD, _UNCALIBRATED_TILT_SD = 0.05, 0.1  # rad


def first_belief(
    assembly: Assembly, near: Fix, increment: Increment, *, stands: bool = False
) -> Belief:
    """Return a belief that knows only roughly where it is. `near` is still to be applied."""
    layout, (mount_roll, mount_pitch, _) = assembly.layout, assembly.mount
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
    if assembly.setup.tilts:
        sd[ROLL:YAW] = _UNCALIBRATED_TILT_SD if mount_pitch == ABSENT else _TERRAIN_SD
    # The IMU's tilt is the road's plus the mounting's.
    mixing = np.diag(sd)
    for tilt, mount in ((ROLL, mount_roll), (PITCH, mount_pitch)):
        mixing[tilt, mount], x[tilt] = sd[mount], x[mount]
    x = corrected(x, np.zeros(layout.size))
    return Belief(x, mixing @ mixing.T, Shared(), assembly.memories.copy(), increment)


def with_heading(assembly: Assembly, belief: Belief, yaw: float, yaw_sd: float) -> Belief:
    """Return `belief` with the vehicle at `yaw`, whatever was believed of that before."""
    x, mount_yaw, lever = belief.x.copy(), assembly.mount[2], assembly.setup.antenna_lever
    arm_before = apply(Motion(x, assembly.mount).mat_nv, lever)
    x[YAW] = wrap_angle(yaw + x[mount_yaw])
    motion = Motion(x, assembly.mount)
    # The fixes placed the antenna, so the IMU swings round that.
    shift = np.zeros(len(x))
    shift[EAST:VEL_E] = np.subtract(arm_before, apply(motion.mat_nv, lever))
    covariance = belief.covariance.copy()
    covariance[YAW] = covariance[:, YAW] = covariance[mount_yaw].copy()
    covariance[YAW, YAW] = covariance[mount_yaw, mount_yaw] + yaw_sd**2
    for slot in (EAST, NORTH, VEL_E, VEL_N):
        covariance[slot, slot] *= 2.0
    shared = belief.shared.successor(0.0)
    shared.speed, shared.neg_log_likelihood = motion.velocity[0], 0.0
    shared.aids.pop(HEADING, None)  # it judged another heading
    return belief._replace(x=corrected(x, shift), covariance=covariance, shared=shared)


def with_pose(
    assembly: Assembly, belief: Belief, pose: KnownPose, speed: float, speed_sd: float
) -> Belief:
    """Return `belief` with the vehicle at `pose`, and moving forwards at `speed`."""
    belief = with_heading(assembly, belief, pose.yaw, pose.yaw_sd)
    x, covariance = belief.x, belief.covariance
    mat_nv = Motion(x, assembly.mount).mat_nv
    x[EAST], x[NORTH], x[UP] = radians(pose.lon_deg), radians(pose.lat_deg), pose.alt
    x[VEL_E:ROLL] = apply(mat_nv, (speed, 0.0, 0.0))
    covariance[:ROLL] = covariance[:, :ROLL] = 0.0
    velocity_sd = max(_STANDING_SD, speed_sd, abs(speed) * pose.yaw_sd)
    for slot, sd in enumerate((*[pose.position_sd] * 2, pose.alt_sd, *[velocity_sd] * 3)):
        covariance[slot, slot] = sd * sd
    shift = np.zeros(len(x))
    shift[EAST:VEL_E] = apply(mat_nv, assembly.setup.imu_offset)
    belief.shared.speed = speed
    return belief._replace(x=corrected(x, shift))


def pose_in(assembly: Assembly, belief: Belief) -> KnownPose:
    """Return where a belief has base_link. A fix's lasting error counts in the position's sigma."""
    x, variance, mount = belief.x, belief.covariance.item, assembly.mount[2]
    mat_nv = Motion(x, assembly.mount).mat_nv
    east, north, up = apply(mat_nv, assembly.setup.imu_offset)
    yaw_variance = variance(YAW, YAW) - 2.0 * variance(YAW, mount) + variance(mount, mount)
    lasting = belief.recall(FixQuality).sd[EAST]
    return KnownPose(
        atan2(mat_nv[1][0], mat_nv[0][0]),
        sqrt(abs(yaw_variance)),
        *displaced(degrees(x[NORTH]), degrees(x[EAST]), -east, -north),
        x[UP] - up,
        sqrt(max(variance(EAST, EAST), variance(NORTH, NORTH), lasting**2)),
        sqrt(abs(variance(UP, UP))),
    )
