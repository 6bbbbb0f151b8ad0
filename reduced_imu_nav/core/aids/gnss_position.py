"""The antenna's position from a fix, and its gate.

    fix = p + C (l + w × l T) + v T + a T² / 2 + sd * e + map offset + noise

p, v and a are the IMU's position, velocity and acceleration at the end of the step, C and w the
vehicle's attitude and angular rate, and l the lever arm to the antenna. T runs from the end of the
step to the fix's true time, which is its stamp less the GNSS time offset. e is the fix's slow
error, in units of its sigma sd. The jitter of the stamps adds noise along the path only, so the
horizontal position is fused along and across that.
"""

from __future__ import annotations

from math import isnan, radians
from typing import cast

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.states import EAST, NORTH, UP, VEL_E, VEL_N, Layout
from ..ekf.update import OUTLIER_SIGMAS, Observation, Update
from ..estimate import Array
from ..geometry.geodesy import wrap_angle
from ..geometry.rotations import apply, cross
from ..models.fix_error import FIX_ERROR, FixQuality
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET
from ..models.map_offset import MAP_OFFSET
from ..samples import Fix
from .gnss_sources import ALTITUDE, FIX

_NEGLIGIBLE_SHARE = 0.2  # of the noise of a fix, for the jitter of its stamp
_OUTLIER_REACH = 5.0  # sigmas of a fix; a filter that is less sure than this finds no outliers


class _Fit(Fitted, group="fix"):
    stamp_jitter = fitted(0.003, "s")
    synchronized_jitter = fitted(0.001, "s")
    unknown_time_offset = fitted(0.03, "s")  # where it is not estimated


