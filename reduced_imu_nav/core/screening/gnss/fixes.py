"""The content of a fix: its status, coordinates and sigmas."""

from __future__ import annotations

from math import isnan, nan

from ...notices import Level
from ...samples import NOT_GIVEN, Fix, Vec3
from ..report import Report

_STATUS_UNKNOWN = -2
_LOWEST, _HIGHEST = -1000.0, 10000.0  # m
# A sigma is a placeholder when it is huge, or large and constant.
_HUGE_SD, _LARGE_SD = 900.0, 90.0  # m
_SMALLEST_SD = 5e-4  # m; no receiver is that good
_METRES_PER_DEGREE = 111_200.0
_LEAST_SD_RATIO, _LARGEST_SD_RATIO = 0.05, 5.0  # of the horizontal sigma to the vertical one
_LOST_FIXES = 5  # in a row, before the warning
_SEE_THE_SKY = "give the antenna a view of the sky, and check that fix_topic is the receiver's own"
_GIVE_DEGREES = (
    "those are not degrees, so make the driver convert them, or give a table's factor, as in "
    "--column 'lat=[1e-7],lon=[1e-7]'"
)


def sigmas(reported: Vec3, largest: float) -> Vec3:
    """Return the sigmas, with NaN for each that is impossibly small or not under `largest`."""
    if min(reported) > _SMALLEST_SD and sum(reported) < largest:
        return reported  # the usual case, which this makes faster
    east, north, up = (sd if _SMALLEST_SD < sd < largest else nan for sd in reported)
    return east, north, up


class FixScreen:
    """`sound` counts the fixes with a position, and `lost` those without one since the last."""

    def __init__(self, report: Report, given_sd: float | None = None) -> None:
        self._report, self._given_sd = report, given_sd
        self.lost = 0
        self.sound = 0
        self._last_sd = NOT_GIVEN
        self._has_known_sd = False
        self._symptom = self._remedy = ""

    def screen(self, fix: Fix) -> Fix | None:
        """Return the fix with only usable numbers in it, or None if it has no position."""
        stamp, lat, lon, alt, reported, status = fix
        if reported[1] < _SMALLEST_SD:
            reported = self._in_metres(reported)
        else:
            self._report.clear("fix-sigma-degrees")
        is_valid = status >= 0 or status == _STATUS_UNKNOWN
        has_position = -90.0 <= lat <= 90.0 and -180.0 <= lon <= 360.0 and (lat or lon)
        is_placeholder = self._is_placeholder(reported)
        if not is_valid or not has_position or (is_placeholder and self._has_known_sd):
            self._note_lost(fix, is_valid, bool(has_position))
            return None
        if self.lost:
            self._report.clear("no-fix")
        self.lost, self.sound = 0, self.sound + 1
        position_sd = NOT_GIVEN if is_placeholder else sigmas(reported, _HUGE_SD)
        if not _LOWEST <= alt <= _HIGHEST or (reported[2] >= _HUGE_SD and not is_placeholder):
            alt = nan
        if self._given_sd and isnan(position_sd[0] + position_sd[1]):
            position_sd = self._given_sd, self._given_sd, position_sd[2]
        self._post_missing_fields(status, alt, position_sd)
        return Fix(stamp, lat, lon - 360.0 if lon > 180.0 else lon, alt, position_sd, status)

    def explain_no_fix(self, level: Level) -> None:
        """Say why the latest fixes have no position."""
        self._report.post(
            "no-fix",
            level,
            f"the receiver has no fix: {self._symptom}; {self._remedy}",
        )

    def _in_metres(self, reported: Vec3) -> Vec3:
        """Convert tiny horizontal sigmas from degrees, if they then match the vertical one."""
        east, north, up = reported
        ratio = north * _METRES_PER_DEGREE / up if up > _SMALLEST_SD else nan
        if not _LEAST_SD_RATIO < ratio < _LARGEST_SD_RATIO:
            return reported
        self._report.post(
            "fix-sigma-degrees",
            Level.WARNING,
            f"the fixes' horizontal sigma is {north:.1g}, which no receiver has in metres, so it "
            "is converted from degrees; make the driver fill position_covariance in m²",
        )
        return east * _METRES_PER_DEGREE, north * _METRES_PER_DEGREE, up

    def _is_placeholder(self, reported: Vec3) -> bool:
        last, self._last_sd = self._last_sd, reported
        east, north, _ = reported
        if east >= _HUGE_SD or north >= _HUGE_SD:
            return True
        return east >= _LARGE_SD and east == last[0]

    def _note_lost(self, fix: Fix, is_valid: bool, has_position: bool) -> None:
        self._remedy = _SEE_THE_SKY
        if not is_valid:
            reason, self._symptom = "no_fix", f"its status is {fix.status}"
        elif not has_position:
            reason = "fix_coordinates"
            self._symptom = f"its coordinates are {fix.lat_deg:.10g}, {fix.lon_deg:.10g}"
            if abs(fix.lat_deg) > 90.0 or abs(fix.lon_deg) > 360.0:
                self._remedy = _GIVE_DEGREES
        else:
            reason, self._symptom = "fix_covariance", "its covariance has become huge"
        self._report.reject(reason)
        self.lost += 1
        if self.lost >= _LOST_FIXES:
            self.explain_no_fix(Level.WARNING)

    def _post_missing_fields(self, status: int, alt: float, position_sd: Vec3) -> None:
        if status == _STATUS_UNKNOWN:
            self._report.post(
                "fix-status-unknown",
                Level.INFO,
                "fixes have status -2 (unknown) and sound coordinates, so they are used; make the "
                "driver set status.status",
            )
        if isnan(alt):
            self._report.post(
                "fix-altitude",
                Level.INFO,
                "fixes have no usable altitude, so only their latitude and longitude are used",
            )
        if isnan(position_sd[0] + position_sd[1]):
            self._report.post(
                "fix-covariance",
                Level.INFO,
                "the fixes' covariance is missing, NaN, huge or smaller than any receiver's, so a "
                "default is used; make the driver fill position_covariance in m², or set fix_sd",
            )
        elif position_sd[0] < _LARGE_SD:
            self._has_known_sd = True
