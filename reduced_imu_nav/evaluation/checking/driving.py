"""How much of each manoeuvre the track of the fixes holds, and what more a check needs."""

from __future__ import annotations

from cmath import phase
from math import radians

from ...core.samples import NS_PER_S, Fix
from ...core.screening.gnss.legs import Leg, Legs
from ...recordings.drives.fixes import is_place

_TURN = radians(60.0)
_SPEED_CHANGE = 0.3  # of the usual speed, so that it suits a mower as well as a car
_STANDING = 0.3  # m/s
_MOVING_S, _TURNS, _SPEED_CHANGES = 120.0, 3, 4


class Driving:
    """It goes by the fixes alone, since the IMU may be set up wrongly."""

    def __init__(self) -> None:
        self._track, self._latest = Legs(), 0
        self._legs: list[Leg] = []

    def add(self, fix: Fix) -> None:
        """Take a raw fix."""
        if fix.status != -1 and is_place(fix.lat_deg, fix.lon_deg) and fix.stamp != self._latest:
            self._latest = fix.stamp
            if (leg := self._track.add_fix(fix)) and leg.end > leg.start:
                self._legs.append(leg)

    @property
    def turns(self) -> int:
        """How often the course has changed by 60°."""
        count, before = 0, 0j
        for leg in self._moving():
            if not before or abs(phase(leg.velocity / before)) > _TURN:
                count, before = count + bool(before), leg.velocity
        return count

    def summary(self) -> str:
        """Say what was driven."""
        if not self._latest:
            return "not known, since there is no fix"
        metres = sum(abs(leg.velocity) * _seconds(leg) for leg in self._moving())
        return (
            f"{metres / 1000:.1f} km in {self._moving_seconds():.0f} s of motion; "
            f"turns: {self.turns}; changes of speed: {self._speed_changes()}"
        )

    def needs(self) -> list[str]:
        """Return what is missing, as things to do."""
        if not self._latest:
            return ["a drive with fixes, against which the IMU's units and mounting are checked"]
        seconds, turns = _MOVING_S - self._moving_seconds(), _TURNS - self.turns
        changes = _SPEED_CHANGES - self._speed_changes()
        has_stood = any(abs(leg.velocity) < _STANDING for leg in self._legs)
        wanted = {
            f"drive for {seconds:.0f} s more under an open sky": seconds >= 1.0,
            f"turn {turns} more {'corner' if turns == 1 else 'corners'}": turns > 0,
            "speed up and brake a few times": changes > 0,
            "stand still for 10 s": not has_stood,
        }
        return [need for need, is_missing in wanted.items() if is_missing]

    def _moving(self) -> list[Leg]:
        return [leg for leg in self._legs if leg.has_course]

    def _moving_seconds(self) -> float:
        return sum(map(_seconds, self._moving()))

    def _speed_changes(self) -> int:
        speeds = sorted(abs(leg.velocity) for leg in self._moving())
        if not speeds:
            return 0
        step, count = _SPEED_CHANGE * speeds[len(speeds) // 2], 0
        before = abs(self._legs[0].velocity)
        for speed in (abs(leg.velocity) for leg in self._legs):
            if abs(speed - before) > step:
                count, before = count + 1, speed
        return count


def _seconds(leg: Leg) -> float:
    return (leg.end - leg.start) / NS_PER_S
