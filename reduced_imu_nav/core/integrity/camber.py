"""Finds a slip of the mounting about the roll axis.

A reduced IMU cannot feel that slip happen, and takes it for the road's camber. But no straight road
keeps up a steep camber. So over each stretch ds of straight road,

    mean += (ds / length) (roll - mounting's roll - mean)

and a mean beyond the steepest real camber is put down to the mounting.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, radians

from ..aids.gnss_sources import FIX
from ..ekf.component import Model, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.states import ROLL, Layout
from ..ekf.vehicle_motion import MOUNT_ROLL
from ..models.strapdown import Strapdown

_LENGTH_M, _STEEPEST = 250.0, radians(3.5)  # straight roads fall by about 1.5° to the side
_PROVEN_M = 100.0  # of level road, before which it is the first guess that was wrong
_SIGMAS = 5.0  # of the mounting's roll, within which it was the first guess too
_STRAIGHT = 0.4  # m/s² to the side, beyond which the road is a bend and may be banked
_ROAD_SPEED = 4.0  # m/s: a slower machine may be crossing a hillside
_LONGEST_S = 1.0  # of travel that one fix may stand for


@dataclass(slots=True)
class MeanCamber:
    """The mean over the last straight road, and the last slip that it has shown."""

    mean: float = 0.0
    slipped_at: float = -inf
    slip: float = 0.0
    level_metres: float = 0.0


class CamberCheck(Model):
    """Keeps the mean, and moves the mounting's roll."""

    follows = (Strapdown,)

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Where the mounting's roll is estimated without a roll gyro."""
        return setup.calibrates and setup.tilts and not setup.is_full and stage is Stage.FINE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slot = layout.slot(MOUNT_ROLL)

    def predict(self, step: Prediction) -> None:
        """Look at each fix."""
        shared, x, slot = step.shared, step.x, self._slot
        is_straight = abs(shared.speed * step.rate[2]) < _STRAIGHT
        if step.fix is None or abs(shared.speed) < _ROAD_SPEED or not is_straight:
            return
        memory, camber = step.memory(MeanCamber), x[ROLL] - x[slot]
        metres = abs(shared.speed) * min(_LONGEST_S, (shared.time - shared.aid(FIX).last_seen))
        memory.mean += metres / _LENGTH_M * (camber - memory.mean)
        if shared.is_suspect:
            return
        if abs(camber) < _STEEPEST:
            memory.level_metres += metres
        elif abs(memory.mean) > _STEEPEST:
            if memory.level_metres > _PROVEN_M and abs(camber) > _SIGMAS * step.before.sd(slot):
                memory.slipped_at, memory.slip = shared.time, camber
            memory.mean = 0.0
            x[slot] += camber
            step.noise[slot] += (0.5 * camber) ** 2
