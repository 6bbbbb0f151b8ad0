"""Lidar or visual odometry: its clone of the pose must stay with the filter's own.

    0 = q - sensor's offset + jitter        0 = angles of (sensor's attitudeᵀ M) + jitter

q and M are the clone's position and attitude, which models/odometry_frame.py moves. Both residuals
are taken in the vehicle's axes. The covariances in the messages mean little, and are not read.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from math import inf, sqrt

from ..adaptation.noise_levels import as_calibration, saved_square
from ..adaptation.pose_noise import LARGEST_FACTOR, PoseNoise
from ..adaptation.receiver_scatter import NoiseScale
from ..ekf.component import Aid, Setup, Stage
from ..ekf.filter_state import FRESH_S, FilterState, Shared
from ..ekf.fitted import Fitted, fitted
from ..ekf.source import Quantity, Source, optional_input
from ..ekf.states import Layout
from ..ekf.update import Observation, Update
from ..estimate import Array, Calibration
from ..geometry.rotations import rpy_from_matrix
from ..models.odometry_frame import CLONE, Clone, OdometryNoise, OdometrySensor
from ..samples import ExternalOdometry
from .strides import NO_STRIDES, Strides

_of_odometry = partial(optional_input, sample=ExternalOdometry)

TRAVEL = replace(_of_odometry("external_odometry", Quantity.SPEED), can_fade=True)
TURN = replace(_of_odometry("external_odometry_yaw", None), can_fade=True)
TILT = Source("external_odometry_tilt", sample=ExternalOdometry, gate_sigmas=8.0, can_fade=True)

_KINDS = "position", "tilt", "yaw"
# A matcher that has lost its grip agrees now and then. After a rejection it must do so this long.
_PROBATION_S, _KEPT_S = 1.0, 5.0
_AGREEMENT_S, _AGREEMENT_SIGMAS, _AGREEMENT_SHARE = 3.0, 2.5, 0.25  # the last of the travel
_REMEMBERED_POSES = 20.0


class _Fit(Fitted, group="external_odometry"):
    # The yaw rate is a step's mean, so its change between steps makes an error for so long.
    unsteady_time = fitted(0.05, "s")


@dataclass(slots=True)
class _Memory:
    rejected_at: float = -inf
    disagreed_at: float = inf
    strides: Strides = NO_STRIDES


class ExternalOdometryAid(Aid):
    """Applies the last pose of each step. The attitude counts only while the travel does."""

    sources = TRAVEL, TURN, TILT

    @staticmethod
    def first_memories(setup: Setup) -> list[object]:
        """The saved noise levels."""
        learnt = OdometryNoise()
        for kind in _KINDS:
            jitter, drift = (
                saved_square(setup.saved, f"odometry_{kind}_{part}_factor", 1.0, LARGEST_FACTOR)
                for part in ("jitter", "drift")
            )
            if jitter and drift:
                setattr(learnt, kind, PoseNoise(NoiseScale(jitter), drift, drift))
        return [learnt] if ExternalOdometry in setup.first_samples else []

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once the input has come. In the coarse filter it only rules out a stop."""
        return ExternalOdometry in setup.first_samples

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._sensor, self._slots = OdometrySensor(setup, layout), list(layout.slots_of(*CLONE))
        self._knows_heading, self._tilts = stage is not Stage.COARSE, setup.tilts
        # In a trial, a wrong heading could explain its errors away.
        self._learns = stage is not Stage.TRIAL

    def learnt(self, state: FilterState) -> Calibration:
        """Return the factors on a good sensor's sigmas."""
        levels = {kind: getattr(state.recall(OdometryNoise), kind) for kind in _KINDS}
        return {
            f"odometry_{kind}_{part}_factor": as_calibration(square, _REMEMBERED_POSES)
            for kind, level in levels.items()
            for part, square in (("jitter", level.jitter.scale), ("drift", level.drift))
        }

    def correct(self, update: Update) -> None:
        """Gate and apply the travel, and then the turn and the tilt."""
        step, pose = update.step, update.step.last_of(ExternalOdometry)
        if pose is None:
            return
        memory, clone = step.memory(_Memory), step.recall(Clone)
        if not update.shared.is_excluded(TRAVEL):
            place, sd = complex(*pose.position[:2]), sqrt(step.recall(OdometryNoise).jitter()[0])
            memory.strides = memory.strides.after(place, sd, update.shared)
        if not self._knows_heading or not clone.is_due or clone.attitude is None:
            return
        observations, clone = self.observations(update, pose, clone.attitude), step.memory(Clone)
        if self._fuse_travel(update, observations[:3], memory, clone):
            clone.keeps_attitude = self._fuse_attitude(update, observations[3:], pose)
        elif not update.shared.is_excluded(TRAVEL):
            # The turn meanwhile is not lost, if the travel soon proves sound.
            is_brief = update.shared.time - update.shared.aid(TRAVEL).last_fused < _KEPT_S
            fits = update.test_pair(TURN, observations[5], observations[5])[2] <= 1.0
            clone.keeps_attitude = is_brief and fits

    def observations(
        self, update: Update, pose: ExternalOdometry, attitude: Array
    ) -> list[Observation]:
        """Return forward, left and up, and then roll, pitch and yaw."""
        step, own = update.step, self._sensor.at(update.step, pose.stamp)
        jacobian, into_vehicle = own.jacobian, own.mat_nv.T
        jacobian[range(6), self._slots] = -1.0
        apart = into_vehicle @ ([step.x[slot] for slot in self._slots[:3]] - own.offset)
        roll, pitch, yaw = rpy_from_matrix((own.attitude.T @ attitude).tolist())
        rows = *(into_vehicle @ jacobian[:3]), *(own.attitude.T @ jacobian[3:])
        variances = step.recall(OdometryNoise).jitter()
        variances[5] += (_Fit.unsteady_time * (step.rate[2] - step.before.rate[2])) ** 2
        residuals = *apart.tolist(), roll, pitch, yaw
        return list(map(Observation, residuals, rows, variances.tolist()))

    def _fuse_travel(
        self, update: Update, observations: list[Observation], memory: _Memory, clone: Clone
    ) -> bool:
        shared = update.shared
        innovation, variance, ratio = self._test(update, TRAVEL, "position", *observations[:2])
        if shared.excluded_until.get(TRAVEL) == inf:
            _readmit(shared, memory, innovation, variance)
        memory.rejected_at = shared.time if ratio > 1.0 else memory.rejected_at
        # On probation the clone is kept, so that a small error of speed adds up and shows.
        clone.keeps_position = ratio <= 1.0 and not shared.is_excluded(TRAVEL)
        if not clone.keeps_position or shared.time - memory.rejected_at < _PROBATION_S:
            update.reject(TRAVEL, innovation, variance, ratio)
            return False
        update.record(TRAVEL, innovation, variance, ratio)
        for observation in observations:
            update.apply(observation)
        return True

    def _fuse_attitude(
        self, update: Update, observations: list[Observation], pose: ExternalOdometry
    ) -> bool:
        roll, pitch, yaw = observations
        self._test(update, TURN, "yaw", yaw, yaw)
        if not update.fuse_in_gate(TURN, yaw):
            return False
        if pose.is_planar:  # this only keeps the clone's tilt with the filter's
            update.apply(roll, robust=False)
            update.apply(pitch, robust=False)
            return True
        innovation, variance, ratio = self._test(update, TILT, "tilt", roll, pitch)
        if ratio > 1.0 or not self._tilts:
            update.reject(TILT, innovation, variance, ratio)
            return False
        update.fuse_pair(TILT, roll, pitch)
        return True

    def _test(
        self, update: Update, source: Source, kind: str, first: Observation, second: Observation
    ) -> tuple[complex, float, float]:
        """Return a pair's innovation, variance and test ratio, and learn the noise from them."""
        innovation, variance, ratio = update.test_pair(source, first, second)
        if self._learns and not update.shared.is_excluded(source):
            learnt, is_checked = update.step.memory(OdometryNoise), update.shared.is_aided
            level: PoseNoise = getattr(learnt, kind)
            level = level.after(
                innovation, first.variance, variance, fits=ratio <= 1.0, is_checked=is_checked
            )
            setattr(learnt, kind, level)
        return innovation, variance, ratio


def _readmit(shared: Shared, memory: _Memory, innovation: complex, variance: float) -> None:
    """Take an excluded matcher back once it sees most of the travel again.

    The general rule would ask for the agreement of the time when it was excluded. In a long tunnel
    the filter's own speed has drifted too far for that.
    """
    travel = abs(shared.speed) * min(FRESH_S, shared.time - shared.aid(TRAVEL).last_seen)
    limit = min(_AGREEMENT_SIGMAS * sqrt(2.0 * variance), _AGREEMENT_SHARE * travel)
    if abs(innovation) > limit or memory.disagreed_at == inf:
        memory.disagreed_at = shared.time
    elif shared.time - memory.disagreed_at > _AGREEMENT_S:
        shared.excluded_until = {**shared.excluded_until, TRAVEL: shared.time}
        memory.disagreed_at = inf
