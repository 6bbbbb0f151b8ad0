"""GNSS velocity."""

from __future__ import annotations

from math import hypot, isnan, sqrt

from ...samples import GnssVelocity, Vec3
from ..correction import Correction, Observation
from ..rotations import apply, cross
from ..states import ABSENT, UP, VEL_E, Index

_HORIZONTAL_SD, _VERTICAL_SD = 0.07, 0.18  # m/s under open sky
_SD_PER_POSITION_SD = 0.045  # 1/s: what spoils the position spoils the velocity
_UNKNOWN_DELAY_SD = 0.04  # s
_MOVING_SPEED, _STOPPED_SPEED, _VERDICT_HOLD_S = 0.3, 0.15, 1.2


class GnssVelocityAid:
    """Applies the last velocity of each step at its own time and at the antenna.

    It needs no gate: an outlier is down-weighted, and a wrong filter is put right by the fixes.
    """

    def __init__(self, index: Index, lever: Vec3, *, screens: bool) -> None:
        self._index, self._lever, self._screens = index, lever, screens
        self._delay_sd = _UNKNOWN_DELAY_SD if index.gnss_velocity_delay == ABSENT else 0.0

    def correct(self, sheet: Correction) -> None:
        """Apply the velocity, learn its noise, and tell the standstill detector what it shows."""
        sample = sheet.step.last_of(GnssVelocity)
        if sample is None:
            return
        memory = sheet.memory
        observations = east, north, *_ = self.observations(sheet, sample)
        if self._screens:
            residual = east.residual, north.residual
            variance = east.variance + sheet.variance_of(east.jacobian)
            memory.velocity_scatter = memory.velocity_scatter.after(
                residual, east.variance, variance
            )
            sheet.charge_vagueness(variance, variance)
        for observation in observations:
            sheet.observe(observation, screened=self._screens)
        speed = hypot(sample.velocity[0], sample.velocity[1])
        if speed > max(_MOVING_SPEED, 4.0 * sqrt(east.variance)):
            memory.moving_until = max(memory.moving_until, memory.time + _VERDICT_HOLD_S)
        elif speed < _STOPPED_SPEED:
            memory.stopped_until = memory.time + _VERDICT_HOLD_S

    def observations(self, sheet: Correction, sample: GnssVelocity) -> list[Observation]:
        """Return east, north and, if it was measured, up."""
        i, step, motion, memory = self._index, sheet.step, sheet.motion, sheet.memory
        x = step.x
        # Receivers that difference positions report the velocity of half an epoch ago.
        lead = -step.age_of(sample) - x[i.gnss_time_offset] - x[i.gnss_velocity_delay]
        lever = (self._lever[0] + x[i.antenna_distance], self._lever[1], self._lever[2])
        swing = cross(sheet.rate, lever)
        swing_n = apply(motion.mat_nv, swing)
        swing_by_distance = apply(motion.mat_nv, (0.0, sheet.rate[2], -sheet.rate[1]))
        observations = []
        for axis, measured in enumerate(sample.velocity):
            if isnan(measured):
                continue
            if axis == UP:
                acceleration = 0.0  # the step's mean is mostly bounce
                sd = hypot(_VERTICAL_SD, _SD_PER_POSITION_SD * memory.reported_sd[1])
            else:
                acceleration = step.acceleration[axis]
                sd = hypot(_HORIZONTAL_SD, _SD_PER_POSITION_SD * memory.reported_sd[0])
            if sample.velocity_sd[axis] > sd:
                sd = sample.velocity_sd[axis]
            row = motion.lever_jacobian(swing, axis)
            row[VEL_E + axis] = 1.0
            row[i.gnss_time_offset] = row[i.gnss_velocity_delay] = -acceleration
            row[i.antenna_distance] = swing_by_distance[axis]
            predicted = x[VEL_E + axis] + acceleration * lead + swing_n[axis]
            variance = (
                sd * sd * memory.velocity_scatter.scale + (self._delay_sd * acceleration) ** 2
            )
            observations.append(Observation(measured - predicted, row, variance))
        return observations
