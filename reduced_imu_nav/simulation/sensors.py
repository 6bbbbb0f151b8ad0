"""The readings of an imperfect IMU, GNSS receiver and wheel-speed sensor."""

from __future__ import annotations

from math import sqrt

import numpy as np

from . import earth
from .inertial import lever_arm, perfect_imu
from .scenario import Scenario
from .signals import Array, gauss_markov, random_stream
from .vehicle import Motion

# Most of a code solution's error is atmosphere and orbit, which last minutes.
_GNSS_CORRELATION_TIME = 100.0
_GNSS_WHITE_SHARE = 0.2
_GNSS_SHAPE = np.array([1.0, 1.0, 2.0])
_WHEEL_SPEED_SD = 0.03


def read_imu(scenario: Scenario, motion: Motion, t: Array, seed: int) -> Array:
    """Return rows of ax, ay, az, gx, gy, gz, each the mean over the interval centred on its `t`."""
    body = perfect_imu(motion, scenario.imu_offset).reshape(len(t), -1, 6).mean(axis=1)
    mat_body_imu = earth.rotation(*np.array([scenario.imu_mount_rpy]).T)[0]
    accel, gyro = body[:, :3] @ mat_body_imu, body[:, 3:] @ mat_body_imu
    grade, rate = scenario.grade, scenario.imu_rate
    return np.hstack(
        [
            grade.accel.corrupt(random_stream(seed, "accel"), t, accel, rate),
            grade.gyro.corrupt(random_stream(seed, "gyro"), t, gyro, rate),
        ]
    )


def read_gnss(scenario: Scenario, motion: Motion, t: Array, seed: int) -> Array:
    """Return rows of latitude and longitude in degrees, altitude, and east, north, up velocity."""
    arm, arm_velocity = lever_arm(motion, scenario.antenna_offset)
    place = np.column_stack([motion.lat, motion.lon, motion.alt])
    lat, lon, alt = _at(t, motion.t, place).T
    slow = gauss_markov(random_stream(seed, "gnss bias"), t, _GNSS_CORRELATION_TIME)
    white, velocity_noise = (
        random_stream(seed, "gnss").standard_normal((len(t), 2, 3)).swapaxes(0, 1)
    )
    error = sqrt(1 - _GNSS_WHITE_SHARE**2) * slow + _GNSS_WHITE_SHARE * white
    east, north, up = (_at(t, motion.t, arm) + scenario.gnss_sd * _GNSS_SHAPE * error).T
    per_lat, per_lon = earth.metres_per_radian(lat, alt)
    velocity = _at(t, motion.t, motion.velocity + arm_velocity)
    velocity += scenario.gnss_velocity_sd * _GNSS_SHAPE * velocity_noise
    lon_deg = np.degrees(wrapped(lon + east / per_lon))
    return np.column_stack([np.degrees(lat + north / per_lat), lon_deg, alt + up, velocity])


def reported_sd(scenario: Scenario, horizontal_sd: float) -> tuple[float, float, float]:
    """Return the east, north and up sigmas that the receiver claims."""
    east, north, up = (scenario.reported_sd_scale * horizontal_sd * _GNSS_SHAPE).tolist()
    return east, north, up


def read_wheel_speed(scenario: Scenario, motion: Motion, t: Array, seed: int) -> Array:
    """Return signed speeds, which are exactly zero while the wheels stand."""
    speed = np.interp(t, motion.t, motion.speed)
    noise = _WHEEL_SPEED_SD * random_stream(seed, "wheels").standard_normal(len(t))
    return np.where(speed == 0.0, 0.0, scenario.wheel_speed_scale * speed + noise)


def wrapped(angle: Array) -> Array:
    """Return the angles in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _at(t: Array, known_t: Array, rows: Array) -> Array:
    return np.column_stack([np.interp(t, known_t, column) for column in rows.T])
