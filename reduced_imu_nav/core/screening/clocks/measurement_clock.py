"""Brings one input's stamps onto the IMU's clock.

A sample's lead is its stamp minus the IMU's stamp when it arrives:

    lead = clock offset - delay

Arrival shows only this difference. A lead of up to 10 s below the known offset is taken to be a
delay, and the stamps are kept, unless they have stepped back or the vehicle's turns show another
clock. Any other steady lead is taken to be a new offset.
"""

from __future__ import annotations

from ...inputs import INPUT_BY_NAME
from ...notices import Level
from ...samples import NS_PER_S
from ..report import Report
from .imu_clock import LONGEST_GAP

_USUAL_DELAY, _USUAL_LEAD = 2 * NS_PER_S, NS_PER_S  # no notice is given within these
_LONGEST_DELAY = 10 * NS_PER_S  # the filter can apply a measurement this late
_SHORTEST_PERIOD = NS_PER_S // 250
# GPS time and TAI against UTC and each other; then time zones, which come in half hours.
_LEAP_SECONDS = (18.0, -18.0, 37.0, -37.0, 19.0, -19.0)
_HALF_HOUR, _FARTHEST_ZONE = 1800.0, 15 * 3600.0
# A steady lead varies by at most this, over so many samples and so long.
_LEAD_SPREAD, _STEADY_SAMPLES, _STEADY_TIME = NS_PER_S, 3, NS_PER_S // 3
# A small lead must last longer, since it is more often a backlog of the IMU's, and that passes.
_BACKLOG_TIME, _CAUGHT_UP = 10 * NS_PER_S, NS_PER_S // 2
_STAMP_ERROR_S, _RECEIVER_DELAY_S = 0.1, 1.05  # by which a lead may be over and under its offset


def usual_offset(measured: float, *, early: float, late: float) -> float:
    """Return the offset between two common clocks, in seconds, that explains `measured`, if any.

    The measurement may be up to `late` under the offset, or `early` over it.
    """
    zone = _HALF_HOUR * round(measured / _HALF_HOUR)
    if abs(zone) <= _FARTHEST_ZONE:
        for leap in (0.0, *(_LEAP_SECONDS[:2] if zone else _LEAP_SECONDS)):
            if -early <= zone + leap - measured <= late:
                return zone + leap
    return round(measured, 3)


def _is_usual(lead: int) -> bool:
    return -_USUAL_DELAY <= lead <= _USUAL_LEAD


