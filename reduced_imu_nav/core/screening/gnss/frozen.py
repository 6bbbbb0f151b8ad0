"""Tells a receiver that repeats its last position under way from one that holds it when parked."""

from __future__ import annotations

from collections import deque
from math import inf

from ...geometry.track import offset
from ...notices import Level
from ...samples import NS_PER_S, Fix
from ..imu.stream import Block
from ..report import Report

_BASELINE, _OUTAGE = 2 * NS_PER_S, 5 * NS_PER_S
# Speeds before the first repeat: one that is rest, that may be noise, and that a stop can follow.
_REST_SPEED, _NOISE_SPEED, _STOPPING_SPEED = 0.7, 2.0, 5.0
_HIDDEN_BRAKING = 2.5
_SETTLING = 6.0
# What the IMU must gather from rest in m/s and rad, and the error that each second may add.
_SURE_SPEED, _SPEED_DRIFT, _SURE_TURN, _TURN_DRIFT = 2.0, 0.15, 0.3, 0.015
_LONGEST_RECKONING = 30.0
_RECENT_BLOCKS = 12
# The spread of the recent blocks in m/s² that may be rest, and that hardly is motion.
_CALM, _STILL = 0.35, 0.06


class FrozenCheck:
    """Judges repeats by the speed before them, and from then on by the IMU.

    A position that the vehicle has left stays wrong, so only new coordinates end a sure freeze.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self.is_frozen = False
        self._distinct: deque[Fix] = deque(maxlen=200)
        self._blocks: deque[Block] = deque(maxlen=_RECENT_BLOCKS)
        self._calm, self._blocks_seen, self._last_stamp = inf, 0, 0
        self._is_repeating = self._is_settling = self._was_shaken = False
        self._speed, self._could_be_stop = 0.0, True
        self._reckon_from_rest()

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` may be a new measurement."""
        last = self._distinct[-1] if self._distinct else None
        silence, self._last_stamp = fix.stamp - self._last_stamp, fix.stamp
        if last is None or fix.lat_deg != last.lat_deg or fix.lon_deg != last.lon_deg:
            if silence > _OUTAGE:
                self._distinct.clear()  # the speed before an outage says nothing of that after it
            self._note_distinct(fix)
            return True
        if not self._is_repeating:
            self._is_repeating, self._elapsed, self._was_shaken = True, 0.0, False
            self._speed, self._could_be_stop, was_stopping = self._last_motion()
            self._is_settling = True
            self.is_frozen = self._speed > _REST_SPEED and not was_stopping
        if not self.is_frozen:
            return True
        self._report.reject("fix_frozen")
        if not self._is_settling:
            self._report.post(
                "fix-frozen",
                Level.WARNING,
                "the receiver repeats one position with new stamps while the vehicle moves, so "
                "those fixes are left out; make the driver report no fix, or restart it",
            )
        return False

    def add_block(self, block: Block) -> None:
        """Follow the vehicle's motion."""
        self._blocks.append(block)
        self._blocks_seen += 1
        if self._calm > _CALM and self._blocks_seen % _RECENT_BLOCKS == 0:
            # A noisy sensor is never calm by the usual measure.
            self._calm = max(_CALM, min(self._calm, 2.0 * self._spread()))
        if not self._is_repeating:
            return
        seconds = block.span / NS_PER_S
        self._elapsed += seconds
        if self._is_settling:
            self._settle()
        elif not self.is_frozen:
            self._reckon(block, seconds)

    def _note_distinct(self, fix: Fix) -> None:
        distinct = self._distinct
        distinct.append(fix)
        while len(distinct) > 3 and fix.stamp - distinct[1].stamp >= _BASELINE:
            distinct.popleft()
        if self._is_repeating:
            self._is_repeating = self.is_frozen = False
            self._report.clear("fix-frozen")

    def _last_motion(self) -> tuple[float, bool, bool]:
        """Return a speed that no single jump gives, if a stop may follow, and if one was coming."""
        fixes = self._distinct
        if len(fixes) < 3:
            return 0.0, True, False
        pairs = (fixes[0], fixes[-1]), (fixes[-3], fixes[-2]), (fixes[-2], fixes[-1])
        mean, before, last = (offset(b, a) * NS_PER_S / (b.stamp - a.stamp) for a, b in pairs)
        speed = min(abs(mean), abs(before), abs(last))
        is_steady = abs(last) > 0.8 * abs(mean) and abs(last - before) < 0.4 * abs(last)
        # Brakes can take this much off within one step of the fixes, and hardly shorten it.
        unseen = _HIDDEN_BRAKING * (fixes[-1].stamp - fixes[-2].stamp) / NS_PER_S
        within_reach = max(_NOISE_SPEED, unseen, abs(before) - abs(last) + _REST_SPEED)
        was_stopping = abs(last) < min(0.8 * abs(mean), within_reach, _STOPPING_SPEED)
        return speed, speed < _REST_SPEED or not (is_steady and abs(last) > unseen), was_stopping

    def _settle(self) -> None:
        """Wait for the IMU to show that the repeats began with a stop."""
        spread = self._spread()
        self._was_shaken |= spread >= self._calm
        is_slow = self._speed < (_STOPPING_SPEED if self._was_shaken else _NOISE_SPEED)
        is_calm = spread < self._calm and len(self._blocks) >= _RECENT_BLOCKS // 2
        if self._could_be_stop and is_slow and is_calm:
            self.is_frozen = False
        elif self._elapsed < _SETTLING:
            return
        else:
            self.is_frozen = self._speed > _REST_SPEED
        self._is_settling = False
        self._reckon_from_rest()

    def _reckon(self, block: Block, seconds: float) -> None:
        self._gained += (block.ax - self._rest_ax) * seconds
        self._turned += (block.gz - self._rest_gz) * seconds
        self.is_frozen = (
            abs(self._gained) > _SURE_SPEED + _SPEED_DRIFT * self._elapsed
            or abs(self._turned) > _SURE_TURN + _TURN_DRIFT * self._elapsed
        )
        if self._elapsed > 0.5 * _SETTLING:
            rest = self._calm if abs(self._gained) < 0.5 else _STILL
            if self._elapsed > _LONGEST_RECKONING or self._spread() < rest:
                self._reckon_from_rest()

    def _reckon_from_rest(self) -> None:
        blocks = self._blocks
        self._rest_ax = sum(block.ax for block in blocks) / max(len(blocks), 1)
        self._rest_gz = sum(block.gz for block in blocks) / max(len(blocks), 1)
        self._gained = self._turned = self._elapsed = 0.0

    def _spread(self) -> float:
        _, _, ax, ay, _, gz = zip(*self._blocks, strict=True)
        return float(max(max(ax) - min(ax), max(ay) - min(ay), 5.0 * (max(gz) - min(gz))))
