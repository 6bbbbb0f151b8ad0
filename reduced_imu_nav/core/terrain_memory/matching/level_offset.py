"""Measures how far the forward accelerometer is off level: its bias and mounting together.

Fixes tell that from the grade only slowly. A remembered grade does so at once, and an outage needs
it. So it is averaged while there are fixes, and fused when they stop.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp

from ...ekf.fitted import Fitted, fitted
from ...ekf.source import Source
from ...ekf.states import Layout
from ...ekf.update import Observation, Update
from ...ekf.vehicle_motion import MOUNT_PITCH
from ...geometry.geodesy import STANDARD_GRAVITY
from ...models.imu import ACCEL_BIAS
from .candidates import Candidate

TERRAIN_LEVEL = Source("terrain_level")


class _Fit(Fitted, group="terrain_level"):
    memory = fitted(20.0, "s")
    noise = fitted(0.006, "√s")
    longest_look = fitted(1.5, "s")


@dataclass(slots=True)
class _Sums:
    """Of the offset and of the memory's variance, weighted by the seconds that they stand for."""

    time: float = 0.0
    seconds: float = 0.0
    offset: float = 0.0
    variance: float = 0.0


class LevelOffset:
    """Keeps its sums in the belief."""

    def __init__(self, layout: Layout) -> None:
        bias, mount = layout.slots_of(ACCEL_BIAS[0], MOUNT_PITCH)
        self._row = {bias: 1.0 / STANDARD_GRAVITY, mount: -1.0}

    def measure(self, update: Update, road: Candidate) -> None:
        """Take in a look made with fixes, which hold the sum of this offset and the grade."""
        sums, time = update.step.memory(_Sums), update.shared.time
        kept, seconds = (
            exp((sums.time - time) / _Fit.memory),
            min(_Fit.longest_look, time - sums.time),
        )
        offset = self._believed(update) + update.dense(self._row).dot(update.error)
        sums.time, sums.seconds = time, kept * sums.seconds + seconds
        sums.offset = kept * sums.offset + seconds * (float(offset) - road.grade_miss)
        sums.variance = kept * sums.variance + seconds * road.lasting_variance

    def fuse(self, update: Update) -> None:
        """Apply the average, once."""
        sums = update.step.recall(_Sums)
        seconds = sums.seconds * exp((sums.time - update.shared.time) / _Fit.memory)
        if seconds > _Fit.longest_look:
            residual = sums.offset / sums.seconds - self._believed(update)
            variance = sums.variance / sums.seconds + _Fit.noise**2 / seconds
            update.fuse(TERRAIN_LEVEL, Observation(residual, self._row, variance))
            update.step.memories[_Sums] = _Sums()

    def _believed(self, update: Update) -> float:
        return sum(slope * update.step.x[slot] for slot, slope in self._row.items())
