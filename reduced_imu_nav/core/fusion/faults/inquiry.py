"""Weighs the causes against each other, a few steps at a time, so that the node never stalls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from math import inf
from typing import NamedTuple

from ...filter.aids.gnss_velocity import FIX_VELOCITY
from ...filter.belief import FIX, Belief
from ...filter.filter import ErrorStateFilter
from ...filter.integrity.axes import ACCEL_Z, GYRO_X, GYRO_Y
from ...filter.integrity.cross_check import YAW_DRIFT, Doubt
from ...filter.integrity.tails import Tails
from ...filter.model.imu import GYRO_BIAS
from .causes import (
    ACCEL_GAIN,
    CLOCK_STEP,
    DELAY,
    GYRO_GAIN,
    JUMP,
    RECOVERED,
    SENSELESS,
    SHAKING,
    UNCHANGED,
    UPSET,
    Cause,
)
from .trial import Scene, Trial

STEPS_AT_A_TIME = 60
_HEAD_START = 45.0  # the loss that reopening states may cost before it pays; some cost more
_HARMLESS, _RESORTS = (UNCHANGED, JUMP, UPSET), (SHAKING, SENSELESS)
# The loss by which a cause must beat the harmless ones, and other causes. Noisy data give every
# cause a little to explain, so it must also remove a share of the loss, unless the filter's own
# calibration has pointed to it all along, in which case a smaller one does.
_OVER_HARMLESS, _OVER_RIVALS, _IF_IMPLICATED, _TO_RECOVER = 15.0, 5.0, 5.0, 10.0
_SAME_DELAY_S, _OVERWHELMING_SHARE = 0.25, 0.45
_SHARE_IF_IMPLICATED, _SHARE_TO_MEND, _SHARE_TO_DROP, _SHARE_TO_RESCALE = 0.12, 0.3, 0.45, 0.55
_OUTAGE_S = 3.0
_FAIR_LOSS = 5.0  # for each step
_SPARE = frozenset((ACCEL_Z, GYRO_X, GYRO_Y))
_QUIET_S, _LONG_S, _LEAST_SIGMAS = 2.0, 20.0, 4.0
_LEAST_GAIN, _MOST_GAIN = 0.1, 20.0


class Finding(NamedTuple):
    """A cause, and how far it moved each of its watched states."""

    cause: Cause
    changes: tuple[float, ...]


class Inquiry:
    """`is_over` once every cause has been tried on the scene. The harmless ones come first."""

    def __init__(
        self, stage: ErrorStateFilter, scene: Scene, causes: Iterable[Cause], *, may_drop: bool
    ) -> None:
        self.scene, self._layout, self._may_drop = scene, stage.layout, may_drop
        self._trials = [Trial(stage, scene, cause) for cause in causes]
        self._implicated = scene.past[-1].recall(Tails).implicated
        if any(belief.recall(Doubt).aid == YAW_DRIFT for belief in scene.past):
            self._implicated |= {GYRO_BIAS[2]}
        self._harmless = inf
        self._work = self._steps()
        self.is_over = False

    def work(self) -> None:
        """Go on for a bounded time."""
        self.is_over = len(list(islice(self._work, STEPS_AT_A_TIME))) < STEPS_AT_A_TIME

    def finding(self) -> Finding | None:
        """Return the cause that alone ends the disagreement, if there is one."""
        tried = [t for t in self._trials if t.cause.name not in _HARMLESS and t.loss < inf]
        ranked = sorted(filter(self._is_material, tried), key=lambda trial: trial.loss)
        # Giving a sensor less say is the last resort, so it must be clearly better than a mend.
        best = min(
            ranked, key=lambda t: t.loss + _OVER_RIVALS * (t.cause.name in _RESORTS), default=None
        )
        if best is None:
            return None
        # A long delay leaves the scene too few fixes to calm down in, and shaking never does.
        is_clear = (
            best.cause.name == DELAY and best.loss < (1.0 - _OVERWHELMING_SHARE) * self._harmless
        )
        if not (is_clear or best.cause.name == SHAKING or _has_ended_quietly(best.beliefs[-1])):
            return None
        if best.cause.name in _RESORTS and not self._may_drop:
            return None
        rivals = (t for t in ranked if t.cause.name not in (best.cause.name, *_RESORTS))
        if self._is_implicated(best):
            rivals = (trial for trial in rivals if self._is_implicated(trial))
        if any(trial.loss < best.loss + _OVER_RIVALS for trial in rivals):
            return None
        return Finding(best.cause, self.changes_in(best)) if best.loss < self._bar(best) else None

    def changes_in(self, trial: Trial) -> tuple[float, ...]:
        """Return how far a trial has moved the states that its cause watches."""
        if trial.cause.name == CLOCK_STEP:
            return (max(belief.increment.gap for belief in self.scene.past),)
        before, after = trial.beliefs[0].x, trial.beliefs[-1].x
        slots = self._layout.slots_of(*trial.cause.watched)
        return tuple(after[slot] - before[slot] + trial.cause.delay for slot in slots)

    def _steps(self) -> Iterator[None]:
        """Most trials soon fall far behind the best harmless one, and are given up there."""
        course: list[float] = []
        for trial in self._trials:
            is_harmless = trial.cause.name in _HARMLESS
            last = self._harmless if is_harmless else self._bar(trial) + _OVER_RIVALS
            lead = _HEAD_START * (4.0 if trial.cause.name in (SENSELESS, DELAY) else 1.0)
            yield from trial.steps([min(last, loss + lead) for loss in course])
            if is_harmless and trial.loss < self._harmless:
                self._harmless, course = trial.loss, trial.course

    def _bar(self, trial: Trial) -> float:
        """Return the loss that a trial must stay under."""
        name, harmless = trial.cause.name, self._harmless
        if name == RECOVERED:
            return harmless - _TO_RECOVER
        if self._is_implicated(trial):
            if name == DELAY and self._repeats_the_filter(trial):
                return harmless + _OVER_HARMLESS
            return self._low_bar(_IF_IMPLICATED)
        # Less is lost by doing without an axis that a reduced IMU may lack anyway.
        if name == SHAKING or (
            name == SENSELESS and _SPARE.issuperset(trial.cause.senseless or ())
        ):
            return self._low_bar(_OVER_HARMLESS)
        share = {SENSELESS: _SHARE_TO_DROP, ACCEL_GAIN: _SHARE_TO_RESCALE}.get(name, _SHARE_TO_MEND)
        return harmless - max(_OVER_HARMLESS, share * harmless)

    def _low_bar(self, margin: float) -> float:
        """A small gain will do only where it leaves a fair fit, as a receiver's glitch does not."""
        gain = max(margin, _SHARE_IF_IMPLICATED * self._harmless)
        fair = max(_FAIR_LOSS * len(self.scene.past), (1.0 - _SHARE_TO_RESCALE) * self._harmless)
        return min(self._harmless - gain, fair)

    def _repeats_the_filter(self, trial: Trial) -> bool:
        """Say whether the filter has taken up this delay by itself; stamps bear it better."""
        own = self.scene.past[-1].x[self._layout.slot(trial.cause.watched[0])]
        return abs(own - trial.cause.delay) < _SAME_DELAY_S

    def _is_implicated(self, trial: Trial) -> bool:
        # Where a GNSS velocity vouches for the track, it takes both axes to blame their range.
        has_velocity = self.scene.counts[FIX_VELOCITY] > 0
        agree = all if trial.cause.name == ACCEL_GAIN and has_velocity else any
        return agree(state in self._implicated for state in trial.cause.watched)

    def _is_material(self, trial: Trial) -> bool:
        cause, last = trial.cause, trial.beliefs[-1]
        slots = self._layout.slots_of(*cause.watched)
        if (
            cause.name in (GYRO_GAIN, ACCEL_GAIN)
            and not _LEAST_GAIN < 1.0 + last.x[slots[0]] < _MOST_GAIN
        ):
            return False
        if cause.name == ACCEL_GAIN and last.shared.time - trial.beliefs[0].shared.time < _LONG_S:
            return False  # one pull-away with a delay looks just the same
        if cause.name == DELAY and self.scene.past[0].shared.seconds_since_fix_seen > _OUTAGE_S:
            return False  # the drift of an outage looks just the same
        return not slots or any(
            abs(change)
            > max(cause.least_change, _LEAST_SIGMAS * abs(last.covariance[slot, slot]) ** 0.5)
            for change, slot in zip(self.changes_in(trial), slots, strict=True)
        )


def _has_ended_quietly(belief: Belief) -> bool:
    doubt = belief.recall(Doubt)
    fix = belief.shared.aid(FIX)
    return (
        not (belief.shared.is_lost or fix.is_rejected)
        and fix.last_seen - doubt.last_alarm > _QUIET_S
    )
