"""Tells a receiver that repeats its last position under way from one that holds it when parked."""

from __future__ import annotations

from collections import deque
from math import inf

from ..notices import Level
from ..samples import NS_PER_S, Fix
from .imu_stream import Block
from .report import Report
from .track import offset

_BASELINE = 2 * NS_PER_S
_SLOWEST = 0.7
# The speed that the IMU must have gathered, and the error in it that each second may add.
_SURE_SPEED, _DRIFT = 2.0, 0.15
_SURE_TURN = 0.3
_RECENT_BLOCKS = 12
# The spread of the recent blocks in m/s² that may be rest, and that hardly is motion.
_CALM, _STILL = 0.35, 0.06
_PROOF = 5 * NS_PER_S


class FrozenCheck:
    """While fixes repeat, reckons the speed from the IMU to know whether they can be right."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.is_frozen = False
        self._distinct: deque[Fix] = deque(maxlen=200)
        self._blocks: deque[Block] = deque(maxlen=_RECENT_BLOCKS)
        self._repeating = False
        self._frozen_since = 0
        self._calm, self._blocks_seen = inf, 0
        self._anchor(0.0)

    def admits(self, fix: Fix) -> bool:
        """Say whether `fix` may be a new measurement."""
        distinct = self._distinct
        last = distinct[-1] if distinct else None
        if last is None or fix.lat_deg != last.lat_deg or fix.lon_deg != last.lon_deg:
            distinct.append(fix)
            while len(distinct) > 2 and fix.stamp - distinct[1].stamp >= _BASELINE:
                distinct.popleft()
            if self._repeating:
                self._repeating = False
                self._set_frozen(False, fix.stamp)
            return True
        if not self._repeating:
            self._repeating = True
            self._anchor(self._last_speed())
            self._set_frozen(self._speed > _SLOWEST, fix.stamp)
        if not self.is_frozen:
            return True
        self._report.reject("fix_frozen")
        if fix.stamp - self._frozen_since >= _PROOF:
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
        if self._blocks_seen % _RECENT_BLOCKS == 0 and self._calm > _CALM:
            self._calm = max(_CALM, min(self._calm, 2.0 * self._spread()))
        if not self._repeating:
            return
        seconds = block.span / NS_PER_S
        self._elapsed += seconds
        self._gained += (block.ax - self._rest_ax) * seconds
        self._turned += (block.gz - self._rest_gz) * seconds
        if len(self._blocks) < _RECENT_BLOCKS:
            self._anchor(self._speed)
        elif self.is_frozen:
            if self._has_stopped():
                self._set_frozen(False, block.end)
                self._anchor(0.0)
        elif self._has_moved():
            self._set_frozen(True, block.end)
        elif self._elapsed > 3.0 and self._is_resting():
            self._anchor(0.0)

    def _anchor(self, speed: float) -> None:
        """Reckon from `speed`, taking the recent means for the readings without acceleration."""
        self._speed, blocks = speed, self._blocks
        self._was_shaken = False
        self._rest_ax = sum(block.ax for block in blocks) / max(len(blocks), 1)
        self._rest_gz = sum(block.gz for block in blocks) / max(len(blocks), 1)
        self._gained = self._turned = self._elapsed = 0.0

    def _last_speed(self) -> float:
        """Return the lower of the speeds over the last step and over the last seconds."""
        if len(self._distinct) < 2:
            return 0.0
        first, before, last = self._distinct[0], self._distinct[-2], self._distinct[-1]
        return min(
            abs(offset(last, fix)) * NS_PER_S / (last.stamp - fix.stamp) for fix in (first, before)
        )

    def _spread(self) -> float:
        _, _, ax, ay, _, gz = zip(*self._blocks, strict=True)
        return float(max(max(ax) - min(ax), max(ay) - min(ay), 5.0 * (max(gz) - min(gz))))

    def _has_moved(self) -> bool:
        drift = _DRIFT * self._elapsed
        return (
            abs(self._gained) > _SURE_SPEED + drift or abs(self._turned) > _SURE_TURN + 0.1 * drift
        )

    def _is_resting(self) -> bool:
        return self._elapsed > 30.0 or (abs(self._gained) < 0.5 and self._spread() < self._calm)

    def _has_stopped(self) -> bool:
        spread, speed = self._spread(), abs(self._speed + self._gained)
        if spread >= self._calm:
            self._was_shaken = True
            return False
        # The readings before a stop hold the braking, so they are no guide to those at rest.
        if self._was_shaken and self._speed < 2.0 * _SURE_SPEED and self._elapsed < 6.0:
            return True
        return speed < _SURE_SPEED + (2.0 * _DRIFT * self._elapsed if spread < _STILL else 0.0)

    def _set_frozen(self, is_frozen: bool, stamp: int) -> None:
        self.is_frozen, self._frozen_since = is_frozen, stamp
        if not is_frozen:
            self._report.clear("fix-frozen")
