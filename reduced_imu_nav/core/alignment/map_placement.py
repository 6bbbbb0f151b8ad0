"""Puts map poses on the Earth, where the filter works.

The parameters may say where the map is. Otherwise it is taken to have its origin at the first fix
and x to the east, as the node's own map has, until the poses contradict that. A map that no fix
places gets a nominal origin, and then GNSS is of no use in it.
"""

from __future__ import annotations

from dataclasses import replace
from math import hypot, isfinite, isnan, nan

from ..errors import NavError
from ..geometry.attitudes import rpy_from_quaternion
from ..geometry.geodesy import east_north
from ..geometry.map_frame import NOT_ON_EARTH, MapFrame, map_is_given
from ..geometry.pose import conjugate, multiply, quaternion_from_rpy
from ..notices import Level, NoticeBoard
from ..parameters import Parameters
from ..samples import NS_PER_S, Fix, GeodeticPose, MapPose, Vec3

_NOMINAL_ORIGIN = Fix(0, 0.0, 0.0, 0.0, status=NOT_ON_EARTH)
_FIRST_FIX_S = 1.2  # a receiver that has a fix gives one within this time
_LARGEST_OFFSET, _TOP_SPEED, _SIMULTANEOUS_S = 10.0, 40.0, 0.3  # m, m/s, s
_CONTRADICTIONS = 3  # fixes in a row
_PROVEN_M = 100.0  # so far from the origin, even a small rotation of the map would have shown
_LARGEST_ALT = 1e5  # m


class MapPlacement:
    """`origin` is set by the first pose, unless the parameters give the map.

    `stored` is the origin of an earlier run.
    """

    def __init__(self, parameters: Parameters, stored: Fix | None, notices: NoticeBoard) -> None:
        self._parameters, self._stored, self._notices = parameters, stored, notices
        self._is_proven = map_is_given(parameters)
        self._map: MapFrame | None = None
        self.origin: Fix | None = None
        self._last: GeodeticPose | None = None
        self._contradictions = 0
        self.waiting: MapPose | None = None  # to be given again

    @property
    def is_on_earth(self) -> bool:
        """Whether latitudes and longitudes mean anything."""
        return self.origin is None or self.origin.status != NOT_ON_EARTH

    def move(self, datum: Vec3) -> None:
        """Put the map's origin elsewhere, or raise a NavError if poses have come in the old map."""
        if self._map is not None:
            raise NavError("the map is that of map_pose; restart the node with datum set")
        self._parameters, self._is_proven = replace(self._parameters, datum=datum), True

    def place(self, pose: MapPose, first_fix: Fix | None, running_s: float) -> GeodeticPose | None:
        """Return a pose in the filter's terms; None while a first fix may yet place the map."""
        self.waiting = None
        if self._map is None:
            if not self._is_proven:
                known = self._stored or first_fix
                if known is None and running_s < _FIRST_FIX_S:
                    self.waiting = pose
                    return None
                self.origin = known or _NOMINAL_ORIGIN
                if known is not None:
                    self._notices.post(
                        "map-pose-origin",
                        Level.INFO,
                        "the map of map_pose is taken to have its origin at the first fix, so "
                        "latitude and longitude are only as good as that fix; set datum or map_crs",
                    )
            self._map = MapFrame(self._parameters, self.origin)
        self._last = self._geodetic(self._map, pose)
        return self._last

    def is_contradicted_by(self, fix: Fix) -> bool:
        """Compare a fix with the poses, and say whether the map has just lost its place by that."""
        pose, origin = self._last, self.origin
        if self._is_proven or pose is None or origin is None:
            return False
        if not self.is_on_earth:
            self._post_unplaced()
            return False
        seconds = abs(fix.stamp - pose.stamp) / NS_PER_S
        sigmas = hypot(
            *pose.position_sd[:2], 0.0 if isnan(fix.position_sd[0]) else fix.position_sd[0]
        )
        if seconds > _SIMULTANEOUS_S or isnan(sigmas):
            return False
        if _apart(fix, pose) < _LARGEST_OFFSET + _TOP_SPEED * seconds + 3.0 * sigmas:
            self._contradictions, self._is_proven = 0, _apart(origin, pose) > _PROVEN_M
            return False
        self._contradictions += 1
        if self._contradictions == _CONTRADICTIONS:
            self.origin = origin._replace(status=NOT_ON_EARTH)
            self._post_unplaced()
        return not self.is_on_earth

    def _geodetic(self, frame: MapFrame, pose: MapPose) -> GeodeticPose | None:
        try:
            lat, lon, alt = frame.to_geodetic(*pose.position)
            if not (isfinite(lat + lon) and abs(alt) < _LARGEST_ALT):
                raise NavError
            rotation = multiply(conjugate(frame.rotation(lat, lon)), quaternion_from_rpy(*pose.rpy))
        except NavError:
            self._notices.post(
                "map-pose-unreachable",
                Level.WARNING,
                f"a map pose at x = {pose.position[0]:.0f} m, y = {pose.position[1]:.0f} m is not "
                "on the Earth, and is left out; for a projected map, set map_crs and map_offset",
            )
            return None
        self._notices.clear("map-pose-unreachable")
        position_sd, rpy_sd = pose.position_sd, pose.rpy_sd
        if self._parameters.planar:  # the matcher works in our own flattened frames
            position_sd, rpy_sd = (*position_sd[:2], nan), (nan, nan, rpy_sd[2])
        rpy = rpy_from_quaternion(rotation)
        return GeodeticPose(pose.stamp, lat, lon, alt, rpy, position_sd, rpy_sd)

    def _post_unplaced(self) -> None:
        self._notices.clear("map-pose-origin")
        self._notices.post(
            "map-pose-unplaced",
            Level.WARNING,
            "GNSS is left out and no latitude is given, since nothing says where the map of "
            "map_pose lies on the Earth; set datum or map_crs, or do without the fixes",
        )


def _apart(fix: Fix, pose: GeodeticPose) -> float:
    return hypot(*east_north(fix.lat_deg, fix.lon_deg, pose.lat_deg, pose.lon_deg))
