"""Speed from vibration: the signature is learnt with GNSS, and matched in an outage.

A pattern covers the last LENGTH_M of road, which took T seconds. So it measures the mean speed

    mean speed = (1 + scale) (v_x - a_x T / 2) + noise

`vibration_match.py` turns its match with the signature into a correction of that speed.

At a speed or on a surface that the signature has not met, a pattern is often more like a recent one
than like the signature. So it is also matched against a reference, which is one earlier pattern.
That holds the speed in proportion to what it was then. The reference has a scale error of its own,
which is as uncertain as the speed was, and correlated with it.

Whatever repeats so, such as the joints of a concrete road, also repeats its chance match with the
signature. So that match is weighed by (its z / the z against a recent pattern)², at most 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adaptation.learnt_vibration import LearningFit, LearntVibration, share_at
from ..adaptation.saved_vibration import STRENGTH, SignatureTest, vibration_in
from ..adaptation.vibration_signature import (
    LENGTH_M,
    Pattern,
    matches_between,
    pattern_of,
)
from ..ekf.component import Aid, Setup, Stage
from ..ekf.filter_state import FilterState
from ..ekf.fitted import Fitted, fitted
from ..ekf.increments import READING_SIZE, Increment
from ..ekf.prediction import Prediction
from ..ekf.states import Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..ekf.vehicle_motion import FORWARD
from ..estimate import Array, Calibration
from .speed_prior import SpeedPrior
from .vibration_match import VIBRATION, fuse_match, likelihood_of

VIBRATION_SCALE = StateName("vibration_scale")
REFERENCE_SCALE = StateName("vibration_reference_scale")

_LONGEST_S = 12.8  # that a pattern's road may have taken
_LOWEST_RATE = 7.0  # Hz, of the IMU
# Lengths of road from one learnt pattern to the next, after each so many patterns.
_SPACINGS, _ENOUGH_PATTERNS = (1.0, 3.0, 6.0), 64
_UNKNOWN_SCALE_SD = 1.0


class _Fit(Fitted, group="vibration"):
    reference_sd = fitted(0.007, "1")  # of one pattern's scale
    reference_drift = fitted(1.0e-3, "1/√s")
    stale_ratio = fitted(1.4, "1")  # a recent pattern that fits so much better ends a reference
    moved_odds = fitted(0.2, "1")  # that the reference matches at a wrong speed


@dataclass(slots=True)
class _Road:
    """The last steps, each with its forward acceleration, and the metres since the last pattern.

    `earlier` holds this outage's last two patterns. The older one does not overlap the next.
    """

    steps: tuple[tuple[Increment, float], ...] = ()
    metres: float = 0.0
    unaided_at: float = 0.0
    earlier: tuple[Pattern, ...] = ()
    reference: Pattern | None = None
    reference_speed: float = 0.0
    miss_odds: float = 0.0  # that the last pattern showed nothing


class VibrationOdometry(Aid):
    """Measures the mean speed over the last LENGTH_M, as firmly as GNSS has shown that it can."""

    sources = (VIBRATION,)
    follows = (SpeedPrior,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """The lasting part of its relative error, against the signature and the reference."""
        priors = {
            VIBRATION_SCALE: Prior(0.007, 1.3e-3, is_calibration=False),
            REFERENCE_SCALE: Prior(_UNKNOWN_SCALE_SD, is_calibration=False),
        }
        return priors if VibrationOdometry.is_used(setup, Stage.FINE) else {}

    @staticmethod
    def first_memories(setup: Setup) -> list[object]:
        """A saved signature of this configuration, which has yet to pass its test."""
        saved = vibration_in(setup.saved.get(STRENGTH))
        if saved is None or len(saved.hum) != len(_channels_of(setup)):
            return []
        return [LearntVibration(test=SignatureTest(saved))]

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """On a road, once there is a heading."""
        return (
            setup.on_road
            and setup.parameters.vibration_odometry
            and stage in (Stage.TRIAL, Stage.FINE)
        )

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._scale, self._reference_scale = layout.slots_of(VIBRATION_SCALE, REFERENCE_SCALE)
        self._channels = _channels_of(setup)

    def learnt(self, state: FilterState) -> Calibration:
        """The strength, which carries the signature."""
        return {STRENGTH: state.recall(LearntVibration).as_calibration()}

    def predict(self, step: Prediction) -> None:
        """Let the reference's scale drift. It starts anew with each reference."""
        slot, has_reference = self._reference_scale, step.recall(_Road).reference is not None
        if has_reference and not step.shared.is_aided:
            step.noise[slot] = _Fit.reference_drift**2 * step.dt
        else:
            step.x[slot] = step.transition[slot, slot] = 0.0
            step.noise[slot] = (_Fit.reference_sd if has_reference else _UNKNOWN_SCALE_SD) ** 2

    def correct(self, update: Update) -> None:
        """Keep the step, and take a pattern of the road behind whenever enough of it is new."""
        step, shared = update.step, update.shared
        now, before = step.increment, step.recall(_Road)
        if now.sample_rate < _LOWEST_RATE or shared.speed < -1.0:
            if before.steps:
                step.memories[_Road] = _Road()
            return
        is_aided = shared.is_aided
        road = step.memories[_Road] = _Road(
            (*before.steps[-int(_LONGEST_S / now.dt) :], (now, update.acceleration[0])),
            before.metres + shared.speed * now.dt,
            before.unaided_at if is_aided else shared.time,
            () if is_aided else before.earlier,
            before.reference,
            before.reference_speed,
            0.0 if is_aided else before.miss_odds,
        )
        if road.metres < 0.5 * LENGTH_M:
            return
        # A pattern costs time, and a signature that is well known gains little from it.
        known = step.recall(LearntVibration).signature.patterns // _ENOUGH_PATTERNS
        spacing = _SPACINGS[min(known, len(_SPACINGS) - 1)]
        if is_aided and road.metres < spacing * LENGTH_M:
            return
        road.metres = 0.0
        if not (is_aided or step.recall(LearntVibration).is_useful):
            return
        found = self._pattern(road, shared.speed, step.memory(LearntVibration))
        if found is None:
            road.metres = ((spacing if is_aided else 0.5) - 0.1) * LENGTH_M
        elif not is_aided:
            self._match(update, road, *found)
        elif shared.time - road.unaided_at > found[1]:
            _learn(step.memory(LearntVibration), road, found[0], LENGTH_M / found[1])
        else:
            road.reference = None

    def _pattern(
        self, road: _Road, speed: float, learnt: LearntVibration
    ) -> tuple[Pattern, float] | None:
        """Return the pattern of the last LENGTH_M and the seconds they took, if they are known."""
        ends, places, used = [road.steps[-1][0].end], [0.0], []
        for increment, acceleration in reversed(road.steps):
            earlier = speed - acceleration * increment.dt
            places.append(places[-1] - max(1e-3, 0.5 * (speed + earlier) * increment.dt))
            ends.append(increment.start)
            used.append(increment.readings)
            speed = earlier
            if places[-1] < -LENGTH_M - 0.5:
                break
        else:
            return None
        road.steps = road.steps[-len(used) - 10 :]
        table = np.frombuffer(b"".join(reversed(used))).reshape(-1, READING_SIZE)
        times = np.array(ends[::-1], float)
        seconds = float(times[-1] - np.interp(-LENGTH_M, places[::-1], times)) * 1e-9
        distances, readings = np.interp(table[:, 0], times, places[::-1]), table[:, self._channels]
        imu_rate = 1e9 * len(table) / float(times[-1] - times[0])
        pattern = pattern_of(distances, learnt.without_hum(readings, LENGTH_M / seconds, imu_rate))
        return None if pattern is None else (pattern, seconds)

    def _match(self, update: Update, road: _Road, pattern: Pattern, seconds: float) -> None:
        learnt, speed = update.step.recall(LearntVibration), LENGTH_M / seconds
        by_acceleration = update.forward_acceleration_jacobian()
        mean_speed = update.dense(update.motion.velocity_jacobian(FORWARD))
        mean_speed -= 0.5 * seconds * by_acceleration
        stale = float(by_acceleration.dot(update.error))
        earlier, road.earlier = road.earlier, (*road.earlier[-1:], pattern)
        matches = learnt.whole_signature.matches(pattern, speed)
        recent = matches_between(earlier[0], pattern).max() if len(earlier) == 2 else 0.0
        weight = (matches.max() / recent) ** 2 if recent > matches.max() > 0.0 else 1.0
        strength = learnt.proven_strength * share_at(speed)
        likelihood = likelihood_of(matches, strength) ** weight
        road.miss_odds = fuse_match(
            update, mean_speed, self._scale, speed, likelihood, road.miss_odds
        )
        if learnt.proven_reference_strength < LearningFit.least_strength:
            road.reference = None
        elif road.reference is None:
            road.reference, road.reference_speed = pattern, speed
            self._take_reference(update, mean_speed, speed)
        elif earlier and road.reference is not earlier[-1]:  # The last one overlaps this one.
            matches = matches_between(road.reference, pattern)
            likelihood = likelihood_of(matches, learnt.proven_reference_strength * share_at(speed))
            # The peak may lie anywhere, as after a change of gear, which adds to every speed alike.
            likelihood = 1.0 + (likelihood - 1.0) / (1.0 + _Fit.moved_odds * likelihood.mean())
            fuse_match(update, mean_speed, self._reference_scale, speed, likelihood)
            if recent > _Fit.stale_ratio * matches.max():
                road.reference = None
        # The steps behind serve the next pattern too, so they must not keep the error just found.
        found = float(by_acceleration.dot(update.error)) - stale
        road.steps = tuple((increment, ahead + found) for increment, ahead in road.steps)

    def _take_reference(self, update: Update, mean_speed: Array, speed: float) -> None:
        """Tie the reference's scale to the speed's error, since a pattern matches itself."""
        jacobian = mean_speed.copy()
        jacobian[self._reference_scale] = speed
        update.apply(Observation(0.0, jacobian, (_Fit.reference_sd * speed) ** 2), robust=False)


def _channels_of(setup: Setup) -> list[int]:
    """Return the columns of the readings that this configuration has."""
    three_accels = [1, 2, 3, 6] if setup.has_vertical_accel else [1, 2, 6]
    return [1, 2, 3, 4, 5, 6] if setup.is_full else three_accels


def _learn(learnt: LearntVibration, road: _Road, pattern: Pattern, speed: float) -> None:
    """Learn from a pattern of a known speed, and take it as the new reference."""
    learnt.learn(pattern, speed)
    if road.reference is not None:
        learnt.learn_reference(road.reference, pattern, road.reference_speed / speed)
    road.reference, road.reference_speed = pattern, speed
