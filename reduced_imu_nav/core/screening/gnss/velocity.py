"""The receiver's velocity: whether it is a measurement, and in which axes.

Each leg of the track votes for the reported velocity as it is, for that with east and north
swapped (NED for ENU), or for neither. The votes fade, and a clear majority decides.
"""

from __future__ import annotations

from math import nan

from ...notices import Level
from ...parameters import Parameters
from ...samples import NS_PER_S, GnssVelocity
from ..report import Diagnosis, Report
from .fixes import sigmas
from .legs import Leg

FASTEST, _HUGE_SD = 150.0, 30.0  # m/s
# One epoch is sent twice if two velocities are this close in ns, in fix periods and in m/s.
_SAME_EPOCH, _SAME_EPOCH_SHARE, _SAME_VELOCITY = NS_PER_S // 11, 0.45, 0.03
# A velocity that repeats under way is an old one, unless it goes on, as a simulator's does.
_LEAST_SPEED, _LONGEST_HOLD = 1.0, 5 * NS_PER_S // 2
_HARD_BRAKING = 3.0  # m/s²
_FLAT_SAMPLES, _FLAT_SPEED = 20, 2.0  # so many without a vertical velocity, above so many m/s
_FIT, _MISFIT = 0.3, 0.42  # errors as shares of the leg's speed
_FORGETTING = 0.95  # of the votes, at each leg
_SWAP_VOTES, _MISFIT_VOTES = 1.9, 2.5  # majorities


def _swapped(velocity: complex) -> complex:
    return complex(velocity.imag, velocity.real)


