"""The Kalman steps, on the error state dx and its covariance P.

    time update          P <- F P Fᵀ + Q
    scalar measurement   v = residual - H dx,   S = H P Hᵀ + R,   w = P Hᵀ / √S
                         dx <- dx + w v / √S,   P <- P - w wᵀ

F is the transition, Q the process noise, H the measurement's Jacobian, R its variance and v the
innovation.
"""

from __future__ import annotations

from functools import cache
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from ..estimate import Array

_WILD_EXCESS = 3.0  # beyond so many times the outlier limit, a measurement's pull falls again
# P - w wᵀ is rounded to about 1e-16 of P. A floor on R keeps the result well above that, and so
# keeps P positive definite.
_LEAST_NOISE_SHARE = 1e-10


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
    The innovation, its predicted variance, and each row of `joint` times Hᵀ / √S. In the error
    state's place that has -v / √S.
    """
    size = len(jacobian)
    projected = joint.dot(jacobian)
    innovation = residual - projected.item(size)
    projected[size] = -innovation
    gain = projected[:size]
    own = float(gain.dot(jacobian))
    floor = _LEAST_NOISE_SHARE * own
    total = predicted = own + (variance if variance > floor else floor)
    normalised = innovation * innovation / total
    if normalised > outlier_sigmas * outlier_sigmas:
        excess = sqrt(normalised) / outlier_sigmas
        total *= excess * max(1.0, excess / _WILD_EXCESS)
    projected *= 1.0 / sqrt(total)
    joint -= projected[:, None].dot(gain[None])
    return innovation, predicted, projected
