"""A growing line or set of points for RViz, of bounded size."""

from __future__ import annotations

from collections import deque
from math import dist
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from ..core.samples import Vec3

MARKER_POINTS, MOST_MARKERS = 50, 100


def new_marker(frame: str, name: str, kind: int, size: float, colour: Vec3) -> Any:
    """Return a marker without points. Its stamp stays zero, which RViz takes for the present."""
    marker = Marker(ns=name, type=kind, color=ColorRGBA(a=1.0))
    marker.header.frame_id, marker.pose.orientation.w = frame, 1.0
    marker.scale.x = size
    if kind != Marker.LINE_STRIP:
        marker.scale.y = marker.scale.z = size
    marker.color.r, marker.color.g, marker.color.b = colour
    return marker


def point(place: Vec3) -> Any:
    """Return a place as a Point."""
    return Point(x=float(place[0]), y=float(place[1]), z=float(place[2]))


class Trail:
    """Short markers whose ids are used again in turn, so that a new one replaces the oldest.

    Only the newest marker changes, which keeps each message small.
    """

    def __init__(self, frame: str, name: str, kind: int, size: float, spacing: float) -> None:
        self._style, self._spacing = (frame, name, kind, size), spacing
        self.markers: deque[Any] = deque(maxlen=MOST_MARKERS)
        self._changed: dict[int, Any] = {}
        self._last: tuple[Vec3, Vec3] | None = None

    def add(self, place: Vec3, colour: Vec3) -> None:
        """Add a point, unless it has the last one's colour and is within `spacing` of it."""
        last, is_line = self._last, self._style[2] == Marker.LINE_STRIP
        is_alike = last is not None and colour == last[1]
        if last is not None and is_alike and dist(place, last[0]) < self._spacing:
            return
        if not is_alike or len(self.markers[-1].points) >= MARKER_POINTS:
            marker = new_marker(*self._style, colour)
            marker.id = (self.markers[-1].id + 1) % MOST_MARKERS if self.markers else 0
            if is_line:  # it joins the one before, and RViz refuses a line of one point
                marker.points.append(point(last[0] if last else place))
            self.markers.append(marker)
        newest = self.markers[-1]
        newest.points.append(point(place))
        self._changed[newest.id], self._last = newest, (place, colour)

    def take_changed(self) -> list[Any]:
        """Return the markers that have changed since the last call."""
        changed, self._changed = self._changed, {}
        return list(changed.values())
