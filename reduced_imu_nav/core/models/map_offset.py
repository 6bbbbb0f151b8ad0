"""How far the map lies from where GNSS has it.

With map poses the filter's position is the one in the map, since that is what a planner needs. The
offset b goes to the fixes, so the position does not jump when either source comes or goes:

    fix = antenna in the map + b + the fix's own error
"""

from __future__ import annotations

from math import isnan

import numpy as np

from ..aids.gnss_sources import ALTITUDE, FIX
from ..aids.map_sources import MAP_HEIGHT, MAP_POSITION
from ..ekf.aid_status import AidStatus
from ..ekf.component import Model, Setup, Stage
from ..ekf.filter_state import FilterState
from ..ekf.kalman import transform
from ..ekf.prediction import Prediction
from ..ekf.states import ABSENT, Layout, Prior, StateName
from ..estimate import Calibrated, Calibration
from ..samples import GeodeticPose

MAP_OFFSET = tuple(StateName(f"map_offset_{axis}") for axis in ("east", "north", "up"))

# It depends on the map, so no saved one is used. A map's heights are often above the geoid.
_LEVEL, _HEIGHT = Prior(2.0, 0.005, is_calibration=False), Prior(30.0, 0.01, is_calibration=False)
_LONG_AGREEMENT_S, _REOPENED_SIGMAS = 60.0, 3.0


class MapOffset(Model):
    """Learns the offset anew if the fixes stay away while map poses hold the filter."""

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """In m. There is none in height if the poses have no height."""
        first = setup.first_samples.get(GeodeticPose)
        if not isinstance(first, GeodeticPose):
            return {}
        level = dict.fromkeys(MAP_OFFSET[:2], _LEVEL)
        return level if isnan(first.position_sd[2]) else level | {MAP_OFFSET[2]: _HEIGHT}

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once a map pose has come."""
        return GeodeticPose in setup.first_samples

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slots = layout.slots_of(*MAP_OFFSET)

    def join(self, state: FilterState) -> FilterState:
        """The position so far is that of GNSS, so the one in the map is less sure by the offset."""
        jacobian = np.eye(len(state.x))
        jacobian[range(3), self._slots] = -1.0
        return state._replace(covariance=transform(state.covariance, jacobian))

    def learnt(self, state: FilterState) -> Calibration:
        """Return the offset, to be shown."""
        return {
            name: Calibrated(state.x[slot], state.sd(slot))
            for name, slot in zip(MAP_OFFSET, self._slots, strict=True)
            if slot != ABSENT
        }

    def predict(self, step: Prediction) -> None:
        """This comes before the gate of the fixes can time out, and reset the position to them."""
        shared = step.shared
        for gnss, in_map, slots in (
            (FIX, MAP_POSITION, self._slots[:2]),
            (ALTITUDE, MAP_HEIGHT, self._slots[2:]),
        ):
            status = shared.aid(gnss)
            if step.fix is None or not (status.is_rejected and shared.is_fresh(in_map)):
                continue
            # The poses vouch for the filter, so it holds out as after a long agreement.
            status = shared.aids[gnss] = status._replace(agreed_for=_LONG_AGREEMENT_S)
            if status.has_timed_out(shared.time):
                step.noise[list(slots)] += (_REOPENED_SIGMAS * abs(status.innovation)) ** 2
                shared.aids[gnss] = AidStatus(last_fused=status.last_fused)
