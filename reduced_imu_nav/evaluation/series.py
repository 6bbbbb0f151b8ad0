"""Arithmetic on time series in which NaN marks a value that is not known."""

from __future__ import annotations

from math import nan

import numpy as np

from ..core.estimate import Array
from ..core.geometry.geodesy import east_north


def resample(t: Array, known_t: Array, rows: Array, tolerance: float) -> Array:
    """Interpolate `rows` to `t`; NaN where none of `known_t` is within `tolerance` seconds."""
    if not len(known_t):
        return np.full((len(t), rows.shape[1]), nan)
    values = np.column_stack([np.interp(t, known_t, column) for column in rows.T])
    values[seconds_to_nearest(t, known_t) > tolerance] = nan
    return values


def seconds_to_nearest(t: Array, known_t: Array) -> Array:
    """Return how far each of `t` is from the nearest of the increasing `known_t`."""
    after = np.searchsorted(known_t, t).clip(0, len(known_t) - 1)
    return np.asarray(np.minimum(abs(known_t[after] - t), abs(known_t[after - 1] - t)))


def metres_apart(points: Array, origins: Array) -> Array:
    """Return east and north of each point from its origin, both rows of latitude and longitude."""
    pairs = np.hstack([points, np.broadcast_to(origins, points.shape)]).tolist()
    return np.array([east_north(*pair) for pair in pairs]).reshape(-1, 2)


def short_way(angles: Array) -> Array:
    """Return the angles within ±pi. A remainder would warn of each NaN in numpy 1.21."""
    return np.asarray(angles - 2 * np.pi * np.round(angles / (2 * np.pi)))


def mean(values: Array) -> Array:
    """Average the known values along the first axis; NaN, without a warning, if there are none."""
    count = np.sum(~np.isnan(values), axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count, count, nan))


def rms(values: Array) -> Array:
    """Return the root of the `mean` square."""
    return np.asarray(np.sqrt(mean(values**2)))


def share_at_most(values: Array, limit: float) -> Array:
    """Return the share of the known values along the first axis that do not exceed `limit`."""
    return mean(np.where(np.isnan(values), nan, values <= limit))
