"""Find the IMU's attitude in the vehicle from a whole drive. This is not causal.

It is the rotation that best turns what the accelerometers felt into what the track did (Wahba's
problem): their means give the up axis, and their changes over a few seconds the forward one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import atan2, cos, hypot, isnan, radians, sqrt

import numpy as np

from ..core.errors import RecordingError
from ..core.estimate import Array
from ..core.geometry.geodesy import STANDARD_GRAVITY
from ..core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample, Sample, Vec3
from ..core.screening.consistency.agreement import Agreement, Window
from ..core.screening.gnss.legs import Leg, Legs
from ..core.screening.gnss.velocity import FASTEST
from ..core.screening.imu.axes import nearest_aligned
from ..core.screening.imu.stream import BLOCK, Block
from .drives.fixes import is_place

_LARGEST_DELAY = 2 * NS_PER_S
_LEAST_TRAVEL = 1.0  # m in a window; at rest a phone may be in somebody's hand
_LARGE_CHANGE = 2.0  # m/s²; larger ones count no more, so that no outlier outvotes the rest
# The correlation between track and IMU, and how many times its chance value it must be.
_LEAST_CORRELATION, _LEAST_SIGNIFICANCE, _MIRROR_MARGIN = 0.3, 2.5, 0.2
# Nearer than this to a right angle, the rest may as well be the road's slope.
_SNAP = radians(2.0)


def find_mounting(samples: Iterable[Sample], clock_offset: float) -> Vec3:
    """Return a value for imu_mount_rpy, or raise an error if the drive does not show it."""
    means, changes, squares, count = np.zeros((2, 3)), np.zeros((3, 3)), np.zeros(2), 0
    for earlier, window in _window_pairs(samples, round(clock_offset * NS_PER_S)):
        (seen, felt), (seen_before, felt_before) = _forces(window), _forces(earlier)
        means += seen, felt
        seen, felt = seen - seen_before, felt - felt_before
        # Few metres are driven in reverse, which looks like a sensor that faces backwards.
        weight = min(earlier.travel, window.travel) / (_LARGE_CHANGE**2 + seen @ seen + felt @ felt)
        changes += weight * np.outer(seen, felt)
        squares += weight * (seen @ seen), weight * (felt @ felt)
        count += 1
    if not (size := sqrt(squares.prod())):
        raise _undetermined()
    changes /= size
    # Gravity outweighs the changes, which then only settle the turn about it.
    evidence = changes + np.outer(*(means / count))
    rotation, mirrored = _best_rotation(evidence), -_best_rotation(-evidence)
    correlation = float((rotation * changes).sum())
    if (mirrored * changes).sum() > max(correlation + _MIRROR_MARGIN, _LEAST_CORRELATION):
        raise RecordingError(
            "--find-mounting: the accelerometers' axes are left-handed, as they are when iOS's "
            "sign is kept; negate them, as in --column ax=-,ay=-,az=-, or the one that is flipped"
        )
    if correlation < max(_LEAST_CORRELATION, _LEAST_SIGNIFICANCE / sqrt(count)):
        raise _undetermined()
    return _angles(rotation)


def _undetermined() -> RecordingError:
    return RecordingError(
        "--find-mounting cannot match the accelerometers to the track. It needs a minute or so of "
        "driving with fixes, turns and changes of speed, on one clock, with the IMU fixed to the "
        "vehicle and gravity left in. Choose such a part with --start and --end, or set "
        "imu_mount_rpy"
    )


def _window_pairs(samples: Iterable[Sample], offset: int) -> Iterator[tuple[Window, Window]]:
    """Yield the motion at two times a few seconds apart, while the vehicle moves."""
    track, agreement, latest_fix = Legs(), Agreement(), None
    forces: list[Vec3] = []
    start = now = 0
    for sample in samples:
        if isinstance(sample, ImuSample):
            now = sample.stamp
            forces.append(sample.accel)
            if not 0 <= now - start < BLOCK:
                if 0 < now - start < 4 * BLOCK:
                    agreement.blocks.extend(_mean_block(forces, now, now - start))
                start, forces = now, []
            continue
        # A measurement on another clock is placed by its arrival.
        stamp = sample.stamp - offset
        stamp = stamp if abs(stamp - now) < _LARGEST_DELAY else now
        if isinstance(sample, GnssVelocity) and hypot(*sample.velocity[:2]) < FASTEST:
            track.add_velocity(stamp, complex(*sample.velocity[:2]))
        elif isinstance(sample, Fix) and sample.status != -1 and is_place(*sample[1:3]):
            leg = track.add_fix(sample._replace(stamp=stamp)) if stamp != latest_fix else None
            latest_fix = stamp
            if leg and agreement.add_leg(_refined(leg)):
                earlier, window = agreement.windows[-3], agreement.windows[-1]
                if min(earlier.travel, window.travel) > _LEAST_TRAVEL:
                    yield earlier, window


def _refined(leg: Leg) -> Leg:
    """Return the leg with the receiver's own velocity, which is smoother, if that fits it."""
    if leg.reported is None or abs(leg.reported - leg.velocity) > 1.0 + 0.5 * abs(leg.velocity):
        return leg
    return leg._replace(velocity=leg.reported, has_course=abs(leg.reported) > 1.0)


def _mean_block(forces: list[Vec3], end: int, span: int) -> Iterator[Block]:
    x, y, z = (sum(axis) / len(axis) for axis in zip(*forces, strict=True))
    # A sensor with two accelerometers can only be level.
    z = STANDARD_GRAVITY if isnan(z) else z
    if 0.0 < hypot(x, y, z) < 1e6:
        yield Block(end, span, x, y, z, 0.0)


def _forces(window: Window) -> tuple[Array, Array]:
    """Return the specific force by the track and by the IMU, scaled alike whatever its unit."""
    seen = np.array([window.track_accel.real, window.track_accel.imag, STANDARD_GRAVITY])
    return seen, np.array(window.accel) * hypot(*seen) / (hypot(*window.accel) or 1.0)


def _best_rotation(evidence: Array) -> Array:
    left, _, right = np.linalg.svd(evidence)
    rotation: Array = left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right
    return rotation


def _angles(rotation: Array) -> Vec3:
    aligned = nearest_aligned(rotation)
    if 0.5 * ((aligned * rotation).sum() - 1.0) > cos(_SNAP):
        rotation = aligned + 0.0
    (xx, xy, _), (yx, yy, _), (zx, zy, zz) = rotation.tolist()
    # With x straight up or down, roll and yaw turn about one axis, and yaw takes it all.
    roll, yaw = (atan2(zy, zz), atan2(yx, xx)) if hypot(zy, zz) else (0.0, atan2(-xy, yy))
    return round(roll, 4) + 0.0, round(atan2(-zx, hypot(zy, zz)), 4) + 0.0, round(yaw, 4) + 0.0
