"""How much arrives on each input, and which input is missing."""

from __future__ import annotations

from collections import deque

from ..inputs import FIX, INPUT_BY_NAME, INPUTS, Input
from ..notices import Level
from ..samples import NS_PER_S
from .report import Report

_RATE_SECONDS = 10
_LATENCIES = 15
# The filter estimates a time offset up to about this size, so only a larger one is reported.
_LARGEST_LEAD = 35 * NS_PER_S // 100


class InputWatchdog:
    """Checks the inputs once a second, timed by the IMU or, while that is silent, by the fixes."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.counts = dict.fromkeys(INPUT_BY_NAME, 0)
        self._silence = dict.fromkeys(INPUTS, 0.0)
        self._history: deque[tuple[int, dict[str, int]]] = deque(maxlen=_RATE_SECONDS + 1)
        self._latencies: deque[int] = deque(maxlen=_LATENCIES)
        self._imu_at_fix: tuple[int, int] | None = None
        self._by_imu = True

    def note_imu_time(self, stamp: int, imu_count: int) -> None:
        """Advance the watchdog's time to an IMU stamp."""
        self.counts["imu"] = imu_count
        self._tick(stamp, by_imu=True)

    def note_fix_time(self, stamp: int, imu_count: int) -> None:
        """Advance the watchdog's time to a fix's stamp, if the IMU has been silent for a second."""
        self.counts["imu"] = imu_count
        if self._imu_at_fix is None or self._imu_at_fix[0] != imu_count:
            self._imu_at_fix = imu_count, stamp
        elif abs(stamp - self._imu_at_fix[1]) > NS_PER_S:
            self._tick(stamp, by_imu=False)

    def note_latency(self, latency: int) -> None:
        """Note by how many ns a fix was behind the IMU."""
        self._latencies.append(latency)

    def latency(self) -> float | None:
        """Return the median of the recent latencies in seconds."""
        ordered = sorted(self._latencies)
        return ordered[len(ordered) // 2] / NS_PER_S if ordered else None

    def rates(self) -> dict[str, float]:
        """Return each input's rate over the last seconds, in Hz."""
        if len(self._history) < 2:
            return dict.fromkeys(self.counts, 0.0)
        (start, before), (end, after) = self._history[0], self._history[-1]
        return {name: (after[name] - before[name]) * NS_PER_S / (end - start) for name in after}

    def explain_missing(self, declared: Input) -> None:
        """Post the error that a whole recording has had no sample of a required input."""
        if declared.missing_notice is not None:
            self._report.post(*declared.missing_notice._replace(level=Level.ERROR))

    def _tick(self, stamp: int, by_imu: bool) -> None:
        history = self._history
        step = stamp - history[-1][0] if history else -1
        if by_imu != self._by_imu or not 0 <= step <= 10 * NS_PER_S:
            self._by_imu = by_imu
            history.clear()
        elif step < NS_PER_S:
            return
        else:
            self._note_silence(history[-1][1], step / NS_PER_S)
            self._check_latency()
        history.append((stamp, dict(self.counts)))

    def _check_latency(self) -> None:
        if len(self._latencies) < _LATENCIES or max(self._latencies) > -_LARGEST_LEAD:
            self._report.clear("fix-early")
            return
        self._report.post(
            "fix-early",
            Level.WARNING,
            f"fixes arrive {-min(self._latencies) / NS_PER_S:.2f} s before the IMU reaches their "
            "stamp; unless the IMU's messages are that late, add that time to gnss_clock_offset",
        )

    def _are_fixes_replaced(self) -> bool:
        """Say whether another input of position has come, and has not stopped before the fixes."""
        silence = self._silence
        others = (i for i in INPUTS if i.replaces_fixes and self.counts[i.name])
        return any(not self.counts[FIX.name] or silence[i] < silence[FIX] for i in others)

    def _note_silence(self, before: dict[str, int], seconds: float) -> None:
        silence, counts = self._silence, self.counts
        for declared in INPUTS:
            if counts[declared.name] == before[declared.name]:
                # An outage silences all that the receiver gives, and is reported for the fixes.
                in_outage = declared.is_from_gnss and declared is not FIX and silence[FIX] > 0.0
                silence[declared] += 0.0 if in_outage else seconds
            elif silence[declared]:
                silence[declared] = 0.0
                for standing in filter(None, (declared.missing_notice, declared.stopped_notice)):
                    self._report.clear(standing.code)
        if self._report.has_error:
            return
        for declared in INPUTS:
            notice = declared.stopped_notice if counts[declared.name] else declared.missing_notice
            if notice is not None and declared is FIX and self._are_fixes_replaced():
                self._report.clear(notice.code)
            elif notice is not None and silence[declared] >= declared.longest_silence:
                self._report.post(*notice)
