"""Turns the filter's state of the IMU into that of base_link at the newest sample.

The state is up to one step old. It is carried over the samples since then by

    p = p + C l + (v + dv / 2) dt,    v = v + dv + C (w × l)

where C is the vehicle's attitude, l the lever arm to base_link, w the newest angular rate, and dv
the integral of the acceleration over those samples.
"""

from __future__ import annotations

from functools import lru_cache
from math import atan2, degrees, hypot, pi, sqrt
from typing import NamedTuple

import numpy as np

from ..adaptation.outage_scale import OutageCheck
from ..ekf.filter_state import FilterState
from ..ekf.increments import Remainder
from ..ekf.kalman import transform
from ..ekf.states import (
    ABSENT,
    EAST,
    NAVIGATION_STATES,
    NORTH,
    PITCH,
    ROLL,
    UP,
    VEL_E,
    VEL_N,
    VEL_U,
    YAW,
    metres_per_radian,
)
from ..ekf.vehicle_motion import VehicleMotion
from ..estimate import Array, Estimate, Mode
from ..filter_builder import FilterBuilder
from ..geometry.geodesy import wrap_angle
from ..geometry.rotations import (
    apply,
    apply_inverse,
    cross,
    matrix_from_rpy,
    rpy_from_matrix,
)
from ..integrity.protection_level import protected
from ..models.imu import GYRO_BIAS, GYRO_SCALE_Z
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET, LONGEST_IMU_DELAY
from ..samples import Vec3, new_tuple

UNKNOWN_YAW_VARIANCE = pi**2 / 3.0  # of a heading that may be anything
UNKNOWN_SPEED_SD = 15.0  # m/s
_UNMEASURED_RATE_SD = 0.05  # rad/s: a car's roll and pitch rates
_UNESTIMATED_TILT_SD = 0.05
_CROWN_SD = 0.012  # rad: a road's steady cross fall cannot be told from a rolled mounting
_COURSE_SPEED = 0.5  # m/s
_ZERO: Vec3 = (0.0, 0.0, 0.0)


class Carried(NamedTuple):
    """base_link at the newest sample. `shift` is east, north and up from the state's IMU."""

    stamp: int
    shift: Vec3
    velocity: Vec3
    rpy: Vec3
    body_rate: Vec3

    @property
    def body_velocity(self) -> Vec3:
        """The velocity in base_link's own axes."""
        return apply_inverse(matrix_from_rpy(*self.rpy), self.velocity)


@lru_cache(maxsize=8)
def _selection(size: int, mount: tuple[int, ...]) -> Array:
    """Return the matrix that picks position, velocity and the vehicle's attitude from a state."""
    selection = np.eye(NAVIGATION_STATES, size)
    selection[(ROLL, PITCH, YAW), mount] = -1.0
    return selection


