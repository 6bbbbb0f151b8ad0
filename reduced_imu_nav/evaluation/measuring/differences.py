"""Estimate minus truth, at the truth's own times and with no alignment."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.estimate import Array
from ...core.geometry.attitudes import attitude_matrix
from ...core.samples import Vec3
from ..running.case import Truth
from ..running.tracks import Track
from ..series import metres_apart, resample, short_way

QUANTITIES = ("east", "north", "up", "ve", "vn", "vu", "roll", "pitch", "yaw")
EAST, NORTH, UP, VE, VN, VU, ROLL, PITCH, YAW = range(len(QUANTITIES))
TIME_TOLERANCE = 0.25  # Seconds from a true value to the nearest estimate.


class Differences(NamedTuple):
    """Columns in the order of QUANTITIES, in SI units, NaN where either side is not known.

    `true` and `estimate` start with latitude and longitude. `correlation` is the one reported for
    east and north.
    """

    t: Array
    true: Array
    estimate: Array
    error: Array
    sd: Array
    correlation: Array

    def select(self, rows: slice | NDArray[np.bool_]) -> Differences:
        """Return some of the rows."""
        return Differences(*(column[rows] for column in self))

    def horizontal(self) -> Array:
        """Return the distances between estimate and truth."""
        return np.asarray(np.hypot(self.error[:, EAST], self.error[:, NORTH]))

    def chi_square(self, *, correlated: bool) -> Array:
        """Return the squared horizontal error over its variance, from the sigmas or in full."""
        east, north = (self.error[:, :2] / self.sd[:, :2]).T
        rho = self.correlation if correlated else 0.0
        return np.asarray((east**2 - 2 * rho * east * north + north**2) / (1 - rho**2))


def differences(track: Track, truth: Truth, rows: NDArray[np.intp]) -> Differences:
    """Compare a track with the given rows of the truth."""
    r = truth.reference
    columns = (r.lat, r.lon, r.alt, r.ve, r.vn, r.vu, r.roll, r.pitch, r.yaw)
    t, true = r.t[rows], np.column_stack([column[rows] for column in columns])
    track_t, table = track.table()
    table[:, 1] = np.unwrap(table[:, 1], period=360.0)
    table[:, YAW] = np.unwrap(table[:, YAW])
    state, variance, cross = np.split(resample(t, track_t, table, TIME_TOLERANCE), [9, 18], axis=1)
    error = state - true
    error[:, :2] = metres_apart(state[:, :2], true[:, :2])
    error[:, ROLL:] = short_way(error[:, ROLL:])
    if any(truth.offset):
        error[:, :ROLL] += _lever_arm(t, track_t, table[:, ROLL : YAW + 1], truth.offset)
    sd = np.sqrt(variance)
    return Differences(t, true, state, error, sd, cross[:, 0] / (sd[:, EAST] * sd[:, NORTH]))


def _lever_arm(t: Array, track_t: Array, rpy: Array, offset: Vec3) -> Array:
    """Return the position and the velocity of `offset` relative to base_link."""
    arm = np.array([attitude_matrix(angles) for angles in rpy.tolist()]) @ offset
    motion = np.hstack([arm, np.gradient(arm, track_t, axis=0)])
    return resample(t, track_t, motion, TIME_TOLERANCE)
