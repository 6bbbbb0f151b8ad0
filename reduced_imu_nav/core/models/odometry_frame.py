"""Where lidar or visual odometry has carried its sensor: a clone of the pose that it moves on.

From one pose to the next the odometry gives a displacement d and a rotation D, in the sensor's own
axes. They move the clone's position q, which counts from the IMU, and its attitude M:

    q <- q + (1 + scale) M d - (the IMU's own displacement) + drift        M <- M D + drift

The aid compares the clone with the filter's pose. So drift adds up, and the jitter of single poses
does not. M is kept in memory, and its states are a small rotation of it. A half of the clone that
the aid has not accepted is copied from the filter anew, which also takes care of a new origin.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, inf

import numpy as np

from ..adaptation.pose_noise import PoseNoise
from ..adaptation.receiver_scatter import NoiseScale
from ..aids.body_pose import BodyPose, BodyPoses
from ..ekf.component import Model, Setup, Stage
from ..ekf.filter_state import FRESH_S, FilterState
from ..ekf.fitted import Fitted, fitted
from ..ekf.prediction import Prediction
from ..ekf.states import EAST, ROLL, UP, VEL_E, Layout, Prior, StateName
from ..estimate import Array
from ..geometry.rotations import matrix_from_rpy
from ..samples import ExternalOdometry
from .strapdown import Strapdown

_AXES = "east", "north", "up"
CLONE = tuple(StateName(f"odometry_{half}_{axis}") for half in ("at", "turn") for axis in _AXES)
SCALE, DELAY = StateName("odometry_scale"), StateName("odometry_delay")
LEVER = StateName("odometry_offset_x"), StateName("odometry_offset_y")
MISALIGNMENT = tuple(StateName(f"odometry_{angle}") for angle in ("roll", "pitch", "yaw"))
# A sensor has to earn trust. This is five times a good one's noise.
_UNPROVEN = PoseNoise(NoiseScale(25.0), 25.0, 25.0)
_UNSEEN_TILT = 0.03  # rad/√m: so much that planar odometry says nothing of the slope


class _Fit(Fitted, group="external_odometry"):
    """A good sensor's noise. What is learnt can only raise it."""

    position_jitter = fitted(0.01, "m")
    tilt_jitter = fitted(0.001, "rad")  # with the body's bounce
    yaw_jitter = fitted(0.0007, "rad")
    position_drift = fitted(0.03, "m/√m")
    tilt_drift = fitted(0.001, "rad/√m")
    yaw_drift = fitted(0.0002, "rad/√m")
    drift_per_turn = fitted(0.001, "rad/√rad")
    resting_speed = fitted(0.1, "m/s")  # at rest it drifts as at this speed


@dataclass(slots=True)
class OdometryNoise:
    """What has been learnt of the sensor."""

    position: PoseNoise = _UNPROVEN
    tilt: PoseNoise = _UNPROVEN
    yaw: PoseNoise = _UNPROVEN

    def jitter(self) -> Array:
        """Return the variances of a pose: three of position, two of tilt and one of yaw."""
        position = _Fit.position_jitter**2 * self.position.jitter.scale
        tilt = _Fit.tilt_jitter**2 * self.tilt.jitter.scale
        return np.array([position] * 3 + [tilt, tilt, _Fit.yaw_jitter**2 * self.yaw.jitter.scale])


@dataclass(slots=True)
class Clone:
    """The last pose, the time of its step, and M.

    Attributes
    ----------
    is_due
        The clone has moved on to this step's pose, and so can be compared with the filter.
    keeps_position, keeps_attitude
        The aid has accepted that half of the clone.
    """

    pose: ExternalOdometry | None = None
    taken_at: float = -inf
    attitude: Array | None = None
    is_due: bool = False
    keeps_position: bool = False
    keeps_attitude: bool = False


class OdometrySensor:
    """The filter's own idea of the odometry's pose, with what is left of its mounting and delay."""

    def __init__(self, setup: Setup, layout: Layout) -> None:
        self._poses, self._imu_offset = BodyPoses(layout), setup.imu_offset
        self._delay, self._lever = layout.slot(DELAY), list(layout.slots_of(*LEVER))
        self._misalignment = list(layout.slots_of(*MISALIGNMENT))

    def at(self, step: Prediction | FilterState, stamp: int) -> BodyPose:
        """Return that pose for a stamp in the step."""
        x, (ahead, left, above) = step.x, self._imu_offset
        lever = x[self._lever[0]] - ahead, x[self._lever[1]] - left, -above
        pose = self._poses.at(step, lever, (stamp - step.increment.end) * 1e-9 - x[self._delay])
        pose.jacobian[:, self._delay] = -pose.twist
        pose.jacobian[:3, self._lever] = pose.mat_nv[:, :2]
        pose.jacobian[3:, self._misalignment] = pose.attitude
        misalignment = matrix_from_rpy(*(x[slot] for slot in self._misalignment))
        return pose._replace(attitude=pose.attitude @ misalignment)


