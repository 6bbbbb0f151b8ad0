"""The antenna's velocity from the receiver.

    velocity = v + a T + C (w × l) + b + noise

v and a are the IMU's velocity and acceleration at the end of the step, C and w the vehicle's
attitude and angular rate, l the lever arm to the antenna, and b the receiver's slow velocity error.
T runs from the end of the step to the measurement's true time.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import hypot, isnan, sqrt

from ..adaptation.receiver_scatter import NoiseScale
from ..ekf.component import Aid, Setup, Stage
from ..ekf.fitted import Fitted, fitted
from ..ekf.states import ABSENT, ACCELERATION, UP, VEL_E, Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..geometry.rotations import apply, cross
from ..models.fix_error import FixQuality
from ..models.installation import ANTENNA_DISTANCE, GNSS_TIME_OFFSET
from ..samples import GnssVelocity
from .gnss_position import GnssPosition
from .gnss_sources import CLIMB_RATE, FIX_VELOCITY

GNSS_VELOCITY_DELAY = StateName("gnss_velocity_delay")
GNSS_VELOCITY_BIAS = StateName("gnss_velocity_bias_east"), StateName("gnss_velocity_bias_north")

_PAPER_VERTICAL_SD = 0.18  # m/s
_MOVING_SPEED, _STOPPED_SPEED = 0.3, 0.15  # m/s
_RATHER_NOISY = NoiseScale(4.0)


class _Fit(Fitted, group="fix_velocity"):
    horizontal_sd = fitted(0.07, "m/s")  # under open sky
    vertical_sd = fitted(0.8, "m/s")  # many receivers smooth it heavily
    # Its slow error, which would otherwise drag the position away from the fixes.
    bias_sd = fitted(0.06, "m/s")
    bias_time = fitted(100.0, "s")
    per_position_sd = fitted(0.045, "1/s")  # what spoils the position spoils the velocity
    unknown_delay = fitted(0.04, "s")  # where it is not estimated


@dataclass(slots=True)
class _Memory:
    white: NoiseScale = _RATHER_NOISY


class GnssVelocityAid(Aid):
    """Applies the last velocity of each step at its own time and at the antenna.

    It needs no gate: an outlier is down-weighted, and a wrong filter is put right by the fixes.
    """

    sources = FIX_VELOCITY, CLIMB_RATE
    follows = (GnssPosition,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """Receivers that difference positions report the velocity of half an epoch ago."""
        bias = Prior(_Fit.bias_sd, _Fit.bias_sd * sqrt(2.0 / _Fit.bias_time), is_calibration=False)
        priors = dict.fromkeys(GNSS_VELOCITY_BIAS, bias) if setup.on_road else {}
        return (
            priors | {GNSS_VELOCITY_DELAY: Prior(0.08, needs=ACCELERATION)}
            if setup.calibrates
            else priors
        )

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._lever, self._screens = setup.antenna_lever, setup.screens_gnss
        self._slots = layout.slots_of(ANTENNA_DISTANCE, GNSS_TIME_OFFSET, GNSS_VELOCITY_DELAY)
        self._biases = (*layout.slots_of(*GNSS_VELOCITY_BIAS), ABSENT)
        self._vertical_sd = _Fit.vertical_sd if setup.on_road else _PAPER_VERTICAL_SD
        self._delay_sd = 0.0 if setup.calibrates else _Fit.unknown_delay

    def correct(self, update: Update) -> None:
        """Apply the velocity, learn its noise, and tell the stop detector what it shows."""
        sample = update.step.last_of(GnssVelocity)
        if sample is None:
            return
        east, north, *up = self.observations(update, sample)
        is_excluded = update.shared.is_excluded(FIX_VELOCITY)
        if self._screens and not is_excluded:
            memory = update.step.memory(_Memory)
            variance = east.variance + update.variance_of(east.jacobian)
            memory.white = memory.white.after(
                (east.residual, north.residual), east.variance, variance
            )
            update.add_log_determinant(variance, variance)
        update.fuse_pair(FIX_VELOCITY, east, north, robust=self._screens)
        if up:
            update.fuse(CLIMB_RATE, up[0], robust=self._screens)
        if is_excluded:
            return
        speed = hypot(sample.velocity[0], sample.velocity[1])
        if speed > max(_MOVING_SPEED, 4.0 * sqrt(east.variance)):
            update.shared.report_speed(is_moving=True)
        elif speed < _STOPPED_SPEED:
            update.shared.report_speed(is_moving=False)

    def observations(self, update: Update, sample: GnssVelocity) -> list[Observation]:
        """Return east, north and, if it was measured, up."""
        step, motion, (distance, time_offset, delay) = update.step, update.motion, self._slots
        x, position_sd = step.x, step.recall(FixQuality).reported_sd
        scale = step.recall(_Memory).white.scale
        lead = -step.age_of(sample) - x[time_offset] - x[delay]
        swing = cross(update.rate, (self._lever[0] + x[distance], self._lever[1], self._lever[2]))
        swing_n = apply(motion.mat_nv, swing)
        swing_by_distance = apply(motion.mat_nv, (0.0, update.rate[2], -update.rate[1]))
        observations = []
        for axis, measured in enumerate(sample.velocity):
            if isnan(measured):
                continue
            if axis == UP:
                acceleration = 0.0  # the step's mean is mostly bounce
                sd = hypot(self._vertical_sd, _Fit.per_position_sd * position_sd[1])
            else:
                acceleration = step.acceleration[axis]
                sd = hypot(_Fit.horizontal_sd, _Fit.per_position_sd * position_sd[0])
            if sample.velocity_sd[axis] > sd:
                sd = sample.velocity_sd[axis]
            row = motion.lever_jacobian(swing, axis)
            row[VEL_E + axis] = row[self._biases[axis]] = 1.0
            row[time_offset] = row[delay] = -acceleration
            row[distance] = swing_by_distance[axis]
            predicted = (
                x[VEL_E + axis] + acceleration * lead + swing_n[axis] + x[self._biases[axis]]
            )
            variance = sd * sd * scale + (self._delay_sd * acceleration) ** 2
            observations.append(Observation(measured - predicted, update.dense(row), variance))
        return observations
