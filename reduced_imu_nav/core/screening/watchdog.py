"""How much arrives on each input, and which input is missing."""

from __future__ import annotations

from collections import deque

from ..notices import Level
from ..samples import NS_PER_S
from .report import Report

INPUTS = ("imu", "fix", "fix_velocity", "wheel_speed", "heading")
_RATE_SECONDS = 10
_LATENCIES = 15
# More than the filter learns by itself.
_LARGEST_LEAD = 35 * NS_PER_S // 100
# Seconds of silence. The fixes' is longer than most tunnels, and than a receiver's cold start.
_IMU_SILENCE, _FIX_SILENCE, _AID_SILENCE = 5, 60, 10


class InputWatchdog:
    """Takes stock once a second: by the IMU's clock, or by the fixes' while the IMU is silent."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.counts = dict.fromkeys(INPUTS, 0)
        self._silence = dict.fromkeys(INPUTS, 0.0)
        self._history: deque[tuple[int, dict[str, int]]] = deque(maxlen=_RATE_SECONDS + 1)
        self._latencies: deque[int] = deque(maxlen=_LATENCIES)
        self._imu_at_fix: tuple[int, int] | None = None
        self._by_imu = True

    def note_imu_time(self, stamp: int, imu_count: int) -> None:
        """Let time pass on the IMU's clock."""
        self.counts["imu"] = imu_count
        self._tick(stamp, by_imu=True)

    def note_fix_time(self, stamp: int, imu_count: int) -> None:
        """Let time pass on the receiver's clock, if no IMU sample has come for a while."""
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
            return dict.fromkeys(INPUTS, 0.0)
        (start, before), (end, after) = self._history[0], self._history[-1]
        return {name: (after[name] - before[name]) * NS_PER_S / (end - start) for name in INPUTS}

    def explain_no_imu(self, level: Level) -> None:
        """Say that no IMU sample has come."""
        self._report.post(
            "imu-missing",
            level,
            "no IMU sample has arrived; check imu_topic, or the remapping of imu/data",
        )

    def explain_no_fixes(self, level: Level) -> None:
        """Say that no fix has come."""
        self._report.post(
            "fix-missing", level, "no fix has arrived; check fix_topic, or the remapping of fix"
        )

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

    def _note_silence(self, before: dict[str, int], seconds: float) -> None:
        silence, counts = self._silence, self.counts
        for name in INPUTS:
            if counts[name] == before[name]:
                # The velocity goes with the fixes, so their outage is not its silence.
                in_outage = name == "fix_velocity" and silence["fix"] > 0.0
                silence[name] += 0.0 if in_outage else seconds
            elif silence[name]:
                silence[name] = 0.0
                self._note_resumed(name)
        if self._report.has_error:
            return
        if silence["imu"] >= _IMU_SILENCE:
            self._post_imu_silence()
        elif silence["fix"] >= _FIX_SILENCE:
            self._post_fix_silence()
        if silence["fix_velocity"] >= _AID_SILENCE and counts["fix_velocity"]:
            text = "fix_velocity has stopped while fixes go on; check the receiver's driver"
            self._report.post("fix-velocity-stopped", Level.WARNING, text)
        if silence["wheel_speed"] >= _AID_SILENCE and counts["wheel_speed"]:
            text = "wheel_speed has stopped: going on without it; check its driver"
            self._report.post("wheel-speed-stopped", Level.WARNING, text)

    def _note_resumed(self, name: str) -> None:
        self._report.clear(f"{name}-missing")
        self._report.clear(f"{name.replace('_', '-')}-stopped")

    def _post_imu_silence(self) -> None:
        if not self.counts["imu"]:
            self.explain_no_imu(Level.WARNING)
            return
        text = "the IMU has stopped while fixes go on, so there is no output; check its driver"
        self._report.post("imu-stopped", Level.WARNING, text)

    def _post_fix_silence(self) -> None:
        if not self.counts["fix"]:
            self.explain_no_fixes(Level.WARNING)
            return
        self._report.post(
            "fix-stopped",
            Level.WARNING,
            f"no fix has arrived for {_FIX_SILENCE} s or more: dead reckoning; unless the sky is "
            "hidden, check the receiver's driver",
        )
