"""The path of every IMU sample: convert it, test it, and add it to a block for the checks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...samples import NS_PER_S, ImuSample, Measurement
from ..clocks.dejitter import StampDejitter
from ..clocks.imu_clock import ImuClock
from ..report import Report, Restart
from .channels import LARGEST_ACCEL, SPIN, Channels
from .rate import RateCheck
from .sources import ImuSources

Admitted = Sequence[ImuSample | Measurement | Restart]

BLOCK = NS_PER_S // 4
_ACCEL_SQUARED, _SPIN_SQUARED = LARGEST_ACCEL**2, SPIN**2
_LONGEST_BLOCK, _LARGEST_BLOCK = 4 * BLOCK, 2000  # ns, samples


class Block(NamedTuple):
    """The means of the samples in the `span` ns up to `end`."""

    end: int
    span: int
    ax: float
    ay: float
    az: float
    gz: float


class ImuStream:
    """Passes on plausible samples in order.

    `on_block` is called with each block and whether it comes from one sensor alone. What it returns
    is passed on after the block's last sample. `on_settled` is called when the clock has accepted
    an unusual stamp, and returns the measurements that were held back until then.
    """

    def __init__(
        self,
        report: Report,
        channels: Channels,
        on_block: Callable[[Block, bool], Admitted],
        on_settled: Callable[[Restart | None], Admitted],
    ) -> None:
        self._channels = channels
        self._on_block = on_block
        self._on_settled = on_settled
        self.clock = ImuClock(report)
        self._dejitter = StampDejitter(report)
        self._last_raw: ImuSample | None = None
        self._sources = ImuSources(report)
        self.count = 0
        self.is_refused = False
        self._rate = RateCheck(report)
        self._start_block(0)

    def admit(self, raw: ImuSample, is_dejittered: bool = False) -> Admitted:
        """Return what the filter should take now that `raw` has arrived."""
        clock, dejitter = self.clock, self._dejitter
        if not (
            dejitter.shortest_step < raw[0] - clock.now <= clock.ordinary_step or is_dejittered
        ):
            timed = dejitter.restamp(raw, self._last_raw, clock.now)
            admitted = [item for sample in timed for item in self.admit(sample, True)]
            self._last_raw = raw
            return admitted
        self._last_raw = raw
        self.count += 1
        sample = self._channels.convert(raw)
        stamp, (ax, ay, az), (gx, gy, gz) = sample
        # NaN fails these comparisons too.
        if not (
            0 < stamp - clock.now <= clock.ordinary_step
            and ax * ax + ay * ay + az * az < _ACCEL_SQUARED
            and gx * gx + gy * gy + gz * gz < _SPIN_SQUARED
        ):
            return self._admit_unusual(raw, sample)
        if self._sources.is_looking:
            self._sources.look(sample)
        clock.now = stamp
        self._ax += ax
        self._ay += ay
        self._az += az
        self._gz += gz
        if stamp < self._block_end and self.count < self._block_full:
            return () if self.is_refused else (sample,)
        self._channels.watch(raw, (stamp - self._block_start) / NS_PER_S)
        return self._close_block(sample)

    def discard_converted(self) -> None:
        """Forget the samples that were converted under a mounting that no longer holds."""
        self.clock.discard_held()
        self._start_block(self.clock.now)

    def _admit_unusual(self, raw: ImuSample, sample: ImuSample) -> Admitted:
        # Such samples are few, so they are left out of the block's means.
        self._count_before_block += 1
        self._block_full += 1
        admitted: list[ImuSample | Measurement | Restart] = []
        if self._channels.adapts_to(sample, self.count, self.clock.is_untouched):
            sample = self._channels.convert(raw)
            if self.clock.started:
                self.clock.gap_is_explained = True
                admitted.append(Restart.IMU_REREAD)
            else:
                self.clock.discard_held()
        if not self._channels.is_plausible(raw, sample, self.count, self.clock.started):
            return admitted
        was_started = self.clock.started
        restart, samples = self.clock.judge(sample)
        if not samples:
            return admitted
        if restart or not was_started or self.clock.now - self._block_start > _LONGEST_BLOCK:
            self._start_block(self.clock.now)
        admitted += [restart] if restart else []
        waited = self._on_settled(restart)
        return admitted if self.is_refused else [*admitted, *samples, *waited]

    def _start_block(self, start: int) -> None:
        self._ax = self._ay = self._az = self._gz = 0.0
        self._block_start, self._block_end = start, start + BLOCK
        self._count_before_block, self._block_full = self.count, self.count + _LARGEST_BLOCK

    def _close_block(self, sample: ImuSample) -> Admitted:
        now, n = self.clock.now, self.count - self._count_before_block
        span = now - self._block_start
        block = Block(now, span, self._ax / n, self._ay / n, self._az / n, self._gz / n)
        self.clock.note_rate(n, span)
        self._start_block(now)
        was_refused, self.is_refused = self.is_refused, self._rate.is_too_fast(n, span)
        self._sources.advance(span)
        # The means of two streams would show faults that neither has.
        after = self._on_block(block, not self._sources.is_suspected)
        if self.is_refused:
            return ()
        return (Restart.IMU_REREAD,) if was_refused else (sample, *after)
