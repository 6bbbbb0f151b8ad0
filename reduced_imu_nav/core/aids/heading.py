"""The vehicle's yaw from a dual-antenna receiver or a compass.

    heading = yaw - yaw_rate * age + misalignment + noise

where age is the time from the reading's stamp to the end of the step.
"""

from __future__ import annotations

from math import atan2

from ..ekf.component import Aid, Setup, Stage
from ..ekf.prediction import Prediction
from ..ekf.source import Quantity, optional_input
from ..ekf.states import ABSENT, Layout, Prior, StateName
from ..ekf.update import Observation, Update
from ..geometry.geodesy import wrap_angle
from ..samples import Heading

HEADING = optional_input("heading", Quantity.HEADING, Heading)
MISALIGNMENT = StateName("heading_misalignment")
MISALIGNMENT_SD = 0.05  # rad: what a tape measure, or a map's declination, leaves over

_STAMP_SD, _CORRELATION_S = 0.05, 1.0  # s


class HeadingAid(Aid):
    """Applies the last heading of each step at its own time. It comes as the vehicle's yaw."""

    sources = (HEADING,)

    @staticmethod
    def states(setup: Setup) -> dict[StateName, Prior]:
        """What the sensor reads above the vehicle's yaw, after its offset, in rad."""
        is_learnt = setup.calibrates and setup.parameters.use_heading
        return {MISALIGNMENT: Prior(MISALIGNMENT_SD)} if is_learnt else {}

    @staticmethod
    def is_used(setup: Setup, stage: Stage) -> bool:
        """Once aligned, because the heading hypotheses go by the track alone."""
        return setup.parameters.use_heading and stage is Stage.FINE

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        self._slot = layout.slot(MISALIGNMENT)

    def predict(self, step: Prediction) -> None:
        """Learn the misalignment anew when the gate times out. The gyro is never overruled."""
        status, slot = step.shared.aids.get(HEADING), self._slot
        if status is not None and slot != ABSENT and status.has_timed_out(step.shared.time):
            step.noise[slot] += max(0.0, MISALIGNMENT_SD**2 - step.before.covariance[slot, slot])

    def correct(self, update: Update) -> None:
        """Gate and apply the heading."""
        sample = update.step.last_of(Heading)
        if sample is None:
            return
        # Readings that come faster than their errors change are not worth more for that.
        interval = update.shared.time - update.shared.aid(HEADING).last_fused
        repeats = max(1.0, _CORRELATION_S / interval)
        update.fuse_in_gate(HEADING, self.observation(update, sample), repeats=repeats)

    def observation(self, update: Update, sample: Heading) -> Observation:
        """Return the vehicle's yaw at the sample's stamp."""
        step, mat_nv, rate = update.step, update.motion.mat_nv, update.rate[2]
        east, north = mat_nv[0][0], mat_nv[1][0]
        predicted = atan2(north, east) - rate * step.age_of(sample) + step.x[self._slot]
        level = east * east + north * north
        left = (east * mat_nv[1][1] - north * mat_nv[0][1]) / level
        up = (east * mat_nv[1][2] - north * mat_nv[0][2]) / level
        row = update.motion.by_attitude((0.0, -up, left))
        row[self._slot] = 1.0
        variance = sample.yaw_sd**2 + (_STAMP_SD * rate) ** 2
        return Observation(wrap_angle(sample.yaw - predicted), update.dense(row), variance)
