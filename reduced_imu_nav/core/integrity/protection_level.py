"""The protection level: the covariance that is published.

The filter's own covariance P holds only if its model and all its sources are right. So

    published = k P + (lasting error of the fixes)² + (T v)² / 2 + sum(d²)

k is the factor that outages have shown on this vehicle, and d are the monitors' separations. A
separation in velocity or heading grows into one in position for as long as no position is measured.

T is the offset between the stamps of the fixes and those of the IMU, and v is the velocity. Nothing
shows which of the two has the true time, so the position is off by T v in half of all cases.
"""

from __future__ import annotations

from math import hypot, sqrt

import numpy as np

from ..adaptation.outage_scale import OutageCheck
from ..aids.map_sources import MAP_POSITION, is_held_by_map
from ..ekf.component import Setup
from ..ekf.filter_state import FilterState
from ..ekf.fitted import Fitted, fitted
from ..ekf.states import EAST, NAVIGATION_STATES, NORTH, UP, VEL_E, VEL_N, YAW
from ..estimate import Array
from ..models.fix_error import FixQuality
from ..models.installation import GNSS_TIME_OFFSET
from .mixture_prior import Outliers
from .separation import Separations

READ_MEMORIES = FixQuality, Outliers, Separations
_RESTAMPED_SD = 0.04  # s, of a large delay that has been corrected
_HORIZONTAL = [EAST, NORTH, VEL_E, VEL_N]


class _Fit(Fitted, group="protection_level"):
    # The share of a fix's sigma that never averages out. It is larger where the filter keeps
    # putting much down to the fixes' slow error.
    lasting_share = fitted(0.4, "1")
    lasting_per_mean_square = fitted(0.7, "1")


def protected(
    covariance: Array, state: FilterState, setup: Setup, check: OutageCheck, time_offset: float
) -> Array:
    """Turn a covariance of position, velocity and attitude into the one to publish, in place."""
    factor = check.factor_after(state.shared.seconds_unaided)
    if factor != 1.0:
        scales = np.ones(NAVIGATION_STATES)
        scales[_HORIZONTAL] = sqrt(factor)
        covariance *= np.outer(scales, scales)
    if is_held_by_map(state.shared):
        covariance += np.diag(_separation_variances(state, only=MAP_POSITION)[0])
        return covariance
    added, east_north = _separation_variances(state)
    if not setup.parameters.gnss_synchronized:
        is_restamped = GNSS_TIME_OFFSET in state.recall(Outliers).released
        late = hypot(sqrt(0.5) * time_offset, _RESTAMPED_SD * is_restamped)
        east, north = late * state.x[VEL_E], late * state.x[VEL_N]
        added[EAST] += east * east
        added[NORTH] += north * north
        east_north += east * north
    quality = state.recall(FixQuality)
    # A filter that takes the fixes' error for white has averaged all of it away.
    least = _Fit.lasting_share if setup.on_road else 1.0
    level, height = quality.mean_square
    lasting = max(least, _Fit.lasting_per_mean_square * level)
    added[EAST] += (lasting * quality.sd[EAST]) ** 2
    added[NORTH] += (lasting * quality.sd[NORTH]) ** 2
    added[UP] += (max(least, _Fit.lasting_per_mean_square * height) * quality.sd[UP]) ** 2
    covariance.ravel()[:: NAVIGATION_STATES + 1] += added
    covariance[EAST, NORTH] = covariance[NORTH, EAST] = covariance.item(EAST, NORTH) + east_north
    return covariance


def _separation_variances(state: FilterState, only: object = None) -> tuple[list[float], float]:
    """Return the variances, and the covariance of east and north."""
    shared, variances, east_north = state.shared, [0.0] * NAVIGATION_STATES, 0.0
    unaided = min(shared.seconds_unaided, shared.time)
    for monitor, d in state.recall(Separations).by_monitor.items():
        if shared.time < d.until and only in (None, monitor):
            drift = hypot(d.velocity, d.yaw * shared.speed) * unaided if d.velocity else 0.0
            variances[EAST] += (d.east + drift) ** 2
            variances[NORTH] += (d.north + drift) ** 2
            variances[VEL_E] += d.velocity**2
            variances[VEL_N] += d.velocity**2
            variances[YAW] += d.yaw**2
            east_north += d.east_north
    return variances, east_north