class MeasurementClock:
    """Keeps stamps increasing and near the IMU's. `offset` is this clock minus the IMU's, in ns."""

    def __init__(self, name: str, report: Report, declared_offset: float | None) -> None:
        self._name = name
        self._report = report
        self._is_declared = declared_offset is not None
        self.offset = round((declared_offset or 0.0) * NS_PER_S)
        self._is_refused = False
        self.restart()

    def restart(self) -> None:
        """Forget the stamps so far, but not the offset."""
        self._last: int | None = None
        self._last_raw: int | None = None
        # The current run of samples that share an unusual lead.
        self._run_length = self._run_start = self._least_lead = self._most_lead = 0
        self._is_delayed = False

    def place(self, raw: int, now: int, likely_offset: int = 0) -> int | None:
        """Return the stamp on the IMU's clock, which shows `now`; None to leave the sample out.

        `likely_offset` is that of another input, which may share this one's clock.
        """
        previous, self._last_raw = self._last_raw, raw
        is_caught_up = abs(self.offset) < _LONGEST_DELAY and abs(raw - now) < _CAUGHT_UP
        if is_caught_up and not self._is_declared:
            self.offset = 0
        stamp = raw - self.offset
        if raw == 0 and (previous == 0 or (previous is None and not _is_usual(stamp - now))):
            stamp = self._on_arrival(now)
        elif not _is_usual(stamp - now):
            self._extend_run(raw, now, previous)
            if not self._judge_run(raw - now, now, likely_offset):
                self._report.reject(f"{self._name}_clock")
                return None
            stamp = raw - self.offset
        elif self._run_length:
            self._end_run()
        if self._last is not None and stamp - self._last < _SHORTEST_PERIOD:
            self._note_unordered(stamp - self._last)
            return None
        self._last = stamp
        return stamp

    def take_lateness_as_offset(self, lag: float) -> bool:
        """Correct the clock, and say so, if a `lag` in s of the content explains the lateness."""
        delay = (self.offset + lag * NS_PER_S - self._most_lead) / NS_PER_S
        if self._is_declared or not self._is_delayed or abs(delay) > _RECEIVER_DELAY_S:
            return False
        self._use_offset(round(self._most_lead / NS_PER_S, 3))
        return True

    def _on_arrival(self, now: int) -> int:
        self._report.post(
            "stamps-zero",
            Level.WARNING,
            f"{self._name} is stamped zero, so its time of arrival is used, which adds the "
            "driver's delay; make the driver fill header.stamp",
        )
        return now

    def _end_run(self) -> None:
        # Stamps that are only a little ahead came during a gap of the IMU's.
        is_explained = self._is_delayed or 0 < self._most_lead - self.offset < LONGEST_GAP
        if self._run_length < _STEADY_SAMPLES and self._last is not None and not is_explained:
            self._post_unordered()
        self._run_length, self._is_delayed = 0, False
        self._report.clear("stamps-late")
        if self._is_refused:
            self._is_refused = False
            self._report.clear("gnss-clock-mismatch")

    def _note_unordered(self, step: int) -> None:
        self._report.reject(f"{self._name}_stamp" if step <= 0 else f"{self._name}_rate")
        # A velocity that comes twice an epoch is ordinary.
        if step < 0 or (step == 0 and self._name != "fix_velocity" and self._last_raw):
            self._post_unordered()

    def _post_unordered(self) -> None:
        self._report.post(
            "stamps-unordered",
            Level.WARNING,
            f"{self._name} samples with a repeated, out-of-order or wild stamp are left out; if "
            "there are many, check that one driver alone publishes the topic",
        )

    def _extend_run(self, raw: int, now: int, previous: int | None) -> None:
        """Add a sample with an unusual lead to the run, or start another run with it."""
        lead = raw - now
        least, most = min(self._least_lead, lead), max(self._most_lead, lead)
        previous = raw if previous is None else previous
        if self._is_delayed:
            goes_on = lead < self.offset and raw >= previous  # a backlog may grow and shrink
        else:
            goes_on = self._run_length > 0 and most - least <= _LEAD_SPREAD and raw > previous
        if not goes_on:
            self._run_length, self._run_start, least, most = 0, now, lead, lead
            # A delay cannot make the stamps step back.
            is_in_order = raw >= previous or self._last is None or raw - self.offset > self._last
            self._is_delayed = is_in_order and 0 < self.offset - lead <= _LONGEST_DELAY
        self._run_length, self._least_lead, self._most_lead = self._run_length + 1, least, most

    def _judge_run(self, lead: int, now: int, likely_offset: int) -> bool:
        """Say whether the run's latest sample is usable, under a new offset if need be."""
        is_open = not self._is_declared and (self._last is None or likely_offset != 0)
        if is_open and _is_usual(lead - likely_offset):
            self.offset, self._run_length, self._is_delayed = likely_offset, 0, False
            return True
        is_steady = self._run_length >= _STEADY_SAMPLES and now - self._run_start >= _STEADY_TIME
        if self._is_delayed:
            if is_steady:
                self._post_late(self.offset - lead)
            # The very first stamp may be a wild one.
            return (is_steady or self._last is not None) and self.offset - lead <= _LONGEST_DELAY
        is_small = abs(self._most_lead - self.offset) < _LONGEST_DELAY
        if not is_steady or (is_small and now - self._run_start < _BACKLOG_TIME):
            return False
        measured = self._most_lead / NS_PER_S
        offset = usual_offset(measured, early=_STAMP_ERROR_S, late=_RECEIVER_DELAY_S)
        if not self._is_declared:
            self._use_offset(offset)
            return _is_usual(lead - self.offset)
        if is_small and lead > self.offset:
            return True  # the clock is as declared, so it is the IMU that arrives late
        self._post_wrong(offset)
        return False

    def _post_late(self, delay: int) -> None:
        self._report.post(
            "stamps-late",
            Level.WARNING,
            f"{self._name} arrives {delay / NS_PER_S:.1f} s after its stamp; it is applied at that "
            f"stamp if under {_LONGEST_DELAY // NS_PER_S} s late, with dead reckoning since; look "
            "for a backlog in the driver",
        )

    def _post_wrong(self, offset: float) -> None:
        if self._name == "fix":
            self._is_refused = True
            self._report.post(
                "gnss-clock-mismatch",
                Level.ERROR,
                f"fixes are stamped {offset:+.12g} s from the IMU's clock, which is not what "
                f"gnss_clock_offset says; set gnss_clock_offset:={offset:.12g} or leave it unset",
            )

    def _use_offset(self, offset: float) -> None:
        self.offset, self._run_length, self._is_delayed = round(offset * NS_PER_S), 0, False
        self._report.clear("stamps-late")
        if (notice := INPUT_BY_NAME[self._name].clock_notice) is not None:
            text = notice.text.format(name=self._name, offset=offset)
            self._report.post(notice.code, notice.level, text)
