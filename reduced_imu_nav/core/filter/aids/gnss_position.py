"""Fixes: their slow error, their gate, and the way back when it is the filter that is wrong."""

from __future__ import annotations

from math import exp, hypot, isnan, radians

from ...geodesy import wrap_angle
from ...samples import Fix, Vec3
from ..correction import OUTLIER_SIGMAS, Correction, Observation
from ..gate import Gate
from ..prediction import Prediction
from ..rotations import apply
from ..states import ABSENT, EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_U, YAW, Index
from . import fix_noise

_ERROR_CORRELATION_S = 40.0
_JITTER_SD, _UNKNOWN_OFFSET_SD = 0.003, 0.03  # s, of the stamps
_GATE_SIGMAS, _OUTLIER_REACH = 5.0, 5.0
_ADRIFT_SD = 500.0  # m: beyond this a fix can say where we are, but not why we were wrong
_DOUBT_SPEED, _DOUBT_TILT, _DOUBT_YAW = 15.0, 0.03, 0.15
_TETHER_SIGMAS, _TETHER_S, _TETHER_SPEED, _TETHER_YAW = 1.8, 5.0, 0.1, 0.01
_STRAIN_MEMORY_S = 30.0
_SURRENDERS, _SURRENDER_WINDOW_S = 3, 30.0
_MOVING_HOLD_S = 3.0


