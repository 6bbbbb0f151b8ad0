"""The trajectory as CSV and as TUM poses, each row from one format string."""

from __future__ import annotations

from collections.abc import Container
from math import sqrt
from typing import TextIO

from ...core.estimate import Array, Estimate, Mode
from ...core.geometry.map_frame import MapFrame
from ..tables.stamps import format_stamp

COLUMNS = (
    "t,lat,lon,alt,ve,vn,vu,roll,pitch,yaw,std_e,std_n,std_u,"
    "mode,x,y,z,std_ve,std_vn,std_vu,std_roll,std_pitch,std_yaw,segment"
)
_ROW = "%s,%.9f,%.9f,%.4f,%.4f,%.4f,%.4f,%.6f,%.6f,%.6f,%s,%s,%s,%s,%s\n"
_ROW_WITHOUT_PLACE = _ROW.replace("%.9f,%.9f,%.4f", ",,")
_POSITION = "%.4f,%.4f,%.4f"
_POSITION_SD = "%.4g,%.4g,%.4g"
_FURTHER_SD = "%.4g,%.4g,%.4g,%.4g,%.4g,%.4g"
_TUM_ROW = "%s %s %.7f %.7f %.7f %.7f\n"
_MODE_NAMES = {mode: mode.value for mode in Mode}


class TrajectoryTables:
    """Writes the rows of both files, which share the stamp and the pose in the map."""

    def __init__(
        self, csv: TextIO, tum: TextIO, map_frame: MapFrame, matched: Container[Estimate] | None
    ) -> None:
        self._matched = matched
        self._csv, self._tum, self._map = csv, tum, map_frame
        self._covariance: Array | None = None
        self._sigmas = ("", "")

    def add(self, estimate: Estimate) -> None:
        """Write one row to each file."""
        if estimate.covariance is not self._covariance:
            self._covariance = estimate.covariance
            sd = tuple(map(sqrt, map(abs, estimate.covariance.diagonal().tolist())))
            self._sigmas = _POSITION_SD % sd[:3], _FURTHER_SD % sd[3:]
        t = format_stamp(estimate.stamp)
        position, rotation = self._map.pose(estimate)
        xyz = _POSITION % position
        state = (
            estimate.lat_deg,
            estimate.lon_deg,
            estimate.alt,
            *estimate.velocity,
            *estimate.rpy,
        )
        position_sd, further_sd = self._sigmas
        segment, matched = estimate.segment, self._matched
        last = segment if matched is None else f"{segment},{estimate in matched:d}"
        rest = (position_sd, _MODE_NAMES[estimate.mode], xyz, further_sd, last)
        if self._map.is_on_earth:
            self._csv.write(_ROW % (t, *state, *rest))
        else:
            self._csv.write(_ROW_WITHOUT_PLACE % (t, *state[3:], *rest))
        self._tum.write(_TUM_ROW % (t, xyz.replace(",", " "), *rotation))
