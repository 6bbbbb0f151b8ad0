"""How well the IMU agrees with the GNSS track, under each way in which it may be misread.

Two legs with mean velocities v1 and v2, whose middles are T apart, give the track's motion:

    rate = angle from v1 to v2 / T,    along = (|v2| - |v1|) / T,    across = mean speed * rate

Only its change c over a few seconds is compared with the IMU's change m, which removes biases and
most slope:

    score = 2 m c / (m² + c²)

That is 1 when the two are equal, -1 when they are opposite, and near 0 when they are unrelated or
of different sizes, so that no outlier can outvote the rest. The sum of n unrelated scores has a
standard deviation under sqrt(n).
"""

from __future__ import annotations

from cmath import phase
from collections import deque
from itertools import islice
from math import sqrt
from typing import NamedTuple

import numpy as np

from ...estimate import Array
from ...geometry.geodesy import STANDARD_GRAVITY
from ...samples import NS_PER_S, Vec3
from ..gnss.legs import Leg
from ..imu.channels import DEGREE
from ..imu.stream import BLOCK, Block

_HISTORY, _MOST_WINDOWS = 150 * NS_PER_S, 80
_BLOCKS_SEARCHED = 25 * NS_PER_S // BLOCK  # for two legs whose fixes arrive late
_LEAST_COVER = 0.8  # share of a window for which the IMU must have blocks
_LONGEST_CHANGE = 11 * NS_PER_S
# In m/s² and rad/s: the IMU's changes that are scored. The track is too noisy to choose them.
_SMALLEST_ACCEL, _SMALLEST_RATE = 0.5, 0.04
_WINDOW_SPACING_S = 1.5
_MIRROR = np.array([1.0, -1.0, 1.0])
_FORGETTING = 0.99  # of the sums, at each scored change
# Nobody reverses at this speed in m/s, so a change at it counts as that many metres forwards.
_ROAD_SPEED, _ROAD_TRAVEL = 8.0, 40.0


class Window(NamedTuple):
    """Motion around the stamp that joins two legs; `accel` and `gz` are in the sensor's units."""

    stamp: int
    track_accel: complex
    track_rate: float | None
    accel: Vec3
    gz: float
    travel: float


def is_significant(score: float, changes: float) -> bool:
    """Say whether a sum of scores is too high to be chance."""
    return score > 2.0 * sqrt(changes) + 0.5


def level_turn(sums: Array) -> complex:
    """Return the forward direction as x + i y, times its score, from AccelAgreement's sums."""
    (xx, xy, _), (yx, yy, _) = sums.tolist()
    return complex(xx + yy, xy - yx)


def handedness_of(sums: Array) -> float:
    """Return the score of the less well observed level axis, negative if they are left-handed."""
    return 0.5 * (abs(level_turn(sums)) - abs(level_turn(sums * _MIRROR)))


class RateAgreement:
    """The yaw gyro, read with one scale, against the rate of turn."""

    def __init__(self, scale: float) -> None:
        self._scale = scale
        self.score = self.changes = 0.0

    def add(self, gz: float, track_rate: float) -> None:
        """Score one change."""
        gz *= self._scale
        if abs(gz) > _SMALLEST_RATE:
            self.score = _FORGETTING * self.score + 2.0 * gz * track_rate / (gz**2 + track_rate**2)
            self.changes = _FORGETTING * self.changes + 1.0

    def is_confirmed(self) -> bool:
        """Say whether the gyro follows the track at this scale, with either sign."""
        return is_significant(abs(self.score), self.changes)