class GnssPosition(Aid):
    """Applies fixes at their own times and at the antenna.

    Metre-level fixes within one step have nearly the same error, so only the last is used.
    """

    sources = FIX, ALTITUDE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._lever, self._screens = setup.antenna_lever, setup.screens_gnss
        self._installation = layout.slots_of(ANTENNA_DISTANCE, GNSS_TIME_OFFSET)
        self._error_slots, self._models_slow_error = layout.slots_of(*FIX_ERROR), setup.on_road
        self._map_offset = layout.slots_of(*MAP_OFFSET)
        self._timing_sd = _Fit.stamp_jitter if setup.calibrates else _Fit.unknown_time_offset
        if setup.calibrates and setup.parameters.gnss_synchronized:
            self._timing_sd = _Fit.synchronized_jitter

    def correct(self, update: Update) -> None:
        """Apply the step's fixes."""
        step = update.step
        if step.fix is None:
            return
        is_precise = step.recall(FixQuality).is_precise
        for fix in step.measurements if is_precise else (step.fix,):
            # The quality is that of the last fix, which does not hold for a worse one before it.
            if isinstance(fix, Fix) and not fix.position_sd[0] > 2.0 * step.fix.position_sd[0]:
                self._correct(update, fix)

    def _correct(self, update: Update, fix: Fix) -> None:
        """Gate and apply the horizontal position, and then the height."""
        east, north, *height = self.observations(update, fix)
        velocity = complex(update.step.x[VEL_E], update.step.x[VEL_N])
        along, across, course = east, north, 1.0 + 0.0j
        timing = (self._timing_sd * abs(velocity)) ** 2
        if timing > _NEGLIGIBLE_SHARE * east.variance:
            course = velocity / abs(velocity)
            along, across = _turned(east, north, course), _turned(east, north, 1j * course)
            along.variance += timing
        if not self._screens:
            update.fuse_pair(FIX, along, across, robust=False)
        elif not self._correct_horizontal(update, along, across, course):
            return
        if height:
            self._correct_height(update, height[0])

    def observations(self, update: Update, fix: Fix) -> list[Observation]:
        """Return east, north and, if the fix has an altitude, up."""
        step, motion, (distance, time_offset) = update.step, update.motion, self._installation
        x, quality = step.x, step.recall(FixQuality)
        east_scale, north_scale = step.metres_per_radian
        offsets = [
            wrap_angle(radians(fix.lon_deg) - x[EAST]) * east_scale,
            (radians(fix.lat_deg) - x[NORTH]) * north_scale,
        ]
        if not isnan(fix.alt):
            offsets.append(fix.alt - x[UP])
        lead = -step.age_of(fix) - x[time_offset]
        lever = (self._lever[0] + x[distance], self._lever[1], self._lever[2])
        (lx, ly, lz), (sx, sy, sz) = lever, cross(update.rate, lever)
        arm, swing = apply(motion.mat_nv, lever), apply(motion.mat_nv, (sx, sy, sz))
        lever_then = lx + sx * lead, ly + sy * lead, lz + sz * lead
        by_distance = apply(motion.mat_nv, (1.0, update.rate[2] * lead, -update.rate[1] * lead))
        observations = []
        for axis, offset in enumerate(offsets):
            sd, slot = quality.sd[axis], self._error_slots[axis]
            velocity, change = x[VEL_E + axis] + swing[axis], step.acceleration[axis] * lead
            row = motion.lever_jacobian(lever_then, axis)
            row[axis], row[VEL_E + axis], row[slot] = 1.0, lead, sd
            row[time_offset], row[distance] = -velocity - change, by_distance[axis]
            predicted = arm[axis] + (velocity + 0.5 * change) * lead + sd * x[slot]
            row[self._map_offset[axis]] = 1.0
            predicted += x[self._map_offset[axis]]
            if self._models_slow_error:
                sd = min(sd, quality.white_sd(sd))
            observations.append(Observation(offset - predicted, update.dense(row), sd * sd))
        return observations

    def _correct_horizontal(
        self, update: Update, along: Observation, across: Observation, course: complex
    ) -> bool:
        quality = update.step.memory(FixQuality)
        (ahead, ahead_variance), (left, left_variance) = map(update.innovation_of, (along, across))
        innovation, variance = course * complex(ahead, left), 0.5 * (ahead_variance + left_variance)
        noise = 0.5 * (along.variance + across.variance)
        is_excluded = update.shared.is_excluded(FIX)
        if not is_excluded:
            quality.white = quality.white.after((innovation.real, innovation.imag), noise, variance)
        update.add_log_determinant(ahead_variance, left_variance)
        # The slow error may jump by its own sigma when a satellite comes or goes.
        jump = 0.5 * (quality.sd[EAST] ** 2 + quality.sd[NORTH] ** 2)
        normalized = ahead**2 / (ahead_variance + jump) + left**2 / (left_variance + jump)
        test_ratio = normalized / FIX.gate_sigmas**2
        if test_ratio > 1.0 or is_excluded:
            update.reject(FIX, innovation, variance, test_ratio)
            return is_excluded
        if update.shared.is_standing and normalized > OUTLIER_SIGMAS**2:
            update.shared.report_speed(is_moving=True)
        # After an outage, a large residual says more about the filter than about the fix.
        robust = 2.0 * variance < (_OUTLIER_REACH * quality.sd[EAST]) ** 2
        update.record(FIX, innovation, variance, test_ratio)
        update.apply(along, robust=robust)
        update.apply(across, robust=robust)
        return True

    def _correct_height(self, update: Update, height: Observation) -> None:
        innovation, variance = update.innovation_of(height)
        jump_sd = update.step.recall(FixQuality).sd[UP]
        test_ratio = innovation**2 / (ALTITUDE.gate_sigmas**2 * (variance + jump_sd**2))
        if (self._screens and test_ratio > 1.0) or update.shared.is_excluded(ALTITUDE):
            update.reject(ALTITUDE, innovation, variance, test_ratio)
        else:
            update.record(ALTITUDE, innovation, variance, test_ratio)
            update.apply(height, robust=self._screens)


def _turned(east: Observation, north: Observation, direction: complex) -> Observation:
    """Return the measurement of the position in a direction, given as east + i north."""
    c, s = direction.real, direction.imag
    jacobian = c * cast(Array, east.jacobian) + s * cast(Array, north.jacobian)
    variance = c * c * east.variance + s * s * north.variance
    return Observation(c * east.residual + s * north.residual, jacobian, variance)
