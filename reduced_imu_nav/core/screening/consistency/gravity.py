"""What the mean of the accelerometers says about their unit and about which way is up."""

from __future__ import annotations

from enum import Enum, auto
from math import cos, hypot, radians

from ...geometry.geodesy import STANDARD_GRAVITY
from ...samples import NS_PER_S, Vec3
from ..imu.stream import Block

_MEMORY_S = 30.0  # of the mean: longer than any braking or hairpin lasts
# Cosines of the largest tilt that is upright. At first, a steep street and hard braking can add
# up to 50°.
_FIRST_TILT, _LATER_TILT = cos(radians(55.0)), cos(radians(35.0))
# Sizes in g: of gravity, of gravity on two accelerometers alone, and of a mean that lacks it.
_SMALLEST, _LARGEST, _LEVEL_TOLERANCE, _ABSENT = 0.7, 1.5, 0.2, 0.5
# For how long a reading must last to become the verdict.
_TO_RAISE_S, _TO_CHANGE_S, _LEVEL_TILT_S, _LEVEL_UNIT_S = 2.0, 5.0, 4.0, 20.0


class Gravity(Enum):
    """A reading of the mean specific force."""

    UPRIGHT = auto()
    TILTED = auto()
    OTHER_UNIT = auto()
    ABSENT = auto()
    WRONG_SIZE = auto()


class GravityCheck:
    """Holds a `verdict`, which changes only when the reading has lasted."""

    def __init__(self, has_vertical: bool) -> None:
        self._has_vertical = has_vertical
        self.verdict = self._reading = Gravity.UPRIGHT
        self.mean: Vec3 = (0.0, 0.0, 0.0)
        self._seconds = self._lasted = 0.0

    def add(self, block: Block, scale: float) -> bool:
        """Take a block in the sensor's unit, which is `scale` m/s²; say if the verdict changed."""
        seconds = min(block.span / NS_PER_S, _MEMORY_S)
        self._seconds += seconds
        share = seconds / min(self._seconds, _MEMORY_S)
        x, y, z = self.mean
        x, y, z = x + share * (block.ax - x), y + share * (block.ay - y), z + share * (block.az - z)
        self.mean = x, y, z
        reading = self._read(scale)
        self._lasted = self._lasted + seconds if reading is self._reading else seconds
        self._reading = reading
        if reading is self.verdict or self._lasted < self._time_needed(reading):
            return False
        self.verdict = reading
        return True

    def _read(self, scale: float) -> Gravity:
        x, y, z = self.mean
        length = hypot(x, y, z)
        size = scale * length / STANDARD_GRAVITY
        if not self._has_vertical:
            return Gravity.TILTED if abs(size - 1.0) < _LEVEL_TOLERANCE else Gravity.UPRIGHT
        if _SMALLEST < size < _LARGEST:
            limit = _LATER_TILT if self._seconds > _MEMORY_S else _FIRST_TILT
            return Gravity.UPRIGHT if z > limit * length else Gravity.TILTED
        if scale != 1.0 and _SMALLEST < length / STANDARD_GRAVITY < _LARGEST:
            return Gravity.OTHER_UNIT
        # With gravity removed, a level 1 m/s² is the vehicle's own acceleration and not 1 g.
        may_be_gravity = abs(z) > _SMALLEST or self.verdict is not Gravity.ABSENT
        if _SMALLEST < length < _LARGEST and may_be_gravity:
            return Gravity.OTHER_UNIT
        return Gravity.ABSENT if size < _ABSENT else Gravity.WRONG_SIZE

    def _time_needed(self, reading: Gravity) -> float:
        """Return the seconds for which a reading must last."""
        x, y, z = self.mean
        # On the level axes, the vehicle's own acceleration can pass for gravity for a while.
        if reading is Gravity.OTHER_UNIT and abs(z) < hypot(x, y):
            return _LEVEL_UNIT_S
        if reading is Gravity.TILTED and not self._has_vertical:
            return _LEVEL_TILT_S
        return _TO_RAISE_S if self.verdict is Gravity.UPRIGHT else _TO_CHANGE_S