class VelocityScreen:
    """Gives velocities in ENU, and none while they disagree with the track of the fixes."""

    def __init__(self, parameters: Parameters, report: Report) -> None:
        self._report = report
        self._is_declared = parameters.fix_velocity_axes != "auto"
        self._is_ned = parameters.fix_velocity_axes == "NED"
        self.diagnosis = Diagnosis(report)
        self._fits = self._fits_swapped = self._misfits = 0.0
        self._flat = self._verdict_changes = 0
        self._last_leg_velocity = 0j
        self.restart()

    def restart(self) -> None:
        """Forget the last velocity."""
        self._last: tuple[int, complex] | None = None
        self._changed_at = 0

    def is_measurement(self, sample: GnssVelocity, fix_period: float) -> bool:
        """Say whether the numbers can be a new measurement; fixes come each `fix_period` s."""
        (x, y, _), (x_sd, y_sd, _) = sample.velocity, sample.velocity_sd
        if not (abs(x) < FASTEST and abs(y) < FASTEST) or x_sd > _HUGE_SD or y_sd > _HUGE_SD:
            self._report.reject("fix_velocity_value")
            return False
        level = complex(x, y)
        if self._last is not None:
            step, change = sample.stamp - self._last[0], abs(level - self._last[1])
            is_twice = step < min(_SAME_EPOCH, _SAME_EPOCH_SHARE * fix_period * NS_PER_S)
            is_held = not change and abs(level) > _LEAST_SPEED
            if not is_held:
                self._changed_at = sample.stamp
            is_stale = is_held and sample.stamp - self._changed_at < _LONGEST_HOLD
            if is_stale or (is_twice and change < _SAME_VELOCITY):
                self._report.reject("fix_velocity_repeat")
                return False
            # The zeros of a lost fix can arrive before the fix that says so.
            if level == 0.0 and change > _LEAST_SPEED + _HARD_BRAKING * step / NS_PER_S:
                self._report.reject("fix_velocity_no_fix")
                return False
        self._last = sample.stamp, level
        return True

    def in_enu(self, sample: GnssVelocity) -> GnssVelocity | None:
        """Return a measurement in east, north and up, if its axes are understood."""
        if self.diagnosis.code is not None:
            self._report.reject("fix_velocity_axes")
            return None
        (east, north, up), sd = sample.velocity, sigmas(sample.velocity_sd, _HUGE_SD)
        if self._is_ned:
            east, north, up, sd = north, east, -up, (sd[1], sd[0], sd[2])
        self._flat = self._flat + (abs(east) + abs(north) > _FLAT_SPEED) if up == 0.0 else 0
        if self._flat == _FLAT_SAMPLES:
            self._report.post(
                "velocity-flat",
                Level.INFO,
                "the vertical GNSS velocity is always 0, so only the horizontal one is used",
            )
        if not 0.0 < abs(up) < FASTEST or sample.velocity_sd[2] > _HUGE_SD:
            up = nan
        return GnssVelocity(sample.stamp, (east, north, up), sd)

    def add_leg(self, leg: Leg) -> bool:
        """Compare a leg with its reported velocity; say whether the filter must start afresh."""
        before, self._last_leg_velocity = self._last_leg_velocity, leg.velocity
        if leg.reported is None or not leg.has_course:
            return False
        reported = self._east_north(leg.reported)
        tolerance = _FIT * abs(leg.velocity)
        error, swapped_error = abs(reported - leg.velocity), abs(_swapped(reported) - leg.velocity)
        # A jump of the fixes spoils one leg, so only a leg like the last votes against both.
        is_steady = abs(leg.velocity - before) < tolerance
        misfit = is_steady and min(error, swapped_error) > _MISFIT * abs(leg.velocity)
        self._fits = _FORGETTING * self._fits + (error < tolerance and swapped_error > error)
        swap = swapped_error < tolerance and error > swapped_error + tolerance
        self._fits_swapped = _FORGETTING * self._fits_swapped + swap
        self._misfits = _FORGETTING * self._misfits + misfit
        return self._review()

    def refined(self, leg: Leg) -> Leg:
        """Return the leg with the receiver's own velocity, which is smoother, once that fits."""
        if leg.reported is None or self._fits < 1.0 + self._fits_swapped + self._misfits:
            return leg
        velocity = self._east_north(leg.reported)
        return leg._replace(velocity=velocity, has_course=abs(velocity) > _LEAST_SPEED)

    def _east_north(self, reported: complex) -> complex:
        return _swapped(reported) if self._is_ned else reported

    def _review(self) -> bool:
        was_error, was_used = self.diagnosis.is_error, self.diagnosis.code is None
        is_swapped = self._fits_swapped > _SWAP_VOTES + self._fits + self._misfits
        # A velocity in the vehicle's axes fits as ENU when driving east, and as NED when driving
        # north. So the axes are swapped only once, and a second mismatch is final.
        if is_swapped and not self._verdict_changes:
            return self._swap()
        if is_swapped or self._misfits > _MISFIT_VOTES + 2.0 * (self._fits + self._fits_swapped):
            self._report.clear("velocity-ned")
            self.diagnosis.post(
                "velocity-mismatch",
                Level.WARNING,
                "fix_velocity does not match the track of the fixes in ENU or NED, so it is left "
                "out; it may be in the vehicle's axes or not in m/s: set use_fix_velocity:=false",
            )
            self._verdict_changes += was_used
            return was_used
        if self._fits > self._misfits + self._fits_swapped and self._verdict_changes < 2:
            self.diagnosis.clear()
            return was_error
        return False

    def _swap(self) -> bool:
        if self._is_declared:
            axes = "ENU" if self._is_ned else "NED"
            text = f"fix_velocity is in {axes}; set fix_velocity_axes:={axes}"
            self.diagnosis.post("velocity-axes", Level.ERROR, text)
            return False
        self._is_ned, self._verdict_changes = True, 1
        self._fits, self._fits_swapped = self._fits_swapped, self._fits
        self._report.post(
            "velocity-ned",
            Level.WARNING,
            "fix_velocity is north, east, down: converting from here on, so earlier output is "
            "unreliable; set fix_velocity_axes:=NED to convert from the start",
        )
        return True
