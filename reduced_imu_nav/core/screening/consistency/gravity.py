"""What the mean of the accelerometers says about their unit and about which way is up."""

from __future__ import annotations

from enum import Enum, auto
from math import cos, hypot, radians

from ...geometry.geodesy import STANDARD_GRAVITY
from ...samples import NS_PER_S, Vec3
from ..imu.stream import Block

# Seconds over which the mean is taken: longer than any braking or hairpin lasts.
_MEMORY = 30.0
_FIRST_SECONDS = 10.0
_ON_ITS_SIDE, _ASKEW = cos(radians(55.0)), cos(radians(35.0))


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

    def add(self, block: Block, scale: float, is_turning: bool) -> bool:
        """Take a block in the sensor's unit, which is `scale` m/s²; say if the verdict changed."""
        # A turn can go on for ever, so it is left out once there is something else to go by.
        if is_turning and self._seconds > _FIRST_SECONDS and self._reading is self.verdict:
            return False
        seconds = min(block.span / NS_PER_S, _MEMORY)
        self._seconds += seconds
        share = seconds / min(self._seconds, _MEMORY)
        x, y, z = self.mean
        x, y, z = x + share * (block.ax - x), y + share * (block.ay - y), z + share * (block.az - z)
        self.mean = x, y, z
        reading = self._read(scale)
        self._lasted = self._lasted + seconds if reading is self._reading else seconds
        self._reading = reading
        if reading is self.verdict or self._lasted < self._proof(reading):
            return False
        self.verdict = reading
        return True

    def _read(self, scale: float) -> Gravity:
        x, y, z = self.mean
        length = hypot(x, y, z)
        size = scale * length / STANDARD_GRAVITY
        if not self._has_vertical:
            return Gravity.TILTED if 0.8 < size < 1.2 else Gravity.UPRIGHT
        if 0.7 < size < 1.5:
            # Over a short time, a steep street and hard braking can add up to 50°.
            limit = _ASKEW if self._seconds > _MEMORY else _ON_ITS_SIDE
            return Gravity.UPRIGHT if z > limit * length else Gravity.TILTED
        if scale != 1.0 and 0.7 < length / STANDARD_GRAVITY < 1.5:
            return Gravity.OTHER_UNIT
        # Once gravity has been missed, 1 m/s² sideways is the vehicle's own acceleration.
        if 0.7 < length < 1.5 and (abs(z) > 0.7 or self.verdict is not Gravity.ABSENT):
            return Gravity.OTHER_UNIT
        return Gravity.ABSENT if size < 0.5 else Gravity.WRONG_SIZE

    def _proof(self, reading: Gravity) -> float:
        """Return the seconds for which a reading must last."""
        x, y, z = self.mean
        # Without the vertical, a vehicle's own acceleration can pass for gravity for a while.
        if reading is Gravity.OTHER_UNIT and abs(z) < hypot(x, y):
            return 20.0
        if reading is Gravity.TILTED and not self._has_vertical:
            return 4.0
        return 5.0 if self.verdict is not Gravity.UPRIGHT else 2.0
