"""The first belief of a run, and the belief with a heading put into it."""

from __future__ import annotations

from math import isnan, radians

import numpy as np

from ..geodesy import wrap_angle
from ..samples import Fix
from .assembly import Assembly
from .belief import Belief, Shared
from .increments import Increment
from .motion import Motion
from .rotations import apply
from .states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, YAW, corrected

_POSITION_SD, _UNKNOWN_ALTITUDE_SD = 100.0, 3000.0  # m
_SPEED_SD, _CLIMB_SD = 30.0, 2.0  # m/s
_TERRAIN_SD, _UNCALIBRATED_TILT_SD = 0.05, 0.1  # rad


def first_belief(assembly: Assembly, near: Fix, increment: Increment) -> Belief:
    """Return a belief that knows only roughly where it is. `near` is still to be applied."""
    layout, (mount_roll, mount_pitch, _) = assembly.layout, assembly.mount
    has_altitude = not isnan(near.alt)
    x, sd = [0.0] * layout.size, np.zeros(layout.size)
    x[EAST], x[NORTH] = radians(near.lon_deg), radians(near.lat_deg)
    x[UP] = near.alt if has_altitude else 0.0
    sd[EAST:UP], sd[VEL_E:ROLL] = _POSITION_SD, (_SPEED_SD, _SPEED_SD, _CLIMB_SD)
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
    return Belief(x, mixing @ mixing.T, Shared(), {}, increment)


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
    return belief._replace(x=corrected(x, shift), covariance=covariance, shared=shared)
