"""Estimates to Odometry, NavSatFix, pose, twist and transforms."""

from __future__ import annotations

from typing import Any

from ..core.errors import ParameterError
from ..core.estimate import Array, Estimate
from ..core.geometry.map_frame import MapFrame
from ..core.geometry.pose import Pose, quaternion_from_rpy
from ..core.parameters import Parameters
from ..core.samples import NS_PER_S, Vec3
from .blank import BlankMessages
from .covariance import flattened, pose_covariance, twist_covariance
from .fields import MessageTypes, frame_name, write_pose, write_stamp, write_vector

COVARIANCE_TYPE_KNOWN = 3


def frame_names(parameters: Parameters) -> tuple[str, str, str]:
    """Return the names of map, odom and base_link, or raise if they cannot form a chain."""
    world, odom, base = map(
        frame_name, (parameters.map_frame, parameters.odom_frame, parameters.base_frame)
    )
    used = (world, odom, base) if parameters.tf_mode in ("both", "map_to_odom") else (world, base)
    if "" in used or len(set(used)) < len(used):
        raise ParameterError(
            f"map_frame, odom_frame and base_frame are {world!r:.80}, {odom!r:.80} and "
            f"{base!r:.80}: give each a name of its own"
        )
    return world, odom, base


def published_links(parameters: Parameters) -> list[tuple[str, str]]:
    """Return the parent and child of each transform that tf_mode asks for."""
    world, odom, base = frame_names(parameters)
    return {
        "both": [(world, odom), (odom, base)],
        "map_to_odom": [(world, odom)],
        "map_to_base": [(world, base)],
        "none": [],
    }[parameters.tf_mode]


def write_twist(twist: Any, linear: Vec3, angular: Vec3, *, planar: bool) -> None:
    """Set a Twist; a planar one has no climb, roll or pitch."""
    write_vector(twist.linear, (linear[0], linear[1], 0.0) if planar else linear)
    write_vector(twist.angular, (0.0, 0.0, angular[2]) if planar else angular)


class EstimateEncoder:
    """Each method refills and returns one message, so send it before the next call."""

    def __init__(self, parameters: Parameters, types: MessageTypes, map_frame: MapFrame) -> None:
        self._map = map_frame
        self._planar = parameters.planar
        self._tf_mode = parameters.tf_mode
        world, _, base = frame_names(parameters)
        # Only map→odom may be dated ahead: it changes slowly, and the vehicle's pose does not.
        has_odom = parameters.tf_mode != "map_to_base"
        self._leads = round(parameters.transform_time_offset * NS_PER_S) * has_odom, 0
        links = published_links(parameters)
        blank = BlankMessages(types)
        self._transforms = blank.transforms(links) if links else None
        self._odometry = blank.odometry(world, base)
        self._pose = blank.pose(world)
        self._twist = blank.twist(base)
        self._pose.pose, self._twist.twist = self._odometry.pose, self._odometry.twist
        self._fix = blank.fix(base)
        self._fix.position_covariance_type = COVARIANCE_TYPE_KNOWN
        self._located: tuple[Estimate | None, Pose] = None, Pose()
        self._filled: Estimate | None = None
        self._covariance: Array | None = None

    def odometry(self, estimate: Estimate) -> Any:
        """Return an Odometry with the pose in map and the twist in base_link."""
        return self._with_motion(self._odometry, estimate)

    def pose(self, estimate: Estimate) -> Any:
        """Return the Odometry's pose as a PoseWithCovarianceStamped."""
        return self._with_motion(self._pose, estimate)

    def twist(self, estimate: Estimate) -> Any:
        """Return the Odometry's twist as a TwistWithCovarianceStamped."""
        return self._with_motion(self._twist, estimate)

    def fix(self, estimate: Estimate) -> Any:
        """Return base_link as a NavSatFix, or None if the map has no place on the Earth."""
        if not self._map.is_on_earth:
            return None
        fix = self._fix
        write_stamp(fix.header, estimate.stamp)
        fix.latitude, fix.longitude = float(estimate.lat_deg), float(estimate.lon_deg)
        fix.altitude = float(estimate.alt)
        fix.position_covariance[:] = estimate.covariance[:3, :3].flat
        return fix

    def transforms(self, estimate: Estimate, base_in_odom: Pose | None = None) -> Any | None:
        """Return the TFMessage that tf_mode asks for, or None if there is none.

        `map_to_odom` needs `base_in_odom`, the other node's transform at the estimate's stamp.
        """
        if self._tf_mode == "both":
            base_in_odom = Pose(estimate.odom_position, quaternion_from_rpy(*estimate.odom_rpy))
        if self._transforms is None:
            return None
        if self._tf_mode == "map_to_base":
            poses = [self._in_map(estimate)]
        elif base_in_odom is None:
            return None
        else:
            base_in_odom = base_in_odom.flattened() if self._planar else base_in_odom
            poses = [self._in_map(estimate).compose(base_in_odom.inverse()), base_in_odom]
        for stamped, pose, lead in zip(
            self._transforms.transforms, poses, self._leads, strict=False
        ):
            write_stamp(stamped.header, estimate.stamp + lead)
            write_pose(stamped.transform.translation, stamped.transform.rotation, pose)
        return self._transforms

    def _in_map(self, estimate: Estimate) -> Pose:
        if self._located[0] is not estimate:
            self._located = estimate, self._map.pose(estimate)
        return self._located[1]

    def _with_motion(self, message: Any, estimate: Estimate) -> Any:
        """Stamp `message`, and fill the pose and twist that it shares with the other two."""
        write_stamp(message.header, estimate.stamp)
        if self._filled is estimate:
            return message
        self._filled = estimate
        pose, twist = self._odometry.pose.pose, self._odometry.twist.twist
        write_pose(pose.position, pose.orientation, self._in_map(estimate))
        write_twist(twist, estimate.body_velocity, estimate.body_rate, planar=self._planar)
        if self._covariance is not estimate.covariance:
            self._fill_covariances(estimate)
        return message

    def _fill_covariances(self, estimate: Estimate) -> None:
        """Rotate a covariance once, with the attitude it belongs to, not for each estimate."""
        self._covariance = estimate.covariance
        pose = pose_covariance(estimate, self._map.rotation(estimate.lat_deg, estimate.lon_deg))
        twist = twist_covariance(estimate)
        if self._planar:
            pose, twist = flattened(pose), flattened(twist)
        self._odometry.pose.covariance[:] = pose.ravel()
        self._odometry.twist.covariance[:] = twist.ravel()
