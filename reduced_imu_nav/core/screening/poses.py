"""What the two inputs of poses need besides their declarations."""

from __future__ import annotations

from math import hypot

from ..geometry.rotations import apply, matrix_from_rpy, rpy_from_matrix, times_inverse
from ..parameters import Parameters
from ..samples import ExternalOdometry, MapPose, Mounting, Vec3

_ZERO: Vec3 = (0.0, 0.0, 0.0)
_LARGEST_OFFSET = 50.0  # m
_UNSENT_TRAVEL, _UNSENT_TURN = 0.25, 0.2  # m and rad, within which AMCL sends no new pose


class OdometryMounting:
    """Turns the poses of a lidar or a camera into those of base_link."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.mount(Mounting(0))

    def mount(self, found: Mounting) -> None:
        """Take the sensor's place from the parameters, or else from the static transforms."""
        given, offset = self._parameters, found.external_odometry_offset or _ZERO
        offset = offset if hypot(*offset) < _LARGEST_OFFSET else _ZERO
        self._offset = given.external_odometry_offset or offset
        rpy = given.external_odometry_rpy or found.external_odometry_rpy or _ZERO
        self._mat_vs = matrix_from_rpy(*rpy)

    def of_base_link(self, pose: ExternalOdometry) -> ExternalOdometry:
        """Return base_link's pose in the odometry's frame."""
        mat_ov = times_inverse(matrix_from_rpy(*pose.rpy), self._mat_vs)
        (x, y, z), (dx, dy, dz) = pose.position, apply(mat_ov, self._offset)
        is_planar = pose.rpy[0] == pose.rpy[1] == 0.0
        position = x - dx, y - dy, z - dz
        return ExternalOdometry(pose.stamp, position, rpy_from_matrix(mat_ov), is_planar)


def as_latched(pose: MapPose, now: int) -> MapPose:
    """Return a first pose with an old stamp as a rough one of the present.

    AMCL gives its last pose to a new subscriber, and sends no other until the vehicle moves.
    """
    (x, y, z), (roll, pitch, yaw) = pose.position_sd, pose.rpy_sd
    return pose._replace(
        stamp=now,
        position_sd=(hypot(x, _UNSENT_TRAVEL), hypot(y, _UNSENT_TRAVEL), z),
        rpy_sd=(roll, pitch, hypot(yaw, _UNSENT_TURN)),
    )
