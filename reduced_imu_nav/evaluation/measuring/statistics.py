"""The paper's measures: RMS errors with GNSS (its tables 1 to 5) and in outages (equation 38)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.estimate import Array
from ..running.outage_protocol import Outage
from ..series import mean, rms, share_at_most, short_way
from .differences import PITCH, ROLL, UP, VE, VN, VU, YAW, Differences

CHI_SQUARE_95 = 5.991  # Two degrees of freedom.
SIGMAS_95 = 1.96
CURVES = ("horizontal", "vertical", "horizontal_velocity", "vertical_velocity", "horizontal_sd")
CURVE_POINTS = 31


@dataclass(frozen=True)
class Accuracy:
    """Errors while GNSS is there, as arrays in the order of QUANTITIES.

    `offset` is the mean error of height and attitude, since a reference has its own datum and
    mounting, or else zero. It is removed from `rms` and `inside_95`, and left in `raw_rms`.
    """

    samples: int
    rms: Array
    raw_rms: Array
    offset: Array
    inside_95: Array
    horizontal_inside_95: float


def accuracy(compared: Differences, *, remove_offsets: bool) -> Accuracy:
    """Measure all the rows given."""
    offset = np.zeros(compared.error.shape[1])
    if remove_offsets:
        offset[[UP, ROLL, PITCH]] = mean(compared.error[:, [UP, ROLL, PITCH]])
        offset[YAW] = _mean_angle(compared.error[:, YAW])
    error = without_offset(compared, offset)
    return Accuracy(
        int(np.isfinite(compared.horizontal()).sum()),
        rms(error),
        rms(compared.error),
        offset,
        share_at_most(abs(error) / compared.sd, SIGMAS_95),
        float(share_at_most(compared.chi_square(correlated=True), CHI_SQUARE_95)),
    )


def without_offset(compared: Differences, offset: Array) -> Array:
    """Return the errors less a constant offset."""
    error = compared.error - offset
    error[:, YAW] = short_way(error[:, YAW])
    return error


def _mean_angle(angles: Array) -> float:
    """Average on the circle, for a reference that faces backwards."""
    return float(np.arctan2(mean(np.sin(angles)), mean(np.cos(angles))))


class OutageError(NamedTuple):
    """One outage's errors at its end, and its CURVES as rows of CURVE_POINTS from start to end."""

    start: float
    distance: float
    horizontal: float
    vertical: float
    chi_square: float
    full_chi_square: float
    curves: Array


def outage_error(
    outage: Outage, length: float, compared: Differences, height_offset: float
) -> OutageError:
    """Measure one outage, given the differences inside it."""
    error, sd = compared.error, compared.sd
    horizontal, vertical = compared.horizontal(), error[:, UP] - height_offset
    speed, horizontal_sd = np.hypot(error[:, VE], error[:, VN]), np.hypot(sd[:, 0], sd[:, 1])
    times = outage.start + np.linspace(0.0, length, CURVE_POINTS)
    series = (horizontal, vertical, speed, error[:, VU], horizontal_sd)
    return OutageError(
        outage.start,
        outage.distance,
        float(horizontal[-1]),
        float(vertical[-1]),
        float(compared.chi_square(correlated=False)[-1]),
        float(compared.chi_square(correlated=True)[-1]),
        np.array([np.interp(times, compared.t, values) for values in series]),
    )


@dataclass(frozen=True)
class OutageSummary:
    """Errors at the ends of outages, horizontal unless named otherwise, and RMS CURVES.

    `inside_95` takes the ellipse of the east and north sigmas, and `inside_95_full` also their
    correlation.
    """

    count: int
    rms: float
    median: float
    worst: float
    median_share_of_distance: float
    vertical_rms: float
    inside_95: float
    inside_95_full: float
    curves: Array


def summarise(outages: Sequence[OutageError]) -> OutageSummary | None:
    """Pool outages, of one recording or of many; None if there are none."""
    if not outages:
        return None
    _, distance, error, vertical, chi_square, full, curves = map(
        np.array, zip(*outages, strict=True)
    )
    return OutageSummary(
        len(outages),
        float(rms(error)),
        float(np.median(error)),
        float(error.max()),
        float(np.median(error / np.where(distance > 0, distance, np.nan))),
        float(rms(vertical)),
        float(share_at_most(chi_square, CHI_SQUARE_95)),
        float(share_at_most(full, CHI_SQUARE_95)),
        rms(curves),
    )
