"""The heading in an `initialpose` message."""

from __future__ import annotations

from math import isfinite, pi, radians, sqrt
from typing import Any

from ..core.errors import NavError
from ..core.estimate import Estimate
from ..core.map_frame import MapFrame
from ..core.pose import conjugate, multiply, normalized, yaw_of
from .fields import frame_name, read_vector

DEFAULT_YAW_SD = radians(10.0)


def read_heading(
    message: Any, map_name: str, map_frame: MapFrame | None, estimate: Estimate | None
) -> tuple[float, float]:
    """Return the yaw from true east and its sigma, or raise a NavError.

    The map's axes are taken where the vehicle is; before there is an estimate, at the message's
    position. A map that has no origin yet will have its axes east and north at the vehicle.
    """
    frame = frame_name(message.header.frame_id)
    if frame not in ("", map_name):
        raise NavError(f"it is in the frame {frame!r:.80}; send it in {map_name!r:.80} (map_frame)")
    pose = message.pose.pose
    q = pose.orientation
    rotation = normalized(q.x, q.y, q.z, q.w)
    if rotation is None:
        raise NavError("its quaternion is zero or not finite; send a unit quaternion")
    if map_frame is not None:
        if estimate is not None:
            place = estimate.lat_deg, estimate.lon_deg
        else:
            place = map_frame.to_geodetic(*read_vector(pose.position))[:2]
        if not isfinite(sum(place)):
            raise NavError("its position is not on the map; send the vehicle's rough position")
        rotation = multiply(conjugate(map_frame.rotation(*place)), rotation)
    variance = message.pose.covariance[35]
    return yaw_of(rotation), min(sqrt(variance), pi) if variance > 0.0 else DEFAULT_YAW_SD
