"""How to read a heading sensor: its axes and its offset, declared or found from the track.

For each convention, ENU and NED, the differences d between the readings and the filter's yaw are
averaged as unit vectors, m = mean(exp(i d)). The offset is arg(m), and the spread √(-2 ln |m|).
The right convention has the smaller spread once the vehicle has turned.
"""

from __future__ import annotations

import cmath
from math import degrees, inf, log, pi, sqrt

from ..aids.heading import HEADING, MISALIGNMENT, MISALIGNMENT_SD
from ..ekf.filter_state import FilterState
from ..ekf.states import VEL_E
from ..estimate import Calibrated, Calibration
from ..filter_builder import FilterBuilder
from ..geometry.geodesy import wrap_angle
from ..notices import Level, NoticeBoard
from ..parameters import Parameters
from ..samples import NS_PER_S, Heading, KnownPose
from .bank import FilterBank
from .initial_pose import InitialPose
from .initial_state import pose_in

_OFFSET, _IS_NED = "heading_offset", "heading_is_ned"  # in a calibration
_TOLERANCE = 3.0 * MISALIGNMENT_SD  # rad: the filter learns anything smaller
_START_SD = 0.25  # rad, of a first heading: wide, since the aid then fuses the readings
_KNOWN_SPEED_SD, _SPEED_KNOWN_AFTER_S = 0.2, 6.0  # m/s, s
_CLEAR_SPREAD = 0.05  # rad, by which the wrong axes must fit worse than twice the right ones
_MEMORY_S, _PROOF_S = 30.0, 2.0
_LEAST_SPEED, _STEADY = 0.5, 0.5  # m/s; rad from one reading to the next


