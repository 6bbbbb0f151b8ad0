"""Roll, pitch and yaw of mountings, given poses and references, by transforms3d.

The rotation is Rz(yaw) Ry(pitch) Rx(roll). What runs for every sample or estimate uses the plain
floats of rotations.py and pose.py instead, which are several times as fast.
"""

from __future__ import annotations

from functools import cache
from math import hypot, isfinite
from typing import Any

import numpy as np

from ..errors import NavError
from ..estimate import Array
from ..samples import NOT_GIVEN, Vec3
from .pose import Quaternion

# Nearer than this to a pitch of 90°, in rad, rounding noise would decide both roll and yaw.
_GIMBAL_LOCK = 1e-8


@cache
def load_transforms3d() -> Any:
    """Return the library, or raise a NavError. It loads on first use, to keep start-up short."""
    try:
        import transforms3d
    except (ImportError, AttributeError) as error:
        # An old version raises AttributeError for np.float or np.maximum_sctype.
        cause = " ".join(str(error).split()).partition(". ")[0]
        raise NavError(
            f"transforms3d cannot be imported with numpy {np.__version__} ({cause}); run "
            "`pip install --upgrade 'transforms3d>=0.4.2'` (on Ubuntu 24.04 add "
            "--break-system-packages, or use a virtual environment)"
        ) from None
    return transforms3d


def attitude_matrix(rpy: Vec3) -> Array:
    """Return the (3, 3) matrix that turns a vector in the rotated frame into its parent's axes."""
    # Most IMUs are not turned, and a replay of those then never waits for the library to load.
    matrix: Array = load_transforms3d().euler.euler2mat(*rpy) if any(rpy) else np.eye(3)
    return matrix


def attitude_angles(matrix: Array) -> Vec3:
    """Return a matrix's roll, pitch and yaw. At a pitch of 90°, the yaw is zero."""
    matrix = matrix.astype(float)
    if hypot(matrix[0, 0], matrix[1, 0]) < _GIMBAL_LOCK:
        matrix[:2, 0] = 0.0
    roll, pitch, yaw = load_transforms3d().euler.mat2euler(matrix)
    return roll, pitch, yaw


def rpy_from_quaternion(rotation: Quaternion) -> Vec3:
    """Return a quaternion's roll, pitch and yaw, which are all NaN if it is not finite."""
    x, y, z, w = rotation
    if not isfinite(x + y + z + w):
        return NOT_GIVEN
    return attitude_angles(load_transforms3d().quaternions.quat2mat((w, x, y, z)))
