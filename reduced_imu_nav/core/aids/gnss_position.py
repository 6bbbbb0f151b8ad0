"""The antenna's position from a fix, and its gate.

    fix = p + C l + v T + a T² / 2 + sd * e + map offset + noise

p, v and a are the IMU's position, velocity and acceleration at the end of the step, C the vehicle's
attitude, and l the lever arm to the antenna. T runs from the end of the step to the fix's true
time, which is its stamp less the GNSS time offset. e is the fix's slow error, in units of its sigma
sd.
"""

from __future__ import annotations

from math import isnan, radians

from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.states import EAST, NORTH, UP, VEL_E, Layout
from ..ekf.update import OUTLIER_SIGMAS, Observation, Update
from ..geometry.geodesy import wrap_angle
from ..geometry.rotations import apply
from ..models.fix_error import FIX_ERROR, FixQuality
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET
from ..models.map_offset import MAP_OFFSET
from ..samples import Fix
from .gnss_sources import ALTITUDE, FIX

_OUTLIER_REACH = 5.0  # sigmas of a fix; a filter that is less sure than this finds no outliers


class _Fit(Fitted, group="fix"):
    stamp_jitter = fitted(0.003, "s")
    unknown_time_offset = fitted(0.03, "s")  # where it is not estimated


class GnssPosition(Aid):
    """Applies the last fix of each step at its own time and at the antenna."""

    sources = FIX, ALTITUDE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._lever, self._screens = setup.antenna_lever, setup.screens_gnss
        self._installation = layout.slots_of(ANTENNA_DISTANCE, GNSS_TIME_OFFSET)
        self._error_slots, self._models_slow_error = layout.slots_of(*FIX_ERROR), setup.on_road
        self._map_offset = layout.slots_of(*MAP_OFFSET)
        self._timing_sd = _Fit.stamp_jitter if setup.calibrates else _Fit.unknown_time_offset

    def correct(self, update: Update) -> None:
        """Gate and apply the horizontal position, and then the height."""
        fix = update.step.fix
        if fix is None:
            return
        east, north, *height = self.observations(update, fix)
        if not self._screens:
            update.fuse_pair(FIX, east, north, robust=False)
        elif not self._correct_horizontal(update, east, north):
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
        arm = apply(motion.mat_nv, lever)
        observations = []
        for axis, offset in enumerate(offsets):
            sd, slot = quality.sd[axis], self._error_slots[axis]
            velocity, change = x[VEL_E + axis], step.acceleration[axis] * lead
            row = motion.lever_jacobian(lever, axis)
            row[axis], row[VEL_E + axis], row[slot] = 1.0, lead, sd
            row[time_offset], row[distance] = -velocity - change, motion.mat_nv[axis][0]
            predicted = arm[axis] + (velocity + 0.5 * change) * lead + sd * x[slot]
            row[self._map_offset[axis]] = 1.0
            predicted += x[self._map_offset[axis]]
            if self._models_slow_error:
                sd = min(sd, quality.white_sd(sd))
            variance = sd * sd + (self._timing_sd * velocity) ** 2
            observations.append(Observation(offset - predicted, update.dense(row), variance))
        return observations

    def _correct_horizontal(self, update: Update, east: Observation, north: Observation) -> bool:
        quality = update.step.memory(FixQuality)
        (innovation_e, variance_e), (innovation_n, variance_n) = map(
            update.innovation_of, (east, north)
        )
        innovation, variance = complex(innovation_e, innovation_n), 0.5 * (variance_e + variance_n)
        noise = 0.5 * (east.variance + north.variance)
        is_excluded = update.shared.is_excluded(FIX)
        if not is_excluded:
            quality.white = quality.white.after((innovation_e, innovation_n), noise, variance)
        update.add_log_determinant(variance_e, variance_n)
        # The slow error may jump by its own sigma when a satellite comes or goes.
        normalized = innovation_e**2 / (variance_e + quality.sd[EAST] ** 2)
        normalized += innovation_n**2 / (variance_n + quality.sd[NORTH] ** 2)
        test_ratio = normalized / FIX.gate_sigmas**2
        if test_ratio > 1.0 or is_excluded:
            update.reject(FIX, innovation, variance, test_ratio)
            return is_excluded
        if update.shared.is_standing and normalized > OUTLIER_SIGMAS**2:
            update.shared.report_speed(is_moving=True)
        # After an outage, a large residual says more about the filter than about the fix.
        robust = variance_e + variance_n < (_OUTLIER_REACH * quality.sd[EAST]) ** 2
        update.record(FIX, innovation, variance, test_ratio)
        update.apply(east, robust=robust)
        update.apply(north, robust=robust)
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
