"""Notices a receiver that carries on in a straight line, at one speed, where it sees no sky."""

from __future__ import annotations

from collections import deque
from math import copysign, isnan

from ...geometry.track import offset
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..imu.stream import Block
from ..report import Report
from .smoothness import Smoothness

_LEAST_SPEED = 2.0  # m/s
# How far a fix may be off the line by the rounding of its coordinates, and of its stamp.
_ROUNDING, _STAMP_JITTER, _ALTITUDE_ROUNDING = 0.1, 0.015, 0.15  # m, s, m
_LONGEST_SILENCE = 5 * NS_PER_S // 2
_FEWEST_FIXES, _MOST_FIXES = 4, 4000
# The errors of the IMU in rad/s and m/s², and the metres off the line that they cannot explain.
_TURN_DRIFT, _SPEED_DRIFT, _SURE_ASIDE, _SURE_AHEAD = 0.005, 0.25, 0.4, 1.5
_PER_MISS = 40.0  # more metres are needed for each by which the fixes miss their line
_EXACT = 0.015  # m; beyond it the line is likelier a straight road, and the IMU at fault
_LEVELLING_S = 2.0
_BIAS_STEP, _BIAS_BLOCKS = 0.01, 200  # rad/s at first; the steps shrink over so many blocks
_PROOF = 3 * NS_PER_S


class _Reckoning:
    """How far the IMU has the vehicle from a straight line at one speed."""

    def __init__(self, start: int) -> None:
        self.until = start
        self._elapsed = self._level = 0.0
        self._turned = self._gained = self.aside = self.ahead = 0.0

    def add(self, block: Block, speed: float, gyro_bias: float) -> None:
        seconds, self.until = block.span / NS_PER_S, block.end
        self._elapsed += seconds
        # The bias is a guess, so it must be a turn both with it and without.
        rate = min(block.gz, block.gz - gyro_bias, key=abs)
        self._turned = _shrunk(self._turned + rate * seconds, _TURN_DRIFT * seconds)
        self.aside += speed * self._turned * seconds if self._turned else -self.aside
        if self._elapsed <= _LEVELLING_S:
            # A line may begin before an acceleration has quite ended, so the later blocks count.
            self._level += 0.5 * (block.ax - self._level)
            return
        gain = (block.ax - self._level) * seconds
        self._gained = _shrunk(self._gained + gain, _SPEED_DRIFT * seconds)
        self.ahead += self._gained * seconds if self._gained else -self.ahead


def _shrunk(value: float, by: float) -> float:
    return copysign(max(0.0, abs(value) - by), value)


class CoastCheck:
    """Leaves out fixes on a line that is too straight, or that by the IMU the vehicle has left."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.is_coasting = self._has_left = False
        self._coasts_since = 0
        self._blocks: deque[Block] = deque(maxlen=24)
        self._gyro_bias, self._blocks_seen = 0.0, 0
        self._smoothness = Smoothness()
        self._line: list[tuple[Fix, complex]] = []  # with the metres from its first fix
        self._reckoning: _Reckoning | None = None
        self._most_aside = self._most_ahead = 0.0

    def add_block(self, block: Block) -> None:
        """Follow the vehicle's motion. Most of it is straight, so the median rate is the bias."""
        self._blocks.append(block)
        self._blocks_seen += self._blocks_seen < _BIAS_BLOCKS
        self._gyro_bias += copysign(_BIAS_STEP / self._blocks_seen, block.gz - self._gyro_bias)

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` may be a measurement."""
        speed, is_too_smooth = self._extend_line(fix), self._smoothness.is_too_smooth(fix)
        if not speed:
            self._reckoning, self._most_aside, self._most_ahead = None, 0.0, 0.0
        # The IMU's word stands for as long as the line does.
        self._has_left = bool(speed) and (self._has_left or self._has_left_line(fix, speed))
        was_coasting, self.is_coasting = self.is_coasting, self._has_left or is_too_smooth
        if not self.is_coasting:
            if was_coasting:
                self._report.clear("fix-coasting")
            return True
        if not was_coasting:
            self._coasts_since = fix.stamp
        self._report.reject("fix_coasting")
        if fix.stamp - self._coasts_since >= _PROOF:
            self._report.post(
                "fix-coasting",
                Level.WARNING,
                "the fixes run exactly straight at one speed, without their usual noise or against "
                "the IMU, as a receiver's do that coasts in a tunnel, so they are left out; make "
                "the driver report no fix there",
            )
        return False

    def _extend_line(self, fix: Fix) -> float:
        """Return the line's speed if `fix` lies on it, or start another line and return zero."""
        line = self._line
        if not line or fix.stamp - line[-1][0].stamp > _LONGEST_SILENCE:
            self._line = [(fix, 0j)]
            return 0.0
        first, (last, last_place) = line[0][0], line[-1]
        place, span = offset(fix, first), fix.stamp - first.stamp
        speed = abs(place) * NS_PER_S / span
        if len(line) > 1 and speed > _LEAST_SPEED:
            along = place.conjugate() / abs(place)
            for earlier, there in (line[-1], line[len(line) // 2]):
                miss = (there - place * (earlier.stamp - first.stamp) / span) * along
                if abs(miss.imag) > _ROUNDING or abs(miss.real) > _ROUNDING + _STAMP_JITTER * speed:
                    break
            else:
                line.append((fix, place))
                self._most_aside = max(self._most_aside, abs(miss.imag))
                self._most_ahead = max(self._most_ahead, abs(miss.real))
                if len(line) > _MOST_FIXES:
                    del line[1::2]
                return speed
        self._line = [(last, 0j), (fix, place - last_place)]
        return 0.0

    def _has_left_line(self, fix: Fix, speed: float) -> bool:
        first = self._line[0][0]
        if fix.stamp - first.stamp < NS_PER_S or len(self._line) < _FEWEST_FIXES:
            return False
        reckoning = self._reckoning = self._reckoning or _Reckoning(first.stamp)
        for block in self._blocks:
            if reckoning.until + block.span <= block.end <= fix.stamp:
                reckoning.add(block, speed, self._gyro_bias)
        crooked = (self._most_aside / _EXACT) ** 2
        if abs(reckoning.aside) > _SURE_ASIDE + crooked + _PER_MISS * self._most_aside:
            return True
        if abs(reckoning.ahead) < _SURE_AHEAD + crooked + _PER_MISS * self._most_ahead:
            return False
        # A change of slope feels like one of speed, but it bends the altitude.
        middle = self._line[len(self._line) // 2][0]
        share = (middle.stamp - first.stamp) / (fix.stamp - first.stamp)
        bend = middle.alt - first.alt - share * (fix.alt - first.alt)
        if isnan(bend) or abs(bend) > _ALTITUDE_ROUNDING:
            self._reckoning = _Reckoning(fix.stamp)
            return False
        return True