class AccelAgreement:
    """The accelerometers, read with one scale, against the acceleration of the track.

    `scores` and `metres` have a row for along and one for across the path, and a column for each
    accelerometer. `metres` weighs the scores by distance, most of which is driven forwards.
    """

    def __init__(self, scale: float) -> None:
        self._scale = scale
        self.scores: Array = np.zeros((2, 3))
        self.metres: Array = np.zeros((2, 3))
        self.changes = 0.0

    def add(self, accel: Vec3, track_accel: complex, travel: float) -> None:
        """Score one change."""
        x, y, z = accel
        measured, tracked = (x * x + y * y + z * z) * self._scale**2, abs(track_accel) ** 2
        if measured > _SMALLEST_ACCEL**2:
            weight = 2.0 * self._scale / (measured + tracked)
            along, across = weight * track_accel.real, weight * track_accel.imag
            score = np.array(
                [[along * x, along * y, along * z], [across * x, across * y, across * z]]
            )
            self.scores = _FORGETTING * self.scores + score
            self.metres = _FORGETTING * self.metres + travel * score
            self.changes = _FORGETTING * self.changes + 1.0

    def turned(self) -> complex:
        """Return a number whose size is the best score over all yaws, and whose phase that yaw."""
        return level_turn(self.scores)

    def best_score(self) -> float:
        """Return the score under the best turn, with or without mirroring."""
        return max(abs(self.turned()), abs(level_turn(self.scores * _MIRROR)))

    def handedness(self) -> float:
        """Return a score that is positive if x, y and up are right-handed, and negative if not."""
        return handedness_of(self.scores)


class Agreement:
    """Gathers the evidence, from blocks in the sensor's own units."""

    def __init__(self) -> None:
        self.rates = {scale: RateAgreement(scale) for scale in (1.0, DEGREE)}
        self.accels = {scale: AccelAgreement(scale) for scale in (1.0, STANDARD_GRAVITY)}
        self.blocks: deque[Block] = deque(maxlen=_HISTORY // BLOCK)
        self.windows: deque[Window] = deque(maxlen=_MOST_WINDOWS)
        self._legs: deque[Leg] = deque(maxlen=2)

    def add_leg(self, leg: Leg) -> bool:
        """Compare the motion around the start of `leg`, and say whether that was possible."""
        self._legs.append(leg)
        before = self._legs[0]
        window = self._window(before, leg) if before.end == leg.start else None
        if window is None:
            return False
        self.windows.append(window)
        if len(self.windows) < 3 or not (before.has_course or leg.has_course):
            return False
        earlier = self.windows[-3]
        if window.stamp - earlier.stamp > _LONGEST_CHANGE:
            return False
        self._add_change(earlier, window)
        return True

    def _add_change(self, earlier: Window, window: Window) -> None:
        (x0, y0, z0), (x1, y1, z1) = earlier.accel, window.accel
        accel, track_accel = (x1 - x0, y1 - y0, z1 - z0), window.track_accel - earlier.track_accel
        for accels in self.accels.values():
            accels.add(accel, track_accel, min(earlier.travel, window.travel))
        if window.track_rate is not None and earlier.track_rate is not None:
            for rates in self.rates.values():
                rates.add(window.gz - earlier.gz, window.track_rate - earlier.track_rate)

    def _window(self, before: Leg, after: Leg) -> Window | None:
        means = self._weighted_means(before.start, before.end, after.end)
        seconds = 0.5 * (after.end - before.start) / NS_PER_S
        has_course = before.has_course and after.has_course
        turn = phase(after.velocity * before.velocity.conjugate()) if has_course else 0.0
        if means is None:
            return None
        first, second = abs(before.velocity), abs(after.velocity)
        speed = 0.5 * (first + second)
        ax, ay, az, gz = means
        track_accel = complex(second - first, speed * turn) / seconds
        track_rate = turn / seconds if has_course else None
        travel = _ROAD_TRAVEL if min(first, second) > _ROAD_SPEED else speed * _WINDOW_SPACING_S
        return Window(before.end, track_accel, track_rate, (ax, ay, az), gz, travel)

    def _weighted_means(self, start: int, middle: int, end: int) -> tuple[float, ...] | None:
        """Average the IMU as the difference of two mean velocities does: under a triangle."""
        total = ax = ay = az = gz = 0.0
        for stamp, span, x, y, z, rate in islice(reversed(self.blocks), _BLOCKS_SEARCHED):
            t = stamp - span // 2
            if t <= start:
                break
            height = (t - start) / (middle - start) if t < middle else (end - t) / (end - middle)
            if height > 0.0:
                weight = height * span
                total += weight
                ax, ay, az, gz = (
                    ax + weight * x,
                    ay + weight * y,
                    az + weight * z,
                    gz + weight * rate,
                )
        if total < _LEAST_COVER * 0.5 * (end - start):
            return None
        return ax / total, ay / total, az / total, gz / total
