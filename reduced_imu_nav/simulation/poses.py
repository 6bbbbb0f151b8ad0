"""The poses that lidar odometry and a match against a map give."""

from __future__ import annotations

import numpy as np

from . import earth
from .scenario import Scenario
from .signals import Array, gauss_markov, random_stream
from .vehicle import Motion

# About what scan-to-map lidar odometry achieves in a town: x, y, z in m and three angles in rad.
_ODOMETRY_JITTER = np.array([0.02, 0.02, 0.02, 0.001, 0.001, 0.0005])
_ODOMETRY_DRIFT = np.array([0.015, 0.015, 0.015, 0.0007, 0.0007, 0.0003])  # for each √m
_MAP_CORRELATION_TIME, _MAP_WHITE_SHARE = 3.0, 0.7
MAP_YAW_SD = 0.005  # rad


def read_external_odometry(scenario: Scenario, motion: Motion, t: Array, seed: int) -> Array:
    """Return rows of the sensor's x, y, z, roll, pitch and yaw, in the frame of its first pose."""
    position, attitude = _in_tangent_plane(scenario, motion, t - scenario.external_odometry_delay)
    position += attitude @ np.array(scenario.external_odometry_offset)
    attitude = attitude @ earth.rotation(*np.array([scenario.external_odometry_rpy]).T)
    moves = scenario.external_odometry_scale * earth.into(attitude[:-1], np.diff(position, axis=0))
    turns = attitude[:-1].transpose(0, 2, 1) @ attitude[1:]
    drift, jitter = random_stream(seed, "odometry").standard_normal((len(t), 2, 6)).swapaxes(0, 1)
    drift = drift[1:] * _ODOMETRY_DRIFT * np.linalg.norm(moves, axis=1, keepdims=True) ** 0.5
    moves, turns = moves + drift[:, :3], turns @ earth.rotation(*drift[:, 3:].T)
    position[0], attitude[0] = 0.0, np.eye(3)
    for i, (move, turn) in enumerate(zip(moves, turns, strict=True)):
        position[i + 1], attitude[i + 1] = position[i] + attitude[i] @ move, attitude[i] @ turn
    jitter = jitter * _ODOMETRY_JITTER
    return np.hstack([position + jitter[:, :3], _angles(attitude) + jitter[:, 3:]])


def read_map_poses(scenario: Scenario, motion: Motion, t: Array, seed: int) -> Array:
    """Return rows of base_link's x, y, z, roll, pitch and yaw in a map at the scenario's origin."""
    position, attitude = _in_tangent_plane(scenario, motion, t)
    slow = gauss_markov(random_stream(seed, "map bias"), t, _MAP_CORRELATION_TIME)
    white = random_stream(seed, "map").standard_normal((len(t), 6))
    error = np.sqrt(1 - _MAP_WHITE_SHARE**2) * slow + _MAP_WHITE_SHARE * white[:, :3]
    position += np.array(scenario.map_shift) + scenario.map_pose_sd * error
    return np.hstack([position, _angles(attitude) + MAP_YAW_SD * white[:, 3:]])


def _in_tangent_plane(scenario: Scenario, motion: Motion, t: Array) -> tuple[Array, Array]:
    """Return base_link's positions and attitudes, in east, north and up axes at the origin."""
    columns = motion.lat, motion.lon, motion.alt, *motion.rpy.T
    lat, lon, alt, *rpy = (np.interp(t, motion.t, column) for column in columns)
    lat0, lon0 = np.radians([scenario.origin[:2]]).T
    plane = earth.mat_ecef_enu(lat0, lon0)[0]
    offset = earth.to_ecef(lat, lon, alt) - earth.to_ecef(lat0, lon0, np.array(scenario.origin[2:]))
    return offset @ plane, plane.T @ earth.mat_ecef_enu(lat, lon) @ earth.rotation(*rpy)


def _angles(attitude: Array) -> Array:
    (x, y, z), forward = attitude[:, 2].T, attitude[:, :, 0]
    yaw = np.arctan2(forward[:, 1], forward[:, 0])
    return np.column_stack([np.arctan2(y, z), np.arctan2(-x, np.hypot(y, z)), yaw])
