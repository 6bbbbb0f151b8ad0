"""A road vehicle's rear axle neither slides sideways nor leaves the road."""

from __future__ import annotations

from ..correction import Correction, Observation
from ..motion import LEFT, UPWARD
from ..states import ABSENT, ROLL, Index

# Sigmas in m/s, for each step: a floor, and a share of what disturbs the constraint.
_LATERAL_SD, _LATERAL_PER_CORNERING, _LATERAL_PER_ROUGHNESS = 0.09, 0.035, 0.16
_VERTICAL_SD, _VERTICAL_PER_ROUGHNESS = 0.04, 0.17
_UNKNOWN_AXLE_DISTANCE = 2.0
_CAMBER_SD, _CAMBER_LENGTH = 0.025, 150.0


class LateralConstraint:
    """The IMU moves sideways only by swinging round the rear axle, and as the tyres slip."""

    def __init__(self, index: Index, declared_axle_distance: float) -> None:
        self._index, self._declared = index, declared_axle_distance
        self._unmodelled = _UNKNOWN_AXLE_DISTANCE if index.axle_distance == ABSENT else 0.0

    def correct(self, sheet: Correction) -> None:
        """Apply the constraint while moving."""
        if not sheet.memory.is_standing:
            sheet.observe(self.observation(sheet))

    def observation(self, sheet: Correction) -> Observation:
        """Return the rear axle's lateral velocity, measured as zero."""
        i, step = self._index, sheet.step
        turn, speed = sheet.rate[2], sheet.memory.speed
        turn_at_end = turn + 0.5 * (step.rate[2] - step.before.rate[2])
        cornering = speed * turn
        axle_distance = self._declared + step.x[i.axle_distance]
        row = sheet.motion.velocity_jacobian(LEFT)
        row[i.axle_distance] = -turn_at_end
        row[i.sideslip_gradient] = slip = abs(speed) * cornering
        predicted = (
            sheet.motion.velocity[1]
            - axle_distance * turn_at_end
            + step.x[i.sideslip_gradient] * slip
        )
        variance = (
            _LATERAL_SD**2
            + (_LATERAL_PER_CORNERING * cornering) ** 2
            + _LATERAL_PER_ROUGHNESS**2 * step.increment.roughness
            + (self._unmodelled * turn) ** 2
        )
        return Observation(-predicted, row, variance)


class VerticalConstraint:
    """The vehicle moves along the road. If its attitude `includes_flex`, squat is allowed for."""

    def __init__(self, index: Index, *, includes_flex: bool) -> None:
        self._index, self._includes_flex = index, includes_flex

    def correct(self, sheet: Correction) -> None:
        """Apply the constraint while moving."""
        if not sheet.memory.is_standing:
            sheet.observe(self.observation(sheet))

    def observation(self, sheet: Correction) -> Observation:
        """Return the velocity square to the road, measured as zero."""
        i, step, motion = self._index, sheet.step, sheet.motion
        row, predicted = motion.velocity_jacobian(UPWARD), motion.velocity[2]
        if self._includes_flex:
            surge = step.force[0] + step.gravity * step.x[i.mount_pitch]
            speed, compliance = sheet.memory.speed, step.x[i.pitch_compliance]
            row[i.pitch_compliance] = surge * speed
            row[i.mount_pitch] += compliance * step.gravity * speed
            predicted += compliance * surge * speed
        variance = _VERTICAL_SD**2 + _VERTICAL_PER_ROUGHNESS**2 * step.increment.roughness
        return Observation(-predicted, row, variance)


class LevelOnAverage:
    """With three gyros, only this tells a rolled mounting from a cambered road."""

    def __init__(self, index: Index) -> None:
        self._index = index

    def correct(self, sheet: Correction) -> None:
        """Measure the camber as zero, with a weight that grows with the distance driven."""
        x, slot = sheet.step.x, self._index.mount_roll
        distance = abs(sheet.memory.speed) * sheet.step.dt
        if distance > 0.1:
            variance = _CAMBER_SD**2 * 2.0 * _CAMBER_LENGTH / distance
            sheet.observe(Observation(x[slot] - x[ROLL], {ROLL: 1.0, slot: -1.0}, variance))
