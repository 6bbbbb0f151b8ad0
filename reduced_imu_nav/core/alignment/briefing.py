"""Hands the filter what it is told from outside: a given pose, and a heading sensor's readings."""

from __future__ import annotations

from math import isnan

from ..aids.heading import HEADING
from ..ekf.filter_state import FilterState
from ..ekf.states import VEL_E
from ..estimate import Calibration
from ..notices import NoticeBoard
from ..output.estimates import AIDED_S, Output
from ..output.reckoner import SETTLING_S
from ..parameters import Parameters
from ..samples import NS_PER_S, Heading, KnownPose
from ..scheduler import Scheduler
from ..screening import Restart
from .given import Given
from .heading_sensor import HeadingSensor
from .initial_state import pose_in
from .witness import is_elsewhere

GIVEN_HEADING_SD = 0.05

_SENSOR_START_SD = 0.25  # rad: wide, since the aid itself then fuses the readings
_KNOWN_SPEED_SD, _SPEED_KNOWN_AFTER_S = 0.2, 6.0


class Briefing:
    """`given` is kept until the track has confirmed or refuted it, to outlast a restart."""

    def __init__(
        self, parameters: Parameters, saved: Calibration, notices: NoticeBoard, output: Output
    ) -> None:
        self._parameters, self._notices, self._output = parameters, notices, output
        self.sensor = HeadingSensor(parameters, saved, notices)
        self.given: Given | None = None
        self._was_hasty = False
        self._expect_initial_heading()

    def give(self, pose: KnownPose, *, parked: bool = False) -> None:
        """Take a pose that holds where the odometer now stands."""
        self.given = Given(pose, self._output.odometer, parked=parked)

    def advance(self, given: Given, scheduler: Scheduler) -> None:
        """Carry the given pose over the last step, and apply it as soon as that can be done."""
        reckoner = self._output.reckoner
        given.advance(scheduler.integrator.latest, reckoner.movement)
        if given.is_applied:
            self.given = given if scheduler.witness else None
            if not (self.given and self._is_first_rest(scheduler)):
                return
        self._output.move_odom(scheduler)
        pose, bank = given.now(), scheduler.bank
        if pose is None:
            self.given = None
        elif bank is None:
            # A parked vehicle may have been towed, so a fix gets the chance to say so.
            if not isnan(pose.lat_deg) and reckoner.age > (AIDED_S if given.parked else SETTLING_S):
                self._place(given, pose, scheduler)
        elif not isnan(pose.lat_deg) and bank.leader.latest.shared.seconds_since_fix > AIDED_S:
            self._place(given, pose, scheduler)
        elif given.parked and is_elsewhere(bank, pose, self._notices, parked=True):
            self.given = None
        else:
            scheduler.set_heading(pose.yaw, pose.yaw_sd)
            given.is_applied, self._was_hasty = True, not _knows_speed(bank.leader.latest)

    def add_heading(self, raw: Heading, declared_offset: float, scheduler: Scheduler) -> None:
        """Pass a reading on to the filter, or align that with it."""
        bank, is_doubted = scheduler.bank, scheduler.witness is not None
        if bank is not None and bank.is_aligned and not (is_doubted or self._notices.has_error):
            self.sensor.compare(raw, declared_offset, bank)
        heading = self.sensor.read(raw, declared_offset)
        if heading is None or bank is None:
            return
        state = bank.leader.latest
        is_shut_out = is_doubted and state.shared.aid(HEADING).has_timed_out(state.shared.time)
        may_align = self.sensor.is_steady and _knows_speed(state) and not scheduler.was_misled
        if may_align and (is_shut_out or not bank.is_aligned):
            turn = state.rate[2] * (state.increment.end - heading.stamp) / NS_PER_S
            scheduler.set_heading(heading.yaw + turn, _SENSOR_START_SD)
        else:
            scheduler.add_measurement(heading)

    def restart(self, restart: Restart, scheduler: Scheduler | None) -> None:
        """Keep as much of the pose as the reason for a restart allows."""
        bank = scheduler.bank if scheduler and not self._notices.has_error else None
        if restart in (Restart.RESET, Restart.CLOCK_WENT_BACK):
            self.given = None
            if restart is Restart.CLOCK_WENT_BACK:
                self._expect_initial_heading()
        elif restart is Restart.CLOCK_JUMPED and not self._output.reckoner.movement.stands:
            self.given = None
        elif self.given is not None:
            self.given.is_applied = False
            if restart.changes_imu:
                self.given.doubt_the_gyro()
        elif restart is Restart.SENSOR_MOVED and bank and bank.is_aligned:
            self.give(pose_in(bank.builder, bank.leader.latest))

    def _is_first_rest(self, scheduler: Scheduler) -> bool:
        """Say whether to give a heading again, which a filter took before it knew its speed."""
        state = scheduler.bank.leader.latest if scheduler.bank and self._was_hasty else None
        if state is None or not _knows_speed(state):
            return False
        self._was_hasty = False
        return state.shared.is_standing

    def _place(self, given: Given, pose: KnownPose, scheduler: Scheduler) -> None:
        reckoner = self._output.reckoner
        scheduler.set_pose(pose, reckoner.movement[:2], reckoner.stood_for, parked=given.parked)
        given.is_applied = True

    def _expect_initial_heading(self) -> None:
        if self._parameters.initial_heading is not None:
            self.give(KnownPose(self._parameters.initial_heading, GIVEN_HEADING_SD))


def _knows_speed(state: FilterState) -> bool:
    """Until it does, a filter at rest takes its own false motion for evidence of the heading."""
    is_measured = state.covariance.item(VEL_E, VEL_E) < _KNOWN_SPEED_SD**2
    return is_measured or state.shared.is_standing or state.shared.time > _SPEED_KNOWN_AFTER_S
