"""The two Kalman steps, as pure functions."""

from __future__ import annotations

from math import sqrt

from ..estimate import Array


def propagate(covariance: Array, transition: Array, noise: Array) -> Array:
    """Return F P Fᵀ + diag(noise), exactly symmetric."""
    spread = transition.dot(covariance).dot(transition.T)
    result: Array = spread + spread.T
    result *= 0.5
    result.ravel()[:: len(noise) + 1] += noise
    return result


def update(
    covariance: Array, jacobian: Array, residual: float, variance: float, outlier_sigmas: float
) -> tuple[Array, Array, float]:
    """Apply one scalar measurement.

    Beyond `outlier_sigmas` its variance is raised until it lies at that limit, so that the
    wilder it is, the less it moves the state.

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
        total = (residual / outlier_sigmas) ** 2
    scale = 1.0 / sqrt(total)
    link *= scale
    return covariance - link[:, None].dot(link[None]), link * (residual * scale), normalised
