"""The track as GeoJSON (RFC 7946): one line for each stretch in one mode."""

from __future__ import annotations

from math import copysign, cos, hypot, radians
from typing import TextIO

from ...core.estimate import Estimate, Mode
from ..tables.stamps import format_stamp

POINT_SPACING_M = 2.0
_SPACING_DEG = POINT_SPACING_M / 111_200.0
# Common map viewers draw a line in the colour of its `stroke`.
_COLOURS = {Mode.NAVIGATING: "#0072b2", Mode.DEAD_RECKONING: "#d55e00"}
_OTHER_COLOUR = "#999999"


class GeoJsonTrack:
    """Streams a FeatureCollection. A line is cut at the antimeridian and where the clock loops."""

    def __init__(self, file: TextIO, first: Estimate) -> None:
        self._file = file
        self._first = self._latest = first
        self._lon = self._lat = self._east_scale = 0.0
        file.write('{"type":"FeatureCollection","features":[\n')
        self._begin_line(first.lon_deg, first.lat_deg)

    def add(self, estimate: Estimate) -> None:
        """Extend the track."""
        lon, lat, latest = estimate.lon_deg, estimate.lat_deg, self._latest
        if estimate.segment != latest.segment:
            self._end_line(latest.lon_deg, latest.lat_deg)
            self._first = estimate
            self._begin_line(lon, lat)
        elif estimate.mode is not latest.mode:
            self._end_line(latest.lon_deg, latest.lat_deg)
            self._first = estimate
            self._begin_line(latest.lon_deg, latest.lat_deg)
        if abs(lon - self._lon) > 180.0:
            self._cross_antimeridian(estimate)
        if hypot((lon - self._lon) * self._east_scale, lat - self._lat) >= _SPACING_DEG:
            self._point(",", lon, lat)
        self._latest = estimate

    def finish(self) -> None:
        """Close the last line and the collection."""
        self._end_line(self._latest.lon_deg, self._latest.lat_deg, then="\n]}\n")

    def _cross_antimeridian(self, estimate: Estimate) -> None:
        edge = copysign(180.0, self._lon)
        before, after = abs(edge - self._lon), abs(edge + estimate.lon_deg)
        share = before / (before + after) if before else 0.0
        lat = self._lat + share * (estimate.lat_deg - self._lat)
        self._latest = estimate
        self._end_line(edge, lat)
        self._first = estimate
        self._begin_line(-edge, lat)

    def _begin_line(self, lon: float, lat: float) -> None:
        self._point('{"type":"Feature","geometry":{"type":"LineString","coordinates":[', lon, lat)

    def _end_line(self, lon: float, lat: float, then: str = ",\n") -> None:
        first = self._first
        self._point(",", lon, lat)
        self._file.write(
            f']}},"properties":{{"mode":"{first.mode.value}","segment":{first.segment},'
            f'"start":{format_stamp(first.stamp)},"end":{format_stamp(self._latest.stamp)},'
            f'"stroke":"{_COLOURS.get(first.mode, _OTHER_COLOUR)}"}}}}{then}'
        )

    def _point(self, prefix: str, lon: float, lat: float) -> None:
        self._lon, self._lat, self._east_scale = lon, lat, cos(radians(lat))
        self._file.write(f"{prefix}[{lon:.7f},{lat:.7f}]")
