"""The state in the vehicle's axes, with the derivatives that the aids share.

    mat_nv = mat_nb mat_vbᵀ        velocity = mat_nvᵀ (east, north and up velocity)

n is east-north-up, b the IMU and v the vehicle. mat_nb holds the attitude states, and mat_vb those
of the mounting.
"""

from __future__ import annotations

from math import cos, sin

from ..geometry.rotations import apply, apply_inverse, cross, matrix_from_rpy, times_inverse
from ..samples import Vec3
from .prediction import Row
from .states import PITCH, ROLL, VEL_E, VEL_N, VEL_U, YAW, StateName

FORWARD: Vec3 = (1.0, 0.0, 0.0)
LEFT: Vec3 = (0.0, 1.0, 0.0)
UPWARD: Vec3 = (0.0, 0.0, 1.0)

MOUNT = MOUNT_ROLL, MOUNT_PITCH, MOUNT_YAW = (
    StateName("mount_roll"),
    StateName("mount_pitch"),
    StateName("mount_yaw"),
)
"""The IMU's attitude in the vehicle, beyond the declared one."""


class VehicleMotion:
    """The vehicle's attitude `mat_nv`, and the IMU's `velocity` in the vehicle's axes.

    `mount` holds the slots of MOUNT.
    """

    __slots__ = ("_mount", "_x", "mat_nv", "mat_vb", "velocity")

    def __init__(self, x: list[float], mount: tuple[int, ...]) -> None:
        self._mount, self._x = mount, x
        self.mat_vb = matrix_from_rpy(x[mount[0]], x[mount[1]], x[mount[2]])
        self.mat_nv = times_inverse(matrix_from_rpy(x[ROLL], x[PITCH], x[YAW]), self.mat_vb)
        self.velocity = apply_inverse(self.mat_nv, (x[VEL_E], x[VEL_N], x[VEL_U]))

    def in_sensor_axes(self, vec_n: Vec3) -> Vec3:
        """Return an east-north-up vector as the IMU sees it."""
        return apply_inverse(self.mat_vb, apply_inverse(self.mat_nv, vec_n))

    def by_attitude(self, by_turn: Vec3) -> Row:
        """Return a Jacobian row, given the derivatives by small turns about the vehicle's axes."""
        (mount_roll, mount_pitch, mount_yaw), (tx, ty, tz) = self._mount, by_turn
        (a, b, c), (d, e, f), (g, h, i) = self.mat_vb
        up_x, up_y, up_z = self.mat_nv[2]
        roll, mounting_yaw, about_x = self._x[ROLL], self._x[mount_yaw], a * tx + d * ty + g * tz
        return {
            ROLL: about_x,
            PITCH: (b * tx + e * ty + h * tz) * cos(roll) - (c * tx + f * ty + i * tz) * sin(roll),
            YAW: up_x * tx + up_y * ty + up_z * tz,
            mount_roll: -about_x,
            mount_pitch: tx * sin(mounting_yaw) - ty * cos(mounting_yaw),
            mount_yaw: -tz,
        }

    def velocity_jacobian(self, axis: Vec3) -> Row:
        """Return the derivatives of the velocity along one of the vehicle's axes."""
        row = self.by_attitude(cross(axis, self.velocity))
        row[VEL_E], row[VEL_N], row[VEL_U] = apply(self.mat_nv, axis)
        return row

    def lever_jacobian(self, lever: Vec3, axis: int) -> Row:
        """Return the derivatives of a vehicle-fixed vector's east, north or up component."""
        return self.by_attitude(cross(lever, self.mat_nv[axis]))
