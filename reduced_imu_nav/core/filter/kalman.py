"""The Kalman steps, as pure functions."""

from __future__ import annotations

from math import sqrt

from ..estimate import Array

_WILD_EXCESS = 3.0


def transform(covariance: Array, matrix: Array) -> Array:
    """Return M P Mᵀ, exactly symmetric."""
    result: Array = matrix.dot(covariance).dot(matrix.T)
    result += result.T.copy()
    result *= 0.5
    return result


def propagate(covariance: Array, transition: Array, noise: Array) -> Array:
    """Return F P Fᵀ + diag(noise)."""
    result = transform(covariance, transition)
    result.ravel()[:: len(noise) + 1] += noise
    return result


def update(
    covariance: Array, jacobian: Array, residual: float, variance: float, outlier_sigmas: float
) -> tuple[Array, Array, float]:
    """Apply one scalar measurement.

    Beyond `outlier_sigmas` it moves the state no further than at that limit (Huber's rule), and
    far beyond it less and less.

    Returns
    -------
    covariance : (n, n)
        Exactly symmetric.
    correction : (n,)
    normalised : float
        The squared residual over its predicted variance.
    """
    link = covariance.dot(jacobian)
    total = abs(float(link.dot(jacobian))) + variance
    normalised = residual * residual / total
    if normalised > outlier_sigmas * outlier_sigmas:
        excess = sqrt(normalised) / outlier_sigmas
        total *= excess * max(1.0, excess / _WILD_EXCESS)
    scale = 1.0 / sqrt(total)
    link *= scale
    return covariance - link[:, None].dot(link[None]), link * (residual * scale), normalised
