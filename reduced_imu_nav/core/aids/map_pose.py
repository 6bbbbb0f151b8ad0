"""base_link's pose from a match against a map.

    position = p + offset + s e + jitter        angles = vehicle's attitude + misalignment + noise

p is the IMU's position, and the offset leads to base_link at the pose's stamp. Successive scans see
the same walls, and the matcher may start from our own estimate, so errors are correlated. Of the
reported variance, what the learnt jitter does not explain is the slow error's s². Its state e is
Gauss-Markov with unit variance. The angles lose weight by the number of poses that share an error.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, isnan, radians, sqrt

import numpy as np

from ..adaptation.pose_noise import PoseNoise
from ..adaptation.receiver_scatter import NoiseScale
from ..ekf.component import Aid, Setup, Stage
from ..ekf.filter_state import FRESH_S
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Source
from ..ekf.states import EAST, NORTH, UP, Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..estimate import Array
from ..geometry.geodesy import wrap_angle
from ..geometry.rotations import matrix_from_rpy, rpy_from_matrix
from ..integrity.separation import Separation, post_separation, separation_of
from ..models.installation import ANTENNA_DISTANCE
from ..samples import GeodeticPose
from .body_pose import BodyPoses
from .gnss_sources import FIX
from .map_sources import MAP, MAP_HEIGHT, MAP_POSITION, MAP_TILT, MAP_YAW
from .strides import NO_STRIDES, Strides

POSE_ERROR = tuple(StateName(f"map_pose_error_{axis}") for axis in ("east", "north", "up"))
MISALIGNMENT = tuple(StateName(f"map_pose_{angle}") for angle in ("roll", "pitch", "yaw"))

_SPIKE_S = 0.3  # of rejections, which the protection level need not cover
_HEIGHT_TIMEOUT_S, _RECOVERY_S = 2.0, 10.0
_RESTING_SPEED = 0.3  # m/s: any faster, a pose that repeats itself is stuck
_FIRST_NOISE = PoseNoise(NoiseScale(12.0))  # half of the variance is jitter
_NOT_MEASURED = 1e12  # a variance


class _Fit(Fitted, group="map_pose"):
    correlation_time = fitted(5.0, "s")
    angle_correlation_time = fitted(1.0, "s")
    # Shares of the reported sigma.
    least_jitter = fitted(0.2, "1")
    least_slow_error = fitted(0.5, "1")
    # The stamp's error, and the longer time for which a change of the yaw rate goes unseen.
    stamp_jitter = fitted(0.003, "s")
    turn_timing = fitted(0.03, "s")


@dataclass(slots=True)
class _Memory:
    noise: PoseNoise = _FIRST_NOISE
    last: GeodeticPose | None = None
    rejected_at: float = -inf
    strides: Strides = NO_STRIDES


class MapPoseAid(Aid):
    """Applies the last pose of each step at its own time, and only its measured components."""

    sources = MAP

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The slow error, and by how much in rad the poses are turned from the road and travel."""
        if GeodeticPose not in setup.first_samples:
            return {}
        slow = Prior(1.0, sqrt(2.0 / _Fit.correlation_time), is_calibration=False)
        return dict.fromkeys(POSE_ERROR, slow) | dict.fromkeys(MISALIGNMENT, Prior(0.015))

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once a map pose has come, and never for odom."""
        return GeodeticPose in setup.first_samples and stage is not Stage.RELATIVE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._poses, self._imu_offset = BodyPoses(layout), setup.imu_offset
        self._errors, self._angles = layout.slots_of(*POSE_ERROR), layout.slots_of(*MISALIGNMENT)
        self._distance = layout.slot(ANTENNA_DISTANCE)
        self._takes_yaw, self._takes_tilt = stage is Stage.FINE, stage is Stage.FINE and setup.tilts

    def correct(self, update: Update) -> None:
        """Gate and apply the horizontal position. The rest counts only if that does."""
        pose = update.step.last_of(GeodeticPose)
        if pose is None:
            return
        memory, shared = update.step.memory(_Memory), update.shared
        last, memory.last = memory.last, pose
        if last is not None and last[1:3] == pose[1:3] and abs(shared.speed) > _RESTING_SPEED:
            shared.exclude(MAP, shared.time)
        east, north, up, roll, pitch, yaw = self.observations(update, pose)
        if not all(map(isnan, pose.position_sd[:2])) and not self._fuse_position(
            update, pose, east, north
        ):
            return
        if not isnan(pose.position_sd[2]):
            _fuse_height(update, up)
        if self._takes_yaw and not isnan(pose.rpy_sd[2]):
            update.fuse_in_gate(MAP_YAW, yaw, repeats=_repeats(update, MAP_YAW))
        if self._takes_tilt and not all(map(isnan, pose.rpy_sd[:2])):
            for tilt in (roll, pitch):
                tilt.variance *= _repeats(update, MAP_TILT)
            update.fuse_pair(MAP_TILT, roll, pitch)

    def observations(self, update: Update, pose: GeodeticPose) -> list[Observation]:
        """Return east, north, up, roll, pitch and yaw. One that is not measured has no effect."""
        step, x, (ahead, left, above) = update.step, update.step.x, self._imu_offset
        own = self._poses.at(step, (x[self._distance] - ahead, -left, -above), -step.age_of(pose))
        rows, (east_scale, north_scale) = own.jacobian, step.metres_per_radian
        rows[:3, self._distance], rows[range(3), (EAST, NORTH, UP)] = own.mat_nv[:, 0], 1.0
        offsets = (
            wrap_angle(radians(pose.lon_deg) - x[EAST]) * east_scale,
            (radians(pose.lat_deg) - x[NORTH]) * north_scale,
            pose.alt - x[UP],
        )
        jitter = _Fit.least_jitter**2 * step.recall(_Memory).noise.jitter.scale
        slow = sqrt(max(_Fit.least_slow_error**2 * max(1.0, jitter), 1.0 - jitter))
        found = []
        for axis, (sd, slot) in enumerate(zip(pose.position_sd, self._errors, strict=True)):
            rows[axis, slot] = slow * sd
            residual = offsets[axis] - own.offset.item(axis) - slow * sd * x[slot]
            variance = jitter * sd * sd + (_Fit.stamp_jitter * own.twist.item(axis)) ** 2
            found.append(Observation(residual, rows[axis], variance))
        angles = rpy_from_matrix(own.attitude.tolist())
        by_angle = np.linalg.solve(_angle_axes(angles[1], angles[2]), rows[3:])
        for axis, (sd, slot) in enumerate(zip(pose.rpy_sd, self._angles, strict=True)):
            by_angle[axis, slot] = 1.0
            residual = wrap_angle(pose.rpy[axis] - angles[axis] - x[slot])
            variance = sd * sd + (_Fit.turn_timing * update.rate[axis]) ** 2
            found.append(Observation(residual, by_angle[axis], variance))
        return [Observation(0.0, {}, _NOT_MEASURED) if isnan(o.variance) else o for o in found]

    def _fuse_position(
        self, update: Update, pose: GeodeticPose, east: Observation, north: Observation
    ) -> bool:
        step, shared, memory = update.step, update.shared, update.step.memory(_Memory)
        innovation, variance, ratio = update.test_pair(MAP_POSITION, east, north)
        if shared.is_excluded(MAP_POSITION):
            update.reject(MAP_POSITION, innovation, variance, ratio)
            # A filter that was just at odds with the poses cannot vouch for its dead reckoning.
            if shared.aid(MAP_POSITION).last_fused - memory.rejected_at < _RECOVERY_S:
                _cover(update, innovation)
            return False
        noise = 0.5 * (east.variance + north.variance)
        if noise < 0.1 * _NOT_MEASURED:
            fits = ratio <= 1.0
            memory.noise = memory.noise.after(
                innovation, noise, variance, fits=fits, is_checked=False
            )
            scales = step.metres_per_radian
            place = complex(radians(pose.lon_deg) * scales[0], radians(pose.lat_deg) * scales[1])
            memory.strides = memory.strides.after(place, sqrt(noise), shared)
        update.add_log_determinant(variance, variance)
        if ratio > 1.0:
            memory.rejected_at = shared.time
            update.reject(MAP_POSITION, innovation, variance, ratio)
            _cover(update, innovation)
            return False
        if separation_of(step, MAP_POSITION):
            # The gate has only grown round poses that may have jumped, which is no sign of speed.
            update.covariance[(EAST, NORTH), (EAST, NORTH)] += abs(innovation) ** 2
        post_separation(step, MAP_POSITION, None)
        update.record(MAP_POSITION, innovation, variance, ratio)
        update.apply(east, robust=False)
        update.apply(north, robust=False)
        return True


def _fuse_height(update: Update, up: Observation) -> None:
    """The position agrees, so a height that stays away is taken, but as a jump and not a slope."""
    shared, status = update.shared, update.shared.aid(MAP_HEIGHT)
    if status.is_rejected and not shared.is_excluded(MAP_HEIGHT):
        innovation, variance = update.innovation_of(up)
        has_grown = innovation**2 < MAP_HEIGHT.gate_sigmas**2 * variance
        if has_grown or shared.time - status.rejected_since > _HEIGHT_TIMEOUT_S:
            update.covariance[UP, UP] += (3.0 * innovation) ** 2
    update.fuse_in_gate(MAP_HEIGHT, up)


def _repeats(update: Update, source: Source) -> float:
    """Return how many of the poses that are fused share one error of an angle."""
    interval = update.shared.time - update.shared.aid(source).last_fused
    return max(1.0, _Fit.angle_correlation_time / interval)


def _angle_axes(pitch: float, yaw: float) -> Array:
    """Return the axes of roll, pitch and yaw as columns, in east, north and up."""
    forward, left, _ = zip(*matrix_from_rpy(0.0, pitch, yaw), strict=True)
    return np.column_stack((forward, left, (0.0, 0.0, 1.0)))


def _cover(update: Update, innovation: complex) -> None:
    """Either the poses or the filter are wrong, so the protection level holds both."""
    shared, half = update.shared, 0.5 * abs(innovation)
    if shared.time - shared.aid(MAP_POSITION).rejected_since > _SPIKE_S:
        until = shared.time + FRESH_S if shared.is_fresh(FIX) else inf
        post_separation(update.step, MAP_POSITION, Separation(half, half, until=until))
