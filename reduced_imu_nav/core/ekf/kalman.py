"""The Kalman steps."""

from __future__ import annotations

from functools import cache
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array

_WILD_EXCESS = 3.0


def transform(covariance: Array, matrix: Array) -> Array:
    """Return M P Mᵀ, exactly symmetric."""
    result: Array = matrix.dot(covariance).dot(matrix.T).take(_mirrored(len(matrix)))
    return result


@cache
def _mirrored(size: int) -> NDArray[np.intp]:
    """Return the flat indices that read both halves of a matrix from its upper one."""
    indices = np.arange(size * size).reshape(size, size)
    return np.minimum(indices, indices.T)


def propagate(covariance: Array, transition: Array, noise: Array) -> Array:
    """Return F P Fᵀ + diag(noise)."""
    result = transform(covariance, transition)
    result.ravel()[:: len(noise) + 1] += noise
    return result


def update(
    joint: Array, jacobian: Array, residual: float, variance: float, outlier_sigmas: float
) -> tuple[float, float, Array]:
    """Apply one scalar measurement, in place.

    Beyond `outlier_sigmas` it moves the state no further than at that limit (Huber's rule), and
    far beyond it less and less.

    Parameters
    ----------
    joint : (n + 1 + m, n)
        The covariance, under it the error state so far, and then any probes, so that one product
        updates all.

    Returns
    -------
    The innovation, its predicted variance, and what each row of `joint` had to do with the
    measurement, in its sigmas.
    """
    size = len(jacobian)
    link = joint.dot(jacobian)
    innovation = residual - link.item(size)
    link[size] = -innovation
    gain = link[:size]
    total = predicted = abs(float(gain.dot(jacobian))) + variance
    normalised = innovation * innovation / total
    if normalised > outlier_sigmas * outlier_sigmas:
        excess = sqrt(normalised) / outlier_sigmas
        total *= excess * max(1.0, excess / _WILD_EXCESS)
    link *= 1.0 / sqrt(total)
    joint -= link[:, None].dot(gain[None])
    return innovation, predicted, link
