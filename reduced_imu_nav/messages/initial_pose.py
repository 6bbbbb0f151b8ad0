"""The pose in an `initialpose` message."""

from __future__ import annotations

from math import isfinite, pi, radians, sqrt
from typing import Any

from ..core.errors import NavError
from ..core.estimate import Estimate
from ..core.geometry.attitudes import rpy_from_quaternion
from ..core.geometry.map_frame import MapFrame
from ..core.geometry.pose import conjugate, multiply
from ..core.samples import NOT_GIVEN, KnownPose
from .fields import frame_name, read_quaternion, read_vector

DEFAULT_YAW_SD, DEFAULT_POSITION_SD = radians(10.0), 1.0
_UNKNOWN_ALT_SD = 1000.0  # RViz puts every pose at z = 0
_LARGEST_SD, _LARGEST_ALT = 1e4, 1e4  # m


def read_pose(
    message: Any, map_name: str, map_frame: MapFrame | None, estimate: Estimate | None
) -> KnownPose:
    """Return the yaw from true east and, if the map has an origin, the place; or raise a NavError.

    The map's axes are taken where the vehicle is; before there is an estimate, at the message's
    position. A map that has no origin yet will have its axes east and north at the vehicle.
    """
    frame = frame_name(message.header.frame_id)
    if frame not in ("", map_name):
        raise NavError(f"it is in the frame {frame!r:.80}; send it in {map_name!r:.80} (map_frame)")
    rotation, variances = read_quaternion(message.pose.pose.orientation), message.pose.covariance
    if rotation is None:
        raise NavError("its quaternion is zero or not finite; send a unit quaternion")
    yaw_sd = _sigma(variances[35], DEFAULT_YAW_SD, pi)
    if map_frame is None:
        return KnownPose(rpy_from_quaternion(rotation)[2], yaw_sd)
    position = read_vector(message.pose.pose.position)
    lat_deg, lon_deg, alt = (
        map_frame.to_geodetic(*position) if isfinite(sum(position)) else NOT_GIVEN
    )
    is_on_map = isfinite(lat_deg + lon_deg) and abs(alt) < _LARGEST_ALT
    if estimate is None and not is_on_map:
        raise NavError("its position is not on the map; send the vehicle's rough position")
    place = (lat_deg, lon_deg) if estimate is None else (estimate.lat_deg, estimate.lon_deg)
    _, _, yaw = rpy_from_quaternion(multiply(conjugate(map_frame.rotation(*place)), rotation))
    if not is_on_map:
        return KnownPose(yaw, yaw_sd)
    position_sd = _sigma(max(variances[0], variances[7]), DEFAULT_POSITION_SD, _LARGEST_SD)
    alt_sd = _sigma(variances[14], _UNKNOWN_ALT_SD, _LARGEST_SD)
    if estimate is not None and alt_sd == _UNKNOWN_ALT_SD:
        alt, alt_sd = estimate.alt, min(alt_sd, sqrt(estimate.covariance[2, 2]))
    return KnownPose(yaw, yaw_sd, lat_deg, lon_deg, alt, position_sd, alt_sd)


def _sigma(variance: float, default: float, largest: float) -> float:
    return min(sqrt(variance), largest) if variance > 0.0 else default
