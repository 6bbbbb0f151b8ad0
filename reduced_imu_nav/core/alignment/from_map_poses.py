"""Starts the filter from map poses, and moves it to them when their gate has timed out.

A pose is some time old, so it is carried to the present at the speed that it and the one before it
show. A single pose is enough for a vehicle that stands, since AMCL sends no more until it moves.
"""

from __future__ import annotations

import cmath
from math import hypot, inf, isnan, nan

from ..aids.gnss_sources import FIX
from ..aids.map_sources import MAP_POSITION, MAP_YAW
from ..ekf.filter_state import FRESH_S, FilterState
from ..ekf.states import EAST, NORTH, difference
from ..geometry.geodesy import displaced, east_north
from ..models.map_offset import MAP_OFFSET
from ..notices import Level, NoticeBoard
from ..samples import NS_PER_S, Fix, GeodeticPose, KnownPose
from .bank import FilterBank

_UNKNOWN_ALT_SD = 100.0  # m
_POSSIBLE_ACCEL, _LEAST_YAW_SD = 2.0, 0.02  # m/s², rad
_FASTEST = 70.0  # m/s; two poses further apart than this allows are a jump
# Poses that cover less than this share of the filter's travel are stuck, and are waited out.
_STUCK_SHARE, _LEAST_TRAVEL, _LONGEST_STUCK_S = 0.5, 1.0, 30.0  # 1, m, s
_STEADY_S, _MOVING = 10.0, 0.5  # s, m/s
_NAMED_OFFSET, _NAMED_SIGMAS, _WORRYING_OFFSET = 0.3, 2.5, 5.0  # m, 1, m


