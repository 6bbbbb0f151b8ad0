"""`~/markers` for RViz: the path coloured by mode, the fixes, and the matched road."""

from __future__ import annotations

from collections import deque
from math import hypot, isfinite
from typing import Any

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ..core.estimate import Estimate, Mode
from ..core.geometry.geodesy import east_north
from ..core.geometry.map_frame import MapFrame
from ..core.navigator import Navigator
from ..core.samples import NS_PER_S, Fix, Sample
from .map_anchor import MapAnchor
from .trail import Trail, new_marker, point

TOPIC = "~/markers"
PATH_COLOURS = {
    Mode.ALIGNING: (0.6, 0.6, 0.6),
    Mode.NAVIGATING: (0.0, 0.67, 1.0),
    Mode.DEAD_RECKONING: (1.0, 0.55, 0.0),
}
_FAULT, _FIX, _REJECTED, _ROAD = (1.0, 0.0, 1.0), (0.3, 0.9, 0.3), (1.0, 0.1, 0.1), (1.0, 1.0, 0.4)
_PERIOD_S = 0.2  # of wall time
_SETTLED = NS_PER_S  # after its arrival, by when the filter has judged a fix
_MOST_UNJUDGED = 1000
_FARTHEST_M = 10_000.0  # from the vehicle, for a fix to be drawn
_ROAD_REACH = 100.0  # m ahead and behind


class Markers:
    """Gathers and sends nothing unless someone subscribes."""

    def __init__(self, node: Node, frame: str, navigator: Navigator, anchor: MapAnchor) -> None:
        self._frame, self._navigator, self._anchor = frame, navigator, anchor
        self._publisher = node.create_publisher(MarkerArray, TOPIC, 10)
        self._listeners, self._due = 0, 0.0
        self._drawn_in: tuple[MapFrame | None, int] | None = None
        self._start_over()

    def _start_over(self) -> None:
        self._path = Trail(self._frame, "path", Marker.LINE_STRIP, 0.5, spacing=1.0)
        self._fixes = Trail(self._frame, "fixes", Marker.SPHERE_LIST, 0.8, spacing=1.0)
        self._rejected = Trail(self._frame, "rejected fixes", Marker.CUBE_LIST, 1.5, spacing=0.5)
        self._unjudged: deque[tuple[int, Fix]] = deque(maxlen=_MOST_UNJUDGED)
        self._latest: Estimate | None = None
        self._road: list[tuple[float, float, float]] = []
        self._is_fresh = True

    def take(self, sample: Sample, estimate: Estimate | None) -> None:
        """Note a sample, and the estimate that it gave."""
        if not self._listeners or (frame := self._anchor.map()) is None:
            return
        if estimate is not None:
            if (frame, estimate.segment) != self._drawn_in:
                self._drawn_in = frame, estimate.segment
                self._start_over()
            colour = _FAULT if self._navigator.notices.has_error else PATH_COLOURS[estimate.mode]
            self._path.add(frame.pose(estimate).position, colour)
            self._latest = estimate
            if self._unjudged and estimate.stamp - self._unjudged[0][0] > 2 * _SETTLED:
                self._judge_fixes(frame, estimate)
        elif (
            isinstance(sample, Fix) and self._latest is not None and _is_near(sample, self._latest)
        ):
            self._unjudged.append((self._latest.stamp, sample))

    def publish(self, now: float) -> None:
        """Send what has changed, or everything if there is a new subscriber."""
        if now < self._due:
            return
        self._due = now + _PERIOD_S
        before, self._listeners = self._listeners, self._publisher.get_subscription_count()
        if not self._listeners:
            if before:
                self._start_over()
            return
        trails = self._path, self._fixes, self._rejected
        markers = [marker for trail in trails for marker in trail.take_changed()]
        if self._is_fresh or self._listeners > before:
            wipe = Marker(action=Marker.DELETEALL)
            wipe.header.frame_id = self._frame
            markers = [wipe, *(marker for trail in trails for marker in trail.markers)]
            self._is_fresh, self._road = False, []
        if markers := markers + self._changed_road():
            self._publisher.publish(MarkerArray(markers=markers))

    def _judge_fixes(self, frame: MapFrame, estimate: Estimate) -> None:
        """A fix that the filter has not used was rejected, by the screening or by its gate."""
        used = set(map(_place_key, self._navigator.used_fixes()))
        while self._unjudged and estimate.stamp - self._unjudged[0][0] > _SETTLED:
            _, fix = self._unjudged.popleft()
            alt = fix.alt if abs(fix.alt - estimate.alt) < _FARTHEST_M else estimate.alt
            place = frame.to_map(fix.lat_deg, fix.lon_deg, alt)
            if _place_key(fix) in used:
                self._fixes.add(place, _FIX)
            else:
                self._rejected.add(place, _REJECTED)

    def _changed_road(self) -> list[Any]:
        before, self._road = self._road, self._navigator.matched_road(_ROAD_REACH)
        if self._road == before or (frame := self._anchor.map()) is None:
            return []
        marker = new_marker(self._frame, "matched road", Marker.LINE_STRIP, 3.0, _ROAD)
        marker.color.a, marker.points = 0.4, [point(frame.to_map(*place)) for place in self._road]
        marker.action = Marker.ADD if len(marker.points) > 1 else Marker.DELETE
        return [marker]


def _is_near(fix: Fix, estimate: Estimate) -> bool:
    """Say whether a fix has a position that the map reaches."""
    if fix.status == -1 or not isfinite(fix.lat_deg + fix.lon_deg):
        return False
    apart = east_north(fix.lat_deg, fix.lon_deg, estimate.lat_deg, estimate.lon_deg)
    return hypot(*apart) < _FARTHEST_M


def _place_key(fix: Fix) -> tuple[float, float]:
    """The screening may change a fix's stamp and the range of its longitude, but not its place."""
    return fix.lat_deg, round(fix.lon_deg % 360.0, 9)