class HeadingSensor:
    """Compares the readings with the yaw that the track gives, as both ENU and NED."""

    def __init__(self, parameters: Parameters, saved: Calibration, notices: NoticeBoard) -> None:
        self._parameters, self._notices = parameters, notices
        self._is_ned = parameters.heading_axes == "NED"
        if parameters.heading_axes == "auto" and _IS_NED in saved:
            self._is_ned = saved[_IS_NED].value > 0.5
        self._learnt: float | None = None
        if parameters.heading_offset is None and _OFFSET in saved:
            self._learnt = saved[_OFFSET].value
        self._is_refused = False
        self._last = Heading(0, inf)
        self._weight, self._sums = 0.0, [0j, 0j]  # of the differences as unit vectors: ENU, NED

    def take(self, raw: Heading, declared: float, bank: FilterBank) -> Heading | None:
        """Return a reading as the vehicle's yaw, or else align the bank with it.

        `declared` is the sensor's yaw in the vehicle.
        """
        if bank.leader is None:
            return None
        state, is_unconfirmed = bank.leader.latest, bank.given is not None
        if bank.is_aligned and not (is_unconfirmed or self._notices.has_error):
            self._compare(raw, declared, bank.builder, state)
        is_steady = abs(wrap_angle(raw.yaw - self._last.yaw)) < _STEADY
        self._last, offset = raw, declared if self._learnt is None else self._learnt
        if self._is_refused:
            return None
        yaw = wrap_angle(_as_enu(raw.yaw, self._is_ned) - offset)
        is_locked_out = is_unconfirmed and state.shared.aid(HEADING).has_timed_out(
            state.shared.time
        )
        may_align = is_steady and _knows_speed(state) and not bank.was_misled
        if may_align and (is_locked_out or not bank.is_aligned):
            turn = state.rate[2] * (state.increment.end - raw.stamp) / NS_PER_S
            bank.give(InitialPose(KnownPose(yaw + turn, _START_SD)))
            return None
        return raw._replace(yaw=yaw)

    def _compare(
        self, raw: Heading, declared: float, builder: FilterBuilder, state: FilterState
    ) -> None:
        """Learn from a filter whose heading the track has confirmed."""
        shared = state.shared
        if self._notices.stands("heading-distrusted") and shared.aid(HEADING).is_rejected:
            self._notices.clear("heading-offset")  # a stuck sensor has one too, on a straight road
        if not shared.is_aided or abs(shared.speed) < _LEAST_SPEED:
            return
        turn = state.rate[2] * (raw.stamp - state.increment.end) / NS_PER_S
        yaw = pose_in(builder, state).yaw + turn
        dt = min(1.0, abs(raw.stamp - self._last.stamp) / NS_PER_S)
        kept = 1.0 - dt / _MEMORY_S
        self._weight = kept * self._weight + dt
        for is_ned in (False, True):
            apart = _as_enu(raw.yaw, is_ned) - yaw
            self._sums[is_ned] = kept * self._sums[is_ned] + cmath.rect(dt, apart)
        if self._weight > _PROOF_S:
            self._fit(declared, state.x[builder.layout.slot(MISALIGNMENT)])

    def calibration(self, rest: Calibration) -> Calibration:
        """Return `rest` with what has been found here, in place of any older finding."""
        entries = {name: entry for name, entry in rest.items() if name not in (_OFFSET, _IS_NED)}
        if self._learnt is not None:
            entries[_OFFSET] = Calibrated(self._learnt, 0.0)
        if self._is_ned and self._parameters.heading_axes == "auto":
            entries[_IS_NED] = Calibrated(1.0, 0.0)
        return entries

    def _fit(self, declared: float, misalignment: float) -> None:
        offsets = [wrap_angle(cmath.phase(total) - misalignment) for total in self._sums]
        spreads = [sqrt(abs(2.0 * log(1e-9 + abs(total) / self._weight))) for total in self._sums]
        as_declared = [abs(wrap_angle(offset - declared)) < _TOLERANCE for offset in offsets]
        ours, other = self._is_ned, not self._is_ned
        is_turned = spreads[ours] > 2.0 * spreads[other] + _CLEAR_SPREAD
        # On a straight road the two look alike, and only the declared offset tells them apart.
        is_alike = spreads[other] < 2.0 * spreads[ours] + _CLEAR_SPREAD
        is_likelier = is_alike and as_declared[other] and not as_declared[ours]
        is_ned = other if is_turned or is_likelier else ours
        if spreads[is_ned] > _TOLERANCE:
            return
        self._is_refused = is_ned != ours and self._parameters.heading_axes != "auto"
        if self._is_refused:
            self._post_wrong_axes(is_ned)
            return
        self._notices.clear("heading-axes")
        in_use = declared if self._learnt is None else self._learnt
        if is_ned != ours or abs(wrap_angle(offsets[is_ned] - in_use)) > _TOLERANCE:
            self._is_ned, self._learnt = is_ned, None if as_declared[is_ned] else offsets[is_ned]
            self._post_findings(misalignment)

    def _post_findings(self, misalignment: float) -> None:
        self._notices.clear("heading-ned")
        self._notices.clear("heading-offset")
        if self._is_ned and self._parameters.heading_axes == "auto":
            self._notices.post(
                "heading-ned",
                Level.WARNING,
                "the heading counts from north and clockwise, and is converted from now on; set "
                "heading_axes:=NED, so that it is right from the start",
            )
        if self._learnt is not None:
            offset = self._learnt + misalignment
            self._notices.post(
                "heading-offset",
                Level.WARNING,
                f"the heading sensor points {degrees(offset):+.0f}° from the vehicle's "
                f"front, which is corrected from now on; set heading_offset:={offset:.2f}",
                announce=True,
            )

    def _post_wrong_axes(self, is_ned: bool) -> None:
        self._notices.post(
            "heading-axes",
            Level.WARNING,
            "the heading turns against the vehicle, and is left out; set "
            f"heading_axes:={'NED' if is_ned else 'ENU'}",
        )


def _as_enu(yaw: float, is_ned: bool) -> float:
    return 0.5 * pi - yaw if is_ned else yaw


def _knows_speed(state: FilterState) -> bool:
    """Until it does, a filter at rest takes its own false motion for evidence of the heading."""
    is_measured = state.sd(VEL_E) < _KNOWN_SPEED_SD
    return is_measured or state.shared.is_standing or state.shared.time > _SPEED_KNOWN_AFTER_S