class MapAlignment:
    """Hears every map pose, and reviews the bank after each step."""

    def __init__(self, notices: NoticeBoard) -> None:
        self._notices = notices
        self.forget()

    def forget(self) -> None:
        """Drop the poses so far, since the vehicle may have left them."""
        self._pose: GeodeticPose | None = None
        self._before: GeodeticPose | None = None
        self._first_rejected: tuple[GeodeticPose, FilterState] | None = None

    def take(self, pose: GeodeticPose, bank: FilterBank) -> None:
        """Note a pose. If it has no yaw, the track of such poses must show the heading."""
        if isnan(pose.position_sd[0] + pose.position_sd[1]):
            return
        self._before, self._pose = self._pose, pose
        if isnan(pose.rpy_sd[2]):
            bank.expect(Fix(pose.stamp, pose.lat_deg, pose.lon_deg, pose.alt))

    def review(self, bank: FilterBank) -> None:
        """Move the bank to the last pose, if it has no better one."""
        pose, state = self._pose, (bank.leader or bank.odometry).latest
        if pose is None:
            return
        is_old = state.increment.end - pose.stamp > FRESH_S * NS_PER_S
        if is_old and bank.odometry.filter.knows_heading and abs(state.shared.speed) > _MOVING:
            self.forget()
        elif bank.is_aligned:
            self._review_aligned(bank, pose)
        elif not isnan(pose.rpy_sd[2]):
            is_fused = state.shared.is_fresh(MAP_POSITION)
            if is_fused or not state.shared.is_aided:
                self._locate(bank, pose, keeps_position=is_fused)

    def force(self, pose: GeodeticPose, bank: FilterBank) -> None:
        """Move the bank to a pose that holds now, whatever else it knows."""
        self.forget()
        bank.locate(_known(pose, 0j, 0.0, 0.0), None)

    def _review_aligned(self, bank: FilterBank, pose: GeodeticPose) -> None:
        state = bank.odometry.settled
        shared, status = state.shared, state.shared.aid(MAP_POSITION)
        if shared.is_fresh(MAP_YAW):
            bank.confirm()
        self._name_offset(bank, state)
        if not status.is_rejected:
            self._first_rejected = None
            # Only the track can contradict the yaw of poses whose position agrees.
            has_no_track = bank.given is not None or shared.is_standing
            if has_no_track and shared.aid(MAP_YAW).has_timed_out(shared.time):
                self._locate(bank, pose, keeps_position=True)
            return
        self._first_rejected = self._first_rejected or (pose, state)
        if not status.has_timed_out(shared.time) or self._is_stuck(pose, state):
            return
        offset = _offset(bank, state)
        if shared.is_fresh(FIX) and abs(offset - status.innovation) > abs(offset):
            return  # GNSS is on the filter's side
        if self._locate(bank, pose, keeps_position=False):
            self._notices.post(
                "map-pose-reset",
                Level.WARNING,
                f"the map poses stayed {abs(status.innovation):.1f} m from the filter, which has "
                "moved to them; if this recurs, check that they are base_link's, and their stamps",
                announce=True,
            )

    def _is_stuck(self, pose: GeodeticPose, state: FilterState) -> bool:
        first_pose, first_state = self._first_rejected or (pose, state)
        reckoned = hypot(*difference(state.x, first_state.x)[[EAST, NORTH]])
        is_behind = abs(_travel(first_pose, pose)) < _STUCK_SHARE * (reckoned - _LEAST_TRAVEL)
        return is_behind and state.shared.time - first_state.shared.time < _LONGEST_STUCK_S

    def _locate(self, bank: FilterBank, pose: GeodeticPose, *, keeps_position: bool) -> bool:
        """Return whether the speed was known well enough to do so."""
        state, before = bank.odometry.latest, self._before
        age = (state.increment.end - pose.stamp) / NS_PER_S
        seconds = (pose.stamp - before.stamp) / NS_PER_S if before else inf
        if before is not None and seconds > 0.0 and max(seconds, age) < FRESH_S:
            velocity = _travel(before, pose) / seconds
            if abs(velocity) > _FASTEST:
                return False
            sd = hypot(2.0 * max(pose.position_sd[:2]) / seconds, _POSSIBLE_ACCEL * (seconds + age))
            known = _known(pose, velocity * age, sd * abs(age), state.rate[2] * age)
            forwards = (velocity * cmath.rect(1.0, -pose.rpy[2])).real
            speed = None if state.shared.is_standing or isnan(known.yaw) else (forwards, sd)
        elif state.shared.is_standing:
            known, speed = _known(pose, 0j, 0.0, 0.0), None
        else:
            return False
        bank.locate(known._replace(lat_deg=nan) if keeps_position else known, speed)
        self._first_rejected = None
        return True

    def _name_offset(self, bank: FilterBank, state: FilterState) -> None:
        offset, shared = _offset(bank, state), state.shared
        sd = state.sd(bank.builder.layout.slot(MAP_OFFSET[0]))
        if shared.aid(MAP_POSITION).agreed_for > _STEADY_S:
            self._notices.clear("map-pose-reset")
        is_steady = all(
            shared.is_fresh(source) and shared.aid(source).agreed_for > _STEADY_S
            for source in (FIX, MAP_POSITION)
        )
        if abs(offset) < _NAMED_OFFSET:
            self._notices.clear("map-pose-offset")
        elif abs(offset) > _NAMED_SIGMAS * sd and is_steady:
            self._notices.post(
                "map-pose-offset",
                Level.WARNING if abs(offset) > _WORRYING_OFFSET else Level.INFO,
                f"GNSS has the vehicle {offset.real:+.1f} m east and {offset.imag:+.1f} m north of "
                "the map poses; that is allowed for, and all outputs follow the map; to remove it, "
                "move datum or map_offset by so much",
            )


def _known(pose: GeodeticPose, moved: complex, moved_sd: float, turned: float) -> KnownPose:
    """Return the pose after some more motion. Its yaw is NaN if that is not measured."""
    alt_sd, yaw_sd = pose.position_sd[2], pose.rpy_sd[2]
    return KnownPose(
        nan if isnan(yaw_sd) else pose.rpy[2] + turned,
        hypot(yaw_sd, _LEAST_YAW_SD),
        *displaced(pose.lat_deg, pose.lon_deg, moved.real, moved.imag),
        pose.alt,
        hypot(max(pose.position_sd[:2]), moved_sd),
        _UNKNOWN_ALT_SD if isnan(alt_sd) else hypot(alt_sd, moved_sd),
    )


def _travel(start: GeodeticPose, end: GeodeticPose) -> complex:
    return complex(*east_north(end.lat_deg, end.lon_deg, start.lat_deg, start.lon_deg))


def _offset(bank: FilterBank, state: FilterState) -> complex:
    east, north = bank.builder.layout.slots_of(*MAP_OFFSET[:2])
    return complex(state.x[east], state.x[north])
