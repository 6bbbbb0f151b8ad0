"""The first state of a run, and a pose put into a state or read from it."""

from __future__ import annotations

import cmath
from math import atan2, degrees, isnan, radians, sin, sqrt

import numpy as np

from ..aids.heading import HEADING
from ..ekf.covariance_reset import reset
from ..ekf.filter_state import FilterState, Shared
from ..ekf.increments import Increment
from ..ekf.kalman import transform
from ..ekf.states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, VEL_U, YAW, corrected
from ..ekf.vehicle_motion import VehicleMotion
from ..filter_builder import FilterBuilder
from ..geometry.geodesy import (
    EARTH_RATE,
    displaced,
    normal_gravity,
    wrap_angle,
)
from ..geometry.rotations import apply
from ..models.fix_error import FixQuality
from ..models.imu import ACCEL_BIAS, GYRO_BIAS
from ..models.odometry_frame import Clone
from ..samples import Fix, KnownPose

_POSITION_SD, _UNKNOWN_ALTITUDE_SD = 100.0, 3000.0  # m
_SPEED_SD, _CLIMB_SD = 30.0, 2.0  # m/s
# In rad. A machine may start across a hillside, which must not pass for a rolled mounting.
_CAMBER_SD, _GRADE_SD, _UNCALIBRATED_TILT_SD = 0.15, 0.05, 0.1


def first_state(builder: FilterBuilder, near: Fix, increment: Increment) -> FilterState:
    """Return a state that knows only roughly where it is. `near` is still to be applied."""
    layout, (mount_roll, mount_pitch, _) = builder.layout, builder.mount
    has_altitude = not isnan(near.alt)
    x, sd = [0.0] * layout.size, np.zeros(layout.size)
    x[EAST], x[NORTH] = radians(near.lon_deg), radians(near.lat_deg)
    x[UP] = near.alt if has_altitude else 0.0
    sd[EAST:UP], sd[VEL_E:ROLL] = _POSITION_SD, (_SPEED_SD, _SPEED_SD, _CLIMB_SD)
    sd[UP] = _POSITION_SD if has_altitude else _UNKNOWN_ALTITUDE_SD
    sd[:VEL_E] = np.fmax(sd[:VEL_E], near.position_sd)
    sd[ROLL:YAW] = _UNCALIBRATED_TILT_SD if mount_pitch == ABSENT else (_CAMBER_SD, _GRADE_SD)
    for name, prior in layout.priors.items():
        x[layout.slots[name]], sd[layout.slots[name]] = prior.mean, prior.sd
    # The IMU's tilt is the road's plus the mounting's.
    mixing = np.diag(sd * layout.is_estimated)
    for tilt, mount in ((ROLL, mount_roll), (PITCH, mount_pitch)):
        mixing[tilt, mount], x[tilt] = sd[mount], x[mount]
    x = corrected(x, np.zeros(layout.size))
    return FilterState(x, mixing @ mixing.T, Shared(), builder.memories.copy(), increment)


def with_heading(
    builder: FilterBuilder, state: FilterState, yaw: float, yaw_sd: float
) -> FilterState:
    """Return `state` with the vehicle at `yaw`, whatever it held of that before.

    While the filter is aided its velocity is a measured one, which stays. Otherwise the velocity
    was reckoned along the old heading, and turns with the vehicle.
    """
    x, mount_yaw, lever = state.x.copy(), builder.mount[2], builder.setup.antenna_lever
    arm_before = apply(VehicleMotion(x, builder.mount).mat_nv, lever)
    x[YAW] = wrap_angle(yaw + x[mount_yaw])
    # The IMU's yaw is now the mounting's plus that of the vehicle, whose error is independent.
    jacobian = np.eye(len(x))
    jacobian[YAW, (YAW, mount_yaw)] = 0.0, 1.0
    if not state.shared.is_aided:
        turn = cmath.rect(1.0, x[YAW] - state.x[YAW])
        jacobian[VEL_E:VEL_U, VEL_E:VEL_U] = (turn.real, -turn.imag), (turn.imag, turn.real)
        x[VEL_E:VEL_U] = jacobian[VEL_E:VEL_U, VEL_E:VEL_U].dot(x[VEL_E:VEL_U]).tolist()
    covariance = transform(state.covariance, jacobian)
    covariance[YAW, YAW] += yaw_sd**2
    for slot in (EAST, NORTH, VEL_E, VEL_N):
        covariance[slot, slot] *= 2.0
    # The fixes placed the antenna, so the IMU swings round that.
    motion, shift = VehicleMotion(x, builder.mount), np.zeros(len(x))
    shift[EAST:VEL_E] = np.subtract(arm_before, apply(motion.mat_nv, lever))
    shared = state.shared.successor(0.0)
    shared.speed, shared.neg_log_likelihood = motion.velocity[0], 0.0
    shared.aids.pop(HEADING, None)  # that record judged the old heading
    state = state._replace(x=corrected(x, shift), covariance=covariance, shared=shared)
    return state.remembering(Clone()) if Clone in state.memories else state  # so did the clone


def with_position(builder: FilterBuilder, state: FilterState, pose: KnownPose) -> FilterState:
    """Return `state` with base_link at the position of `pose`."""
    x, slot, shift = state.x.copy(), builder.layout.slot, np.zeros(len(state.x))
    lat, alt = radians(pose.lat_deg), pose.alt
    # The biases have absorbed the gravity and the Earth rate of the place that was assumed.
    x[slot(ACCEL_BIAS[2])] += normal_gravity(x[NORTH], x[UP]) - normal_gravity(lat, alt)
    x[slot(GYRO_BIAS[2])] += EARTH_RATE * (sin(x[NORTH]) - sin(lat))
    x[EAST], x[NORTH], x[UP], x[ABSENT] = radians(pose.lon_deg), lat, alt, 0.0
    shift[EAST:VEL_E] = apply(VehicleMotion(x, builder.mount).mat_nv, builder.setup.imu_offset)
    sigmas = {EAST: pose.position_sd, NORTH: pose.position_sd, UP: pose.alt_sd}
    return state._replace(x=corrected(x, shift), covariance=reset(state.covariance, sigmas))


def with_speed(builder: FilterBuilder, state: FilterState, speed: float, sd: float) -> FilterState:
    """Return `state` with the vehicle moving forwards at `speed`."""
    x = state.x.copy()
    x[VEL_E:ROLL] = apply(VehicleMotion(x, builder.mount).mat_nv, (speed, 0.0, 0.0))
    return state._replace(x=x, covariance=reset(state.covariance, {VEL_E: sd, VEL_N: sd}))


def pose_in(builder: FilterBuilder, state: FilterState) -> KnownPose:
    """Return where a state has base_link. A fix's lasting error counts in the position's sigma."""
    x, variance, mount = state.x, state.covariance.item, builder.mount[2]
    mat_nv = VehicleMotion(x, builder.mount).mat_nv
    east, north, up = apply(mat_nv, builder.setup.imu_offset)
    yaw_variance = variance(YAW, YAW) - 2.0 * variance(YAW, mount) + variance(mount, mount)
    return KnownPose(
        atan2(mat_nv[1][0], mat_nv[0][0]),
        sqrt(max(0.0, yaw_variance)),  # it is exactly zero in a frame of the filter's own
        *displaced(degrees(x[NORTH]), degrees(x[EAST]), -east, -north),
        x[UP] - up,
        max(state.sd(EAST), state.sd(NORTH), state.recall(FixQuality).sd[EAST]),
        state.sd(UP),
    )