class Readout:
    """Does once for each step the work that all estimates until the next one share."""

    def __init__(self, builder: FilterBuilder, state: FilterState, *, has_heading: bool) -> None:
        self.state, self._builder = state, builder
        x, setup, layout = state.x, builder.setup, builder.layout
        self._is_full, self._has_heading = setup.is_full, has_heading
        self._motion = motion = VehicleMotion(x, builder.mount)
        offset = setup.imu_offset
        # The declared antenna offset defines base_link: it is the IMU that may be elsewhere.
        self._to_base = (x[layout.slot(ANTENNA_DISTANCE)] - offset[0], -offset[1], -offset[2])
        self._arm = apply(motion.mat_nv, self._to_base)
        roll, pitch, yaw = rpy_from_matrix(motion.mat_nv)
        # On a shared clock it is the IMU that is late, so the output is carried ahead by as much.
        late = -x[layout.slot(GNSS_TIME_OFFSET)]
        self._leads = setup.parameters.gnss_synchronized and abs(late) < LONGEST_IMU_DELAY
        self._lead = late if self._leads else 0.0
        if not has_heading and hypot(x[VEL_E], x[VEL_N]) > _COURSE_SPEED:
            yaw = atan2(x[VEL_N], x[VEL_E])
        self._rpy = roll + state.flex[0], pitch + state.flex[1], yaw
        self._scales = metres_per_radian(x)
        raw, rate = state.increment.gyro, state.rate
        self.turn_gain = gain = 1.0 + x[layout.slot(GYRO_SCALE_Z)]
        self.rate_correction = rate[0] - raw[0], rate[1] - raw[1], rate[2] - gain * raw[2]
        self._covariance: Array | None = None
        self.speed_sd = hypot(state.sd(VEL_E), state.sd(VEL_N))
        self.knows_speed = has_heading and self.speed_sd < UNKNOWN_SPEED_SD
        self.gyro_bias_sd = state.sd(layout.slot(GYRO_BIAS[2]))
        # The published rate is one sample's, whose variance is the noise density times the rate.
        density = setup.parameters.gyro_noise**2 + state.increment.gyro_aliasing[2]
        gyro_sd = sqrt(self.gyro_bias_sd**2 + density * state.increment.sample_rate)
        tilt_rate_sd = gyro_sd if self._is_full else _UNMEASURED_RATE_SD
        self.rate_sd = tilt_rate_sd, tilt_rate_sd, gyro_sd

    def carry(self, remainder: Remainder) -> Carried:
        """Carry the state forward over the samples that have come since its step."""
        state, motion, dt = self.state, self._motion, remainder.dt
        x, (cx, cy, cz), (gx, gy, gz) = state.x, self.rate_correction, remainder.gyro
        (east, north, up), (roll, pitch, yaw) = self._arm, self._rpy
        ve, vn, vu = x[VEL_E], x[VEL_N], x[VEL_U]
        rate = self._in_vehicle_axes((gx + cx, gy + cy, self.turn_gain * gz + cz))
        if dt:
            gain_e, gain_n, gain_u = self._velocity_gain(remainder)
            east, north = east + (ve + 0.5 * gain_e) * dt, north + (vn + 0.5 * gain_n) * dt
            up += (vu + 0.5 * gain_u) * dt
            ve, vn, vu = ve + gain_e, vn + gain_n, vu + gain_u
            tx, ty, tz = remainder.gyro_integral
            tz *= self.turn_gain
            tx, ty, tz = self._in_vehicle_axes((tx + cx * dt, ty + cy * dt, tz + cz * dt))
            roll, pitch, yaw = roll + tx + pitch * tz, pitch + ty - roll * tz, yaw + tz + roll * ty
        swing_e, swing_n, swing_u = apply(motion.mat_nv, cross(rate, self._to_base))
        velocity = ve + swing_e, vn + swing_n, vu + swing_u
        if lead := self._lead:
            east, north, up = (
                a + b * lead for a, b in zip((east, north, up), velocity, strict=True)
            )
            yaw += rate[2] * lead
        rpy = roll, pitch, wrap_angle(yaw)
        return new_tuple(Carried, (remainder.stamp, (east, north, up), velocity, rpy, rate))

    def estimate(
        self,
        now: Carried,
        mode: Mode,
        covariance: Array,
        odom_position: Vec3,
        odom_rpy: Vec3,
        segment: int,
    ) -> Estimate:
        """Return the whole estimate."""
        x, (east, north, up) = self.state.x, now.shift
        fields = (
            now.stamp,
            mode,
            degrees(x[NORTH] + north / self._scales[1]),
            degrees(wrap_angle(x[EAST] + east / self._scales[0])),
            x[UP] + up,
            now.velocity,
            now.rpy,
            now.body_velocity,
            now.body_rate,
            covariance,
            self.rate_sd,
            odom_position,
            odom_rpy,
            segment,
        )
        return new_tuple(Estimate, fields)

    def _in_vehicle_axes(self, rate: Vec3) -> Vec3:
        mat_vb = self._motion.mat_vb
        return apply(mat_vb, rate) if self._is_full else (0.0, 0.0, rate[2] / mat_vb[2][2])

    def _velocity_gain(self, remainder: Remainder) -> Vec3:
        """Return the step's acceleration over the remainder, plus what the force has changed by."""
        if not self._has_heading:
            return _ZERO
        state, dt = self.state, remainder.dt
        (ax, ay, az), (sx, sy, sz) = state.increment.accel, remainder.accel_integral
        change_v = apply(self._motion.mat_vb, (sx - ax * dt, sy - ay * dt, sz - az * dt))
        (east, north, up), (ae, an, au) = apply(self._motion.mat_nv, change_v), state.acceleration
        return east + ae * dt, north + an * dt, up + au * dt

    def covariance(self, check: OutageCheck, is_aligned: bool) -> Array:
        """Return the covariance to publish, of position, velocity and attitude."""
        if self._covariance is None:
            self._covariance = self._base_covariance(check, is_aligned)
        return self._covariance

    def _base_covariance(self, check: OutageCheck, is_aligned: bool) -> Array:
        builder, state, motion = self._builder, self.state, self._motion
        distance, offset = builder.layout.slots_of(ANTENNA_DISTANCE, GNSS_TIME_OFFSET)
        jacobian = _selection(builder.layout.size, builder.mount).copy()
        east, north, _ = self._arm
        jacobian[EAST, YAW], jacobian[NORTH, YAW] = -north, east
        jacobian[EAST, distance] = motion.mat_nv[0][0]
        jacobian[NORTH, distance] = motion.mat_nv[1][0]
        if self._leads:
            jacobian[:VEL_E, offset] = np.negative(state.x[VEL_E:ROLL])
        own = transform(state.covariance, jacobian)
        covariance = protected(own, state, builder.setup, check, state.x[offset])
        # Some of what is published is not among the filter's states, or not yet.
        if not builder.setup.tilts:
            covariance[(ROLL, PITCH), (ROLL, PITCH)] += _UNESTIMATED_TILT_SD**2
        elif builder.mount[0] != ABSENT:
            covariance[ROLL, ROLL] += _CROWN_SD**2
        if not is_aligned:
            lever = np.subtract(self._to_base, builder.setup.antenna_lever)
            covariance[YAW, YAW] += UNKNOWN_YAW_VARIANCE
            covariance[(EAST, NORTH), (EAST, NORTH)] += lever[0] ** 2 + lever[1] ** 2
        return covariance
