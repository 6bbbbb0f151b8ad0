"""Brings one input's stamps onto the IMU's clock."""

from __future__ import annotations

from ...inputs import INPUT_BY_NAME
from ...notices import Level
from ...samples import NS_PER_S
from ..report import Report
from .imu_clock import LONGEST_GAP

LATEST, EARLIEST = 2 * NS_PER_S, NS_PER_S
_SHORTEST_PERIOD = NS_PER_S // 250
# GPS time and TAI against UTC and each other; then time zones, which come in half hours.
_LEAP_SECONDS = (18.0, -18.0, 37.0, -37.0, 19.0, -19.0)
_HALF_HOUR, _FARTHEST_ZONE = 1800.0, 15 * 3600.0
_PROOF_SAMPLES = 3
# A small offset is more often a backlog, of this input or of the IMU, and that passes.
_PROOF, _BACKLOG_PROOF, _LARGEST_BACKLOG = NS_PER_S // 3, 10 * NS_PER_S, 10 * NS_PER_S
_CAUGHT_UP = NS_PER_S // 2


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
        self._astray = 0
        self._astray_since = self._least_lead = self._most_lead = 0

    def place(self, raw: int, now: int, likely_offset: int = 0) -> int | None:
        """Return the stamp on the IMU's clock, which shows `now`; None to leave the sample out."""
        previous, self._last_raw = self._last_raw, raw
        if 0 < abs(self.offset) < _LARGEST_BACKLOG and abs(raw - now) < _CAUGHT_UP:
            self.offset = self.offset if self._is_declared else 0
        stamp = raw - self.offset
        if raw == 0 and (previous == 0 or (previous is None and abs(stamp - now) > LATEST)):
            stamp = self._on_arrival(now)
        elif not -LATEST <= stamp - now <= EARLIEST:
            if not self._resynchronize(raw, now, previous, likely_offset):
                self._report.reject(f"{self._name}_clock")
                return None
            stamp = raw - self.offset
        elif self._astray:
            self._note_return()
        if self._last is not None and stamp - self._last < _SHORTEST_PERIOD:
            self._note_unordered(stamp - self._last)
            return None
        self._last = stamp
        return stamp

    def _on_arrival(self, now: int) -> int:
        self._report.post(
            "stamps-zero",
            Level.WARNING,
            f"{self._name} is stamped zero, so its time of arrival is used, which adds the "
            "driver's delay; make the driver fill header.stamp",
        )
        return now

    def _note_return(self) -> None:
        # Stamps that are only a little ahead came during a gap of the IMU's.
        in_gap = 0 < self._most_lead - self.offset < LONGEST_GAP
        if self._astray < _PROOF_SAMPLES and self._last is not None and not in_gap:
            self._post_unordered()
        self._astray = 0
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

    def _resynchronize(self, raw: int, now: int, previous: int | None, likely: int) -> bool:
        """Take up a new offset once several stamps have kept one distance from a running IMU."""
        lead = raw - now
        if self._last is None and not self._is_declared and -LATEST <= lead - likely <= EARLIEST:
            self.offset, self._astray = likely, 0
            return True
        least, most = min(self._least_lead, lead), max(self._most_lead, lead)
        if not self._astray or most - least > NS_PER_S or previous is None or raw <= previous:
            self._astray, self._astray_since, least, most = 0, now, lead, lead
        self._astray, self._least_lead, self._most_lead = self._astray + 1, least, most
        if self._astray < _PROOF_SAMPLES or now - self._astray_since < _PROOF:
            return False
        offset = usual_offset(most / NS_PER_S, early=0.1, late=1.05)
        behind = self.offset - most
        if abs(behind) < _LARGEST_BACKLOG and now - self._astray_since < _BACKLOG_PROOF:
            if behind > 0:
                self._post_late(behind)
            return False
        if self._is_declared:
            self._post_wrong(offset)
            return False
        self.offset, self._astray = round(offset * NS_PER_S), 0
        self._post_offset(offset)
        return -LATEST <= lead - self.offset <= EARLIEST

    def _post_late(self, behind: int) -> None:
        self._report.post(
            "stamps-late",
            Level.WARNING,
            f"{self._name} arrives {behind / NS_PER_S:.1f} s after its stamp, and what is over "
            f"{LATEST // NS_PER_S} s late is left out; look for a backlog in the driver",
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

    def _post_offset(self, offset: float) -> None:
        self._report.clear("stamps-late")
        if (notice := INPUT_BY_NAME[self._name].clock_notice) is not None:
            text = notice.text.format(name=self._name, offset=offset)
            self._report.post(notice.code, notice.level, text)
