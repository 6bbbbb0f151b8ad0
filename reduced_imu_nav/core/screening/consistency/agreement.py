"""How well the IMU agrees with the GNSS track, under each way in which it may be misread.

Two legs of the track give an acceleration along and across the path, and a rate of turn. Only
their changes over a few seconds are compared with the IMU's, which removes biases and most slope.
A change scores 1 when the two are equal, -1 when they are opposite, and near 0 when they are
unrelated or of different sizes, so that no outlier can outvote the rest.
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

HISTORY = 150 * NS_PER_S
# A change counts from this size in the IMU. The track is too noisy to choose them.
_SMALLEST_ACCEL, _SMALLEST_RATE = 0.5, 0.04
_SHARPEST_TURN = 2.0
# Seconds from one window to the next.
_SPACING = 1.5
_MIRROR = np.array([1.0, -1.0, 1.0])
_MEMORY = 0.99
# Nobody reverses at this speed, so a change at it counts as much as that many slow metres.
_ROAD_SPEED, _ROAD_TRAVEL = 8.0, 40.0


class Window(NamedTuple):
    """Motion around the stamp that joins two legs; `accel` and `gz` are in the sensor's units."""

    stamp: int
    track_accel: complex
    track_rate: float | None
    accel: Vec3
    gz: float
    travel: float


def is_proof(score: float, changes: float) -> bool:
    """Say whether a sum of scores is too high to be chance."""
    return score > 2.0 * sqrt(changes) + 0.5


def level_turn(sums: Array) -> complex:
    """Return the forward direction as x + i y, with its weight, from sums like AccelAgreement's."""
    (xx, xy, _), (yx, yy, _) = sums.tolist()
    return complex(xx + yy, xy - yx)


def handedness_of(sums: Array) -> float:
    """Return the weight of the less well seen axis, negative if the two are left-handed."""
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
            self.score = _MEMORY * self.score + 2.0 * gz * track_rate / (gz**2 + track_rate**2)
            self.changes = _MEMORY * self.changes + 1.0

    def is_proved(self) -> bool:
        """Say whether the gyro follows the track at this scale, with either sign."""
        return is_proof(abs(self.score), self.changes)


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
        felt, seen = (x * x + y * y + z * z) * self._scale**2, abs(track_accel) ** 2
        if felt > _SMALLEST_ACCEL**2:
            weight = 2.0 * self._scale / (felt + seen)
            along, across = weight * track_accel.real, weight * track_accel.imag
            score = np.array(
                [[along * x, along * y, along * z], [across * x, across * y, across * z]]
            )
            self.scores = _MEMORY * self.scores + score
            self.metres = _MEMORY * self.metres + travel * score
            self.changes = _MEMORY * self.changes + 1.0

    def turned(self) -> complex:
        """Return the score under the best turn of the x and y accelerometers, and that turn."""
        return level_turn(self.scores)

    def best_score(self) -> float:
        """Return the score under the best turn, with or without mirroring."""
        return max(abs(self.turned()), abs(level_turn(self.scores * _MIRROR)))

    def handedness(self) -> float:
        """Return a score that is positive if x, y and up are right-handed, and negative if not."""
        score = handedness_of(self.scores)
        # Braking forwards and turning in reverse looks mirrored too, but over few metres.
        return score if score * handedness_of(self.metres) > 0.0 else 0.0


class Agreement:
    """Gathers the evidence, from blocks in the sensor's own units."""

    def __init__(self) -> None:
        self.rates = {scale: RateAgreement(scale) for scale in (1.0, DEGREE)}
        self.accels = {scale: AccelAgreement(scale) for scale in (1.0, STANDARD_GRAVITY)}
        self.blocks: deque[Block] = deque(maxlen=HISTORY // BLOCK)
        self.windows: deque[Window] = deque(maxlen=80)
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
        if window.stamp - earlier.stamp > 11 * NS_PER_S:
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
        if means is None or abs(turn) > _SHARPEST_TURN:
            return None
        first, second = abs(before.velocity), abs(after.velocity)
        speed = 0.5 * (first + second)
        ax, ay, az, gz = means
        track_accel = complex(second - first, speed * turn) / seconds
        track_rate = turn / seconds if has_course else None
        travel = _ROAD_TRAVEL if min(first, second) > _ROAD_SPEED else speed * _SPACING
        return Window(before.end, track_accel, track_rate, (ax, ay, az), gz, travel)

    def _weighted_means(self, start: int, middle: int, end: int) -> tuple[float, ...] | None:
        """Average the IMU as the difference of two mean velocities does: under a triangle."""
        total = ax = ay = az = gz = 0.0
        for stamp, span, x, y, z, rate in islice(reversed(self.blocks), 100):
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
        if total < 0.4 * (end - start):
            return None
        return ax / total, ay / total, az / total, gz / total
