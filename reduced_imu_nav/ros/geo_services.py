"""fromLL, toLL and set_datum, with robot_localization's service types."""

from __future__ import annotations

from collections.abc import Callable
from math import hypot, isfinite
from typing import Any

from rclpy.node import Node

from ..core.errors import NavError
from ..core.geometry.map_frame import MapFrame
from ..core.notices import Level, NoticeBoard
from ..core.samples import NOT_GIVEN, Vec3
from ..messages.fields import read_vector, write_vector
from .interfaces import load_type
from .map_anchor import MapAnchor

_LARGEST_TURN = 1e-6  # the sine of half its angle


class GeoServices:
    """The types have no field for failure, so it is NaN: zero would be a valid goal."""

    def __init__(self, node: Node, anchor: MapAnchor, notices: NoticeBoard) -> None:
        """Offer the services, or raise MissingInterfaceError."""
        self._anchor, self._notices = anchor, notices
        node.create_service(load_type("robot_localization/srv/FromLL"), "fromLL", self._from_ll)
        node.create_service(load_type("robot_localization/srv/ToLL"), "toLL", self._to_ll)
        set_datum = load_type("robot_localization/srv/SetDatum")
        node.create_service(set_datum, "~/set_datum", self._set_datum)

    def _set_datum(self, request: Any, response: Any) -> Any:
        """The response has no field, so a refusal is a notice."""
        point, turn = request.geo_pose.position, request.geo_pose.orientation
        try:
            if not hypot(turn.x, turn.y, turn.z) < _LARGEST_TURN:
                raise NavError("the map's x is always east; give the identity orientation")
            self._anchor.move((point.latitude, point.longitude, point.altitude))
        except NavError as error:
            text = f"set_datum has left the map where it was: {error}"
            self._notices.post("datum-unusable", Level.WARNING, text, announce=True)
        return response

    def _from_ll(self, request: Any, response: Any) -> Any:
        point = request.ll_point
        geodetic = point.latitude, point.longitude, point.altitude
        write_vector(response.map_point, self._convert(_to_map, geodetic))
        return response

    def _to_ll(self, request: Any, response: Any) -> Any:
        point = response.ll_point
        geodetic = self._convert(MapFrame.to_geodetic, read_vector(request.map_point))
        point.latitude, point.longitude, point.altitude = geodetic
        return response

    def _convert(self, convert: Callable[[MapFrame, float, float, float], Vec3], at: Vec3) -> Vec3:
        map_frame = self._anchor.map()
        if map_frame is None or not map_frame.is_on_earth:
            self._notices.post(
                "map-origin-unknown",
                Level.WARNING,
                "fromLL or toLL was called before the first fix and answered NaN; wait for a fix, "
                "or set datum",
            )
            return NOT_GIVEN
        self._notices.clear("map-origin-unknown")
        try:
            point = convert(map_frame, *at)
        except (NavError, ValueError):  # beyond the projection, or infinite
            point = NOT_GIVEN
        if isfinite(sum(point)):
            self._notices.clear("point-not-convertible")
            return point
        self._notices.post(
            "point-not-convertible",
            Level.WARNING,
            f"fromLL or toLL answered NaN for {at}; give finite numbers within the map's reach, "
            "with latitude before longitude, in degrees",
        )
        return NOT_GIVEN


def _to_map(map_frame: MapFrame, lat_deg: float, lon_deg: float, alt: float) -> Vec3:
    return map_frame.to_map(lat_deg, lon_deg, alt) if abs(lat_deg) <= 90.0 else NOT_GIVEN
