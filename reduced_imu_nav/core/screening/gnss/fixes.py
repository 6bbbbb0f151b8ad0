"""The content of a fix: its status, coordinates and sigmas."""

from __future__ import annotations

from math import isnan, nan

from ...notices import Level
from ...samples import NOT_GIVEN, Fix, Vec3
from ..report import Report

_UNKNOWN = -2
_LOWEST, _HIGHEST = -1000.0, 10000.0
# A sigma is a placeholder when it is this large, or a tenth as large and constant.
_HUGE_SD = 900.0
_SMALLEST_SD = 5e-4  # no receiver is that good
_METRES_PER_DEGREE = 111_200.0
_LOST_FIXES = 5


def sigmas(reported: Vec3, largest: float) -> Vec3:
    """Return the sigmas, with NaN for each that is impossibly small or not under `largest`."""
    east, north, up = reported
    if min(east, north, up) > _SMALLEST_SD and east + north + up < largest:
        return reported
    east, north, up = (sd if _SMALLEST_SD < sd < largest else nan for sd in reported)
    return east, north, up


class FixScreen:
    """`lost` counts the fixes without a position since the last with one."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.lost = 0
        self.sound = 0
        self._last_sd = NOT_GIVEN
        self._has_known_sd = self._is_in_degrees = False
        self._symptom = ""

    def screen(self, fix: Fix) -> Fix | None:
        """Return the fix with only usable numbers in it, or None if it has no position."""
        stamp, lat, lon, alt, reported, status = fix
        if reported[1] < _SMALLEST_SD:
            reported = self._in_metres(reported)
        elif self._is_in_degrees:
            self._is_in_degrees = False
            self._report.clear("fix-sigma-degrees")
        is_valid = status >= 0 or status == _UNKNOWN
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
        self._comment(status, alt, position_sd)
        return Fix(stamp, lat, lon - 360.0 if lon > 180.0 else lon, alt, position_sd, status)

    def explain_no_fix(self, level: Level) -> None:
        """Say why the latest fixes have no position."""
        self._report.post(
            "no-fix",
            level,
            f"the receiver has no fix: {self._symptom}; give the antenna a view of the sky, and "
            "check that fix_topic is the receiver's own",
        )

    def _in_metres(self, reported: Vec3) -> Vec3:
        """Convert horizontal sigmas that, as degrees, are of the vertical one's size."""
        east, north, up = reported
        if not (up > _SMALLEST_SD and 0.05 * up < north * _METRES_PER_DEGREE < 5.0 * up):
            return reported
        self._is_in_degrees = True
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
        return east >= 0.1 * _HUGE_SD and east == last[0]

    def _note_lost(self, fix: Fix, is_valid: bool, has_position: bool) -> None:
        if not is_valid:
            reason, self._symptom = "no_fix", f"its status is {fix.status}"
        elif not has_position:
            reason = "fix_coordinates"
            self._symptom = f"its coordinates are {fix.lat_deg:g}, {fix.lon_deg:g}"
        else:
            reason, self._symptom = "fix_covariance", "its covariance has become huge"
        self._report.reject(reason)
        self.lost += 1
        if self.lost >= _LOST_FIXES:
            self.explain_no_fix(Level.WARNING)

    def _comment(self, status: int, alt: float, position_sd: Vec3) -> None:
        if status == _UNKNOWN:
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
                "default is used; make the driver fill position_covariance in m²",
            )
        elif position_sd[0] < 0.1 * _HUGE_SD:
            self._has_known_sd = True
