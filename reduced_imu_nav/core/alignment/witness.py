"""A given heading is taken on trust, so an alignment from the fixes alone runs on to check it."""

from __future__ import annotations

from math import degrees, hypot, inf, pi

from ..ekf.increments import Increment
from ..geometry.geodesy import east_north, wrap_angle
from ..notices import Level, NoticeBoard
from ..samples import Heading, KnownPose, Measurement
from .bank import FilterBank
from .initial_state import pose_in

_SIGMAS = 3.0
_PLACE_MARGIN, _YAW_MARGIN = 2.0, 0.05  # m, rad


class Witness:
    """Its `bank` starts at the next fix. `placed` says that the position was given too."""

    def __init__(self, notices: NoticeBoard, *, placed: bool = False, parked: bool = False) -> None:
        self._notices, self._doubts_place, self._parked = notices, placed, parked
        self.bank: FilterBank | None = None
        self.is_done = self.has_overruled = False

    def insert(self, measurement: Measurement) -> None:
        """Take a late measurement."""
        if self.bank is not None and not isinstance(measurement, Heading):
            self.bank.insert(measurement)

    def judge(
        self, trusting: FilterBank, increment: Increment, measurements: tuple[Measurement, ...]
    ) -> FilterBank:
        """Take the step that the `trusting` bank has just taken, and return the one to believe."""
        bank = self.bank
        if bank is None:
            return trusting
        bank.advance(increment, tuple(m for m in measurements if not isinstance(m, Heading)))
        if bank.is_lost:
            self.bank = None
        if self.bank is None or bank.leader.latest.shared.seconds_since_fix == inf:
            return trusting
        claimed = pose_in(trusting.builder, trusting.leader.latest)
        doubts_place, self._doubts_place = self._doubts_place, False
        if doubts_place and is_elsewhere(bank, claimed, self._notices, parked=self._parked):
            self.bank, self.is_done = None, self._parked
            if not self._parked:  # a click on a map is often off, and its direction still right
                bank.set_heading(claimed.yaw, claimed.yaw_sd)
            return bank
        if self._contradicts(bank, claimed) or trusting.is_lost:
            self.is_done = self.has_overruled = True
            return bank
        return trusting

    def _contradicts(self, bank: FilterBank, claimed: KnownPose) -> bool:
        if not bank.leader.filter.knows_heading:
            return False
        seen = pose_in(bank.builder, bank.leader.latest)
        miss = abs(wrap_angle(seen.yaw - claimed.yaw))
        limit = _YAW_MARGIN + _SIGMAS * hypot(seen.yaw_sd, claimed.yaw_sd)
        self.is_done = bank.is_aligned and miss < limit
        if miss < limit or not (bank.is_aligned or pi - miss > limit):
            return False
        self._notices.post(
            "given-heading-wrong",
            Level.WARNING,
            f"the track runs {degrees(miss):.0f}° off the heading that the filter was given, which "
            "is dropped; check initial_heading, initialpose or the heading sensor, unless the "
            "vehicle was turned while it was off",
            announce=True,
        )
        return True


def is_elsewhere(bank: FilterBank, pose: KnownPose, notices: NoticeBoard, *, parked: bool) -> bool:
    """Say whether a bank that follows the fixes has the vehicle away from `pose`."""
    seen = pose_in(bank.builder, bank.leader.latest)
    apart = hypot(*east_north(seen.lat_deg, seen.lon_deg, pose.lat_deg, pose.lon_deg))
    # Without a heading, the antenna may be on any side of base_link.
    margin = _PLACE_MARGIN + 2.0 * hypot(*bank.builder.setup.antenna_offset[:2])
    if apart < margin + _SIGMAS * hypot(seen.position_sd, pose.position_sd):
        return False
    if parked:
        notices.post(
            "vehicle-moved",
            Level.INFO,
            f"the vehicle is {apart:.0f} m from where it was parked, so that heading is dropped",
        )
    return True