class GnssPosition:
    """Applies the last fix of each step at its own time and at the antenna.

    Without `screens`, every fix gets its full weight: a model known to be wrong cannot judge them.
    """

    def __init__(self, index: Index, lever: Vec3, *, screens: bool) -> None:
        self._index, self._lever, self._screens = index, lever, screens
        self._error_slots = index.fix_error_east, index.fix_error_north, index.fix_error_up
        self._timing_sd = _UNKNOWN_OFFSET_SD if index.gnss_time_offset == ABSENT else _JITTER_SD
        self._models_slow_error = index.fix_error_east != ABSENT

    def predict(self, step: Prediction) -> None:
        """Let the slow error wander, and open the covariance to a fix that must be believed."""
        old_sd = step.memory.fix_sd
        fix = step.last_of(Fix)
        if fix is not None:
            self._take_sigmas(step, fix)
            self._give_way(step)
        if not self._models_slow_error:
            return
        decay = exp(-step.dt / _ERROR_CORRELATION_S)
        # These states are in units of the fix's sigma, and part of them is new when that changes.
        for slot, old, new in zip(self._error_slots, old_sd, step.memory.fix_sd, strict=True):
            kept = decay * (old / new if old < new else new / old if new < old else 1.0)
            step.x[slot] *= kept
            step.transition[slot, slot] = kept
            step.noise[slot] = 1.0 - kept * kept
        if fix is not None:
            self._tether(step)

    def correct(self, sheet: Correction) -> None:
        """Gate and apply the horizontal position, and then the height."""
        fix = sheet.step.last_of(Fix)
        if fix is None:
            return
        east, north, *height = self.observations(sheet, fix)
        if self._correct_horizontal(sheet, east, north) and height:
            self._correct_height(sheet, height[0])

    def observations(self, sheet: Correction, fix: Fix) -> list[Observation]:
        """Return east, north and, if the fix has an altitude, up."""
        i, step, motion, memory = self._index, sheet.step, sheet.motion, sheet.memory
        x = step.x
        east_scale, north_scale = step.metres_per_radian
        offsets = [
            wrap_angle(radians(fix.lon_deg) - x[EAST]) * east_scale,
            (radians(fix.lat_deg) - x[NORTH]) * north_scale,
        ]
        if not isnan(fix.alt):
            offsets.append(fix.alt - x[UP])
        lead = -step.age_of(fix) - x[i.gnss_time_offset]
        lever = (self._lever[0] + x[i.antenna_distance], self._lever[1], self._lever[2])
        arm = apply(motion.mat_nv, lever)
        observations = []
        for axis, offset in enumerate(offsets):
            sd, slot = memory.fix_sd[axis], self._error_slots[axis]
            velocity, change = x[VEL_E + axis], step.acceleration[axis] * lead
            row = motion.lever_jacobian(lever, axis)
            row[axis], row[VEL_E + axis], row[slot] = 1.0, lead, sd
            row[i.gnss_time_offset] = -velocity - change
            row[i.antenna_distance] = motion.mat_nv[axis][0]
            predicted = arm[axis] + (velocity + 0.5 * change) * lead + sd * x[slot]
            if self._models_slow_error:
                sd = min(sd, fix_noise.white_sd(sd, memory.fix_scatter.scale))
            variance = sd * sd + (self._timing_sd * velocity) ** 2
            observations.append(Observation(offset - predicted, row, variance))
        return observations

    def _take_sigmas(self, step: Prediction, fix: Fix) -> None:
        memory = step.memory
        reported = fix_noise.reported_or_default(fix.position_sd)
        east, north, up = fix_noise.believable(reported)
        # A receiver that scatters more than it admits is at least that wrong in the long run too.
        worse = max(1.0, fix_noise.white_sd(east, memory.fix_scatter.scale) / east)
        memory.reported_sd = reported[0], reported[2]
        memory.fix_sd = east * worse, north * worse, up * worse

    def _tether(self, step: Prediction) -> None:
        """Doubt the filter when it puts more down to the fixes' slow error than is plausible."""
        memory, noise = step.memory, step.noise
        dt = min(1.0, memory.time - memory.position_gate.seen_at)
        east, north, up = squares = [step.x[slot] ** 2 for slot in self._error_slots]
        (level, height), share = memory.fix_strain, dt / _STRAIN_MEMORY_S
        level += share * (0.5 * (east + north) - level)
        memory.fix_strain = level, height + share * (up - height)
        for axis, square in enumerate(squares):
            excess = (square - _TETHER_SIGMAS**2) * dt / _TETHER_S
            if excess > 0.0:
                noise[axis] += excess * memory.fix_sd[axis] ** 2
                if axis != UP:
                    noise[VEL_E + axis] += excess * _TETHER_SPEED**2
                    noise[YAW] += excess * _TETHER_YAW**2

    def _give_way(self, step: Prediction) -> None:
        memory, noise = step.memory, step.noise
        adrift = step.before.covariance[EAST, EAST] + step.before.covariance[NORTH, NORTH]
        if adrift > _ADRIFT_SD**2:
            noise[EAST:UP] += 1e3 * adrift
        if memory.position_gate.gives_way(memory.time):
            noise[EAST:UP] += (10.0 * memory.position_gate.miss) ** 2
            noise[VEL_E:VEL_U] += _DOUBT_SPEED**2
            noise[ROLL] += _DOUBT_TILT**2
            noise[PITCH] += _DOUBT_TILT**2
            noise[YAW] += _DOUBT_YAW**2
            recent = [t for t in memory.surrenders if memory.time - t < _SURRENDER_WINDOW_S]
            memory.surrenders = (*recent, memory.time)
            memory.is_lost = len(memory.surrenders) >= _SURRENDERS
            memory.position_gate = Gate(accepted_at=memory.position_gate.accepted_at)
            memory.moving_until = memory.time + _MOVING_HOLD_S
        if memory.height_gate.gives_way(memory.time):
            noise[UP] += (10.0 * memory.height_gate.miss) ** 2
            noise[VEL_U] += 1.0
            memory.height_gate = Gate()

    def _correct_horizontal(self, sheet: Correction, east: Observation, north: Observation) -> bool:
        memory, screened = sheet.memory, self._screens
        if screened:
            residual = sheet.left_of(east), sheet.left_of(north)
            variance_e = sheet.variance_of(east.jacobian) + east.variance
            variance_n = sheet.variance_of(north.jacobian) + north.variance
            memory.fix_scatter = memory.fix_scatter.after(
                residual, 0.5 * (east.variance + north.variance), 0.5 * (variance_e + variance_n)
            )
            sheet.charge_vagueness(variance_e, variance_n)
            # The slow error may jump by its own sigma when a satellite comes or goes.
            surprise = residual[0] ** 2 / (variance_e + memory.fix_sd[0] ** 2)
            surprise += residual[1] ** 2 / (variance_n + memory.fix_sd[1] ** 2)
            if surprise > _GATE_SIGMAS**2:
                memory.position_gate = memory.position_gate.rejected(memory.time, hypot(*residual))
                sheet.reject("fix_outlier", _GATE_SIGMAS)
                return False
            if memory.is_standing and surprise > OUTLIER_SIGMAS**2:
                memory.moving_until = memory.time + _MOVING_HOLD_S
            # After an outage, a large residual says more about the filter than about the fix.
            screened = variance_e + variance_n < (_OUTLIER_REACH * memory.fix_sd[0]) ** 2
        memory.position_gate = memory.position_gate.accepted(memory.time)
        sheet.observe(east, screened=screened)
        sheet.observe(north, screened=screened)
        return True

    def _correct_height(self, sheet: Correction, height: Observation) -> None:
        memory, miss = sheet.memory, abs(sheet.left_of(height))
        variance = sheet.variance_of(height.jacobian) + height.variance + memory.fix_sd[UP] ** 2
        if self._screens and miss * miss > _GATE_SIGMAS**2 * variance:
            memory.height_gate = memory.height_gate.rejected(memory.time, miss)
            sheet.reject("altitude_outlier", _GATE_SIGMAS)
        else:
            memory.height_gate = memory.height_gate.accepted(memory.time)
            sheet.observe(height, screened=self._screens)
