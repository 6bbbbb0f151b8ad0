"""Turns an IMU's channels into the vehicle's axes, reading only those the configuration has."""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations, product
from math import cos

import numpy as np

from ...estimate import Array
from ...geometry.attitudes import attitude_matrix
from ...geometry.geodesy import STANDARD_GRAVITY
from ...parameters import Parameters
from ...samples import ImuSample, Vec3, new_tuple

Converter = Callable[[ImuSample], ImuSample]

# An angle typed as 3.14 or 1.57 is taken to be exactly a half or a quarter turn.
_ROUNDING = 0.005
# Up to this tilt (a little over 10°) one channel can stand in for each axis of the vehicle.
_REDUCED_TILT = 0.18


def _signed_permutations() -> list[Array]:
    orders, signs = permutations(range(3)), product((1.0, -1.0), repeat=3)
    return [np.eye(3)[list(order)] * sign for order, sign in product(orders, signs)]


_AXIS_ALIGNED: Array = np.array([m for m in _signed_permutations() if np.linalg.det(m) > 0.0])


def nearest_aligned(rotation: Array) -> Array:
    """Return the one of the 24 axis-aligned rotations that is closest."""
    nearest: Array = _AXIS_ALIGNED[np.argmax((_AXIS_ALIGNED * rotation).sum(axis=(1, 2)))]
    return nearest


class ImuAxes:
    """The channels that a configuration reads under a mounting, and how they are combined."""

    def __init__(self, parameters: Parameters, mount_rpy: Vec3) -> None:
        rotation = attitude_matrix(mount_rpy)
        aligned = nearest_aligned(rotation)
        self.rotation: Array = aligned if abs(rotation - aligned).max() < _ROUNDING else rotation
        self.has_vertical = parameters.configuration != "2A1G"
        self._is_full = parameters.configuration == "3A3G"
        self._gyro_sign = -1.0 if parameters.invert_gyro else 1.0

        self.up_channel = up = int(np.argmax(abs(self.rotation[2])))
        self.is_steep = bool(abs(self.rotation[2, up]) < cos(_REDUCED_TILT))
        every, level = [0, 1, 2], [channel for channel in range(3) if channel != up]
        self.accel_channels = every if self.has_vertical or self.is_steep else level
        self.gyro_channels = every if self._is_full or self.is_steep else [up]

    def converter(self, accel_scale: float, gyro_scale: float) -> Converter:
        """Return the function that gives a sample in the vehicle's axes and in SI units."""
        accel_axes = [0, 1, 2] if self.has_vertical else [0, 1]
        accel = self._weights(accel_axes, self.accel_channels)
        gyro = self._weights([0, 1, 2] if self._is_full else [2], self.gyro_channels)
        offset = np.zeros(3)
        if len(self.accel_channels) < 3:
            # The tilted channels feel some of the vertical force, which is taken to be gravity.
            offset = -STANDARD_GRAVITY * accel @ self.rotation[2]
        gyro_scale *= self._gyro_sign
        accel, gyro = accel_scale * accel, gyro_scale * gyro
        if not np.array_equal(self.rotation, nearest_aligned(self.rotation)):
            return self._linear(accel, offset, gyro)
        if accel_scale == gyro_scale == 1.0 and np.array_equal(self.rotation, np.eye(3)):
            return _whole if self._is_full else _3a1g if self.has_vertical else _2a1g
        return self._reordering(accel, gyro)

    def _weights(self, axes: list[int], channels: list[int]) -> Array:
        """Return the (3, 3) matrix from channels to axes, which is zero outside those given."""
        weights = np.zeros((3, 3))
        block = self.rotation[np.ix_(axes, channels)]
        weights[np.ix_(axes, channels)] = block if len(channels) == 3 else np.linalg.inv(block.T)
        return weights

    def _reordering(self, accel: Array, gyro: Array) -> Converter:
        """Return a converter for weights with one channel to each axis, which is faster."""
        i, j, k = abs(self.rotation).argmax(axis=1).tolist()
        ax, ay, az = accel.sum(axis=1).tolist()
        gx, gy, gz = gyro.sum(axis=1).tolist()

        def convert(sample: ImuSample) -> ImuSample:
            stamp, force, rate = sample
            force = (ax * force[i], ay * force[j], az * force[k] if az else 0.0)
            rate = (gx * rate[i], gy * rate[j], gz * rate[k]) if gx else (0.0, 0.0, gz * rate[k])
            return new_tuple(ImuSample, (stamp, force, rate))

        return convert

    def _linear(self, accel: Array, offset: Array, gyro: Array) -> Converter:
        (a0, a1, a2), (a3, a4, a5), (a6, a7, a8) = accel.tolist()
        (g0, g1, g2), (g3, g4, g5), (g6, g7, g8) = gyro.tolist()
        bx, by, _ = offset.tolist()
        # A missing channel may hold NaN, and zero times NaN is NaN. So its zero weight is applied
        # to a channel that is read.
        i, j, k = (c if c in self.accel_channels else self.accel_channels[0] for c in range(3))
        u, v, w = (c if c in self.gyro_channels else self.gyro_channels[0] for c in range(3))
        has_vertical, is_full = self.has_vertical, self._is_full

        def convert(sample: ImuSample) -> ImuSample:
            stamp, force, rate = sample
            x, y, z = force[i], force[j], force[k]
            p, q, r = rate[u], rate[v], rate[w]
            az = a6 * x + a7 * y + a8 * z if has_vertical else 0.0
            force = (a0 * x + a1 * y + a2 * z + bx, a3 * x + a4 * y + a5 * z + by, az)
            gz = g6 * p + g7 * q + g8 * r
            if is_full:
                rate = (g0 * p + g1 * q + g2 * r, g3 * p + g4 * q + g5 * r, gz)
            else:
                rate = (0.0, 0.0, gz)
            return new_tuple(ImuSample, (stamp, force, rate))

        return convert


def _whole(sample: ImuSample) -> ImuSample:
    return sample


def _3a1g(sample: ImuSample) -> ImuSample:
    stamp, force, rate = sample
    return new_tuple(ImuSample, (stamp, force, (0.0, 0.0, rate[2])))


def _2a1g(sample: ImuSample) -> ImuSample:
    stamp, force, rate = sample
    return new_tuple(ImuSample, (stamp, (force[0], force[1], 0.0), (0.0, 0.0, rate[2])))
