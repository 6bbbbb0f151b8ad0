"""A reference as ROS messages.

It is written as Odometry in REP-105's `earth` frame, so that it needs no datum. A variance of -1
marks an altitude, velocity or angle that is not known.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from math import isfinite, nan
from typing import Any

from ...core.geometry.attitudes import attitude_matrix
from ...core.geometry.pose import Pose, normalized
from ...core.parameters import Parameters
from ...core.samples import NOT_GIVEN, NS_PER_S, Fix
from ...messages import fields
from ...messages.blank import BlankMessages
from ..reference import Reference
from ..reference_frame import EARTH_FRAME, ReferenceFrame

REFERENCE_TOPIC = "/reference"
REFERENCE_TYPES = (
    fields.ODOMETRY,
    fields.POSE_WITH_COVARIANCE,
    "geometry_msgs/msg/PoseStamped",
    fields.NAV_SAT_FIX,
)


def reference_messages(
    reference: Reference, types: fields.MessageTypes
) -> Iterator[tuple[int, Any]]:
    """Yield each stamp with one Odometry message, refilled."""
    frame = ReferenceFrame(EARTH_FRAME, Parameters())
    message = BlankMessages(types).odometry(EARTH_FRAME, "base_link")
    for stamp, *values in reference.rows():
        lat, lon, alt, ve, vn, vu, roll, pitch, yaw = (v if isfinite(v) else 0.0 for v in values)
        variances = [0.0 if isfinite(value) else -1.0 for value in values]
        pose = frame.pose((lat, lon, alt), (roll, pitch, yaw))
        velocity = (attitude_matrix((roll, pitch, yaw)).T @ (ve, vn, vu)).tolist()
        fields.write_stamp(message.header, stamp)
        fields.write_pose(message.pose.pose.position, message.pose.pose.orientation, pose)
        fields.write_vector(message.twist.twist.linear, velocity)
        message.pose.covariance[::7] = variances[:3] + variances[6:]
        message.twist.covariance[:15:7] = variances[3:6]
        yield stamp, message


def read_reference_topic(
    messages: Iterable[Any], name: str, parameters: Parameters, first_fix: Fix | None
) -> Reference:
    """Return messages of one of the REFERENCE_TYPES as a reference."""
    frame = cache(lambda frame_id: ReferenceFrame(frame_id, parameters, first_fix))
    rows = []
    for message in messages:
        if not hasattr(message, "latitude"):
            columns = _pose_columns(message, frame(fields.frame_name(message.header.frame_id)))
        elif message.status.status != -1:
            columns = [message.latitude, message.longitude, message.altitude, *[nan] * 6]
        else:
            continue
        rows.append([fields.read_stamp(message.header) / NS_PER_S, *columns])
    return Reference.from_rows(rows, name)


def _pose_columns(message: Any, frame: ReferenceFrame) -> list[float]:
    pose = getattr(message.pose, "pose", message.pose)
    q = pose.orientation
    rotation = normalized(q.x, q.y, q.z, q.w) or (nan, nan, nan, nan)
    has_twist = hasattr(message, "twist")
    velocity = fields.read_vector(message.twist.twist.linear) if has_twist else NOT_GIVEN
    columns = frame.columns(Pose(fields.read_vector(pose.position), rotation), velocity)
    if not has_twist:
        return columns
    of_pose, of_twist = message.pose.covariance[::7], message.twist.covariance[:15:7]
    variances = (*of_pose[:3], *of_twist, *of_pose[3:])
    return [
        nan if variance < 0 else value for value, variance in zip(columns, variances, strict=True)
    ]
