"""The learnt noise levels, which the models and the aids read."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite, sqrt

from ..estimate import Calibrated, Calibration

USUAL_GRADE = 0.025  # rad, root mean square


@dataclass(slots=True)
class NoiseLevels:
    """All are squares. A factor multiplies the variance that a good sensor in a good car has."""

    vertical_accel_noise: float = 0.0  # (m/s²)²/Hz, while driving
    vertical_drift_factor: float = 1.0
    horizontal_accel_noise_factor: float = 1.0
    yaw_gyro_noise_factor: float = 1.0
    tilt_gyro_noise_factor: float = 1.0
    tilt_gyro_drift_factor: float = 1.0
    lateral_constraint_factor: float = 1.0
    vertical_constraint_factor: float = 1.0
    grade_noise_factor: float = 1.0
    grade_rms: float = USUAL_GRADE**2
    windows: float = 0.0  # of driving, from which these were learnt
    metres: float = 0.0


def as_calibration(square: float, samples: float) -> Calibrated:
    """Return the root of a mean square, with the sigma that so many samples give it."""
    return Calibrated(sqrt(square), sqrt(square / (1.0 + 2.0 * samples)))


def saved_square(saved: Calibration, name: str, least: float, most: float) -> float | None:
    """Return the square that `as_calibration` stored under `name`, within bounds."""
    root = saved[name][0] if name in saved else None
    return min(most, max(least, root * root)) if root is not None and isfinite(root) else None