class OdometryFrame(Model):
    """Moves the clone by each step's last pose."""

    follows = (Strapdown,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The clone, the scale error, the delay in s, and the mounting's rest in m and rad."""
        if ExternalOdometry not in setup.first_samples:
            return {}
        return {
            **dict.fromkeys(CLONE, Prior(1.0, is_calibration=False)),
            SCALE: Prior(0.03, 2e-4),
            DELAY: Prior(0.08, 5e-4),
            LEVER[0]: Prior(1.0),
            LEVER[1]: Prior(0.3),
            **dict.fromkeys(MISALIGNMENT, Prior(0.05)),
        }

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once the input has come, in every filter that has a heading."""
        return ExternalOdometry in setup.first_samples and stage is not Stage.COARSE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._sensor, self._scale = OdometrySensor(setup, layout), layout.slot(SCALE)
        first = layout.slot(CLONE[0])
        self._both = slice(first, first + 6)
        self._at, self._turn = slice(first, first + 3), slice(first + 3, first + 6)

    def predict(self, step: Prediction) -> None:
        """Carry the clone over the step, and on to a new pose if there is one."""
        pose, last = step.last_of(ExternalOdometry), step.recall(Clone)
        if last.pose is None or step.shared.time - last.taken_at > FRESH_S:
            step.memories[Clone] = Clone(pose, step.shared.time)
            return
        attitude = self._renew(step, last, last.pose)
        x, at = step.x, self._at
        x[at] = (x[at] - _mean_velocity(step) * step.dt).tolist()
        step.transition[at, UP + 1 :] -= step.transition[EAST:VEL_E, UP + 1 :]
        # The filter puts its noise on the velocity only, but within a step that moves the IMU too.
        step.noise[at] += step.noise[VEL_E:ROLL] * step.dt**2 / 3.0
        if pose is None:
            step.memories[Clone] = Clone(last.pose, last.taken_at, attitude, False, True, True)
        else:
            attitude = self._move(step, attitude, last.pose, pose)
            step.memories[Clone] = Clone(pose, step.shared.time, attitude, is_due=True)

    def _renew(self, step: Prediction, last: Clone, pose: ExternalOdometry) -> Array:
        """Copy from the filter what is not kept, and return M with its correction in it."""
        x, at, turn = step.x, self._at, self._turn
        correction, x[turn] = _matrix(x[turn]), (0.0, 0.0, 0.0)
        if not last.keeps_position:
            own = self._sensor.at(step.before, pose.stamp)
            x[at], step.transition[at] = own.offset.tolist(), own.jacobian[:3]
            step.noise[at] += step.recall(OdometryNoise).jitter()[:3]
        if last.keeps_attitude and last.attitude is not None:
            return np.asarray(correction @ last.attitude)
        own = self._sensor.at(step.before, pose.stamp)
        step.transition[turn] = own.jacobian[3:]
        step.noise[turn] += step.recall(OdometryNoise).jitter()[3:]
        return own.attitude

    def _move(
        self, step: Prediction, attitude: Array, last: ExternalOdometry, pose: ExternalOdometry
    ) -> Array:
        """Add the motion between two poses, and return the new M."""
        x, transition, at = step.x, step.transition, self._at
        into_enu = attitude @ _matrix(last.rpy).T
        moved = (1.0 + x[self._scale]) * into_enu @ np.subtract(pose.position, last.position)
        x[at], (east, north, up) = (x[at] + moved).tolist(), moved
        by_turn = np.array(((0.0, up, -north), (-up, 0.0, east), (north, -east, 0.0)))
        transition[at] += by_turn @ transition[self._turn]
        # By the measured displacement, the jitter of a parked sensor would shrink the scale.
        seconds = (pose.stamp - last.stamp) * 1e-9
        transition[at, self._scale] += _mean_velocity(step) * (seconds / (1.0 + x[self._scale]))
        step.noise[self._both] += _drift(step, seconds, pose)
        return np.asarray(into_enu @ _matrix(pose.rpy))


def _mean_velocity(step: Prediction) -> Array:
    return np.asarray(0.5 * np.add(step.before.x[VEL_E:ROLL], step.x[VEL_E:ROLL]))


def _matrix(rpy: Sequence[float]) -> Array:
    return np.array(matrix_from_rpy(*rpy))


def _drift(step: Prediction, seconds: float, pose: ExternalOdometry) -> list[float]:
    """Return the variances that the clone gains. The filter's speed keeps a jump out of them."""
    learnt, seconds = step.recall(OdometryNoise), abs(seconds)
    metres = hypot(step.shared.speed, _Fit.resting_speed) * seconds
    turning = _Fit.drift_per_turn**2 * abs(step.rate[2]) * seconds
    position = _Fit.position_drift**2 * metres * learnt.position.drift
    tilt = (_Fit.tilt_drift**2 * metres + turning) * learnt.tilt.drift
    yaw = (_Fit.yaw_drift**2 * metres + turning) * learnt.yaw.drift
    if pose.is_planar:
        return [position, position, position + metres, *[_UNSEEN_TILT**2 * metres] * 2, yaw]
    return [position, position, position, tilt, tilt, yaw]
