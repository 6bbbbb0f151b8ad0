"""Resets the position to the fixes when their gate has timed out, so that none are locked out.

Those fixes may still be the wrong ones. So the former position stays inside the protection level
for a while, unless a second reset leads back to it.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..aids.gnss_sources import ALTITUDE, FIX
from ..ekf.aid_status import UNTRIED, AidStatus
from ..ekf.component import Model, Setup, Stage
from ..ekf.filter_state import FilterState
from ..ekf.prediction import Prediction
from ..ekf.states import EAST, NORTH, PITCH, ROLL, UP, VEL_E, VEL_N, VEL_U, YAW, Layout
from ..models.installation import GNSS_TIME_OFFSET
from .probation import Probation
from .separation import Separation, post_separation, separation_of

# Beyond this sigma in m the errors are no longer linear, so a fix must correct only the position.
_LARGEST_LINEAR_SD = 500.0
_RESET_SPEED_SD, _RESET_TILT_SD, _RESET_YAW_SD = 15.0, 0.03, 0.15  # m/s, rad, rad
_COVERED_S = 60.0  # for which the former position is covered
_RETURN_SHARE = 0.3  # a jump that ends within this share of itself from there has led back
# After steady fixes, a jump along the path may be a new delay. This share of it may lie aside.
_STEADY_S, _LONGEST_DELAY_S, _MOST_ASIDE = 5.0, 2.3, 0.25
_MOST_RESETS, _RESET_WINDOW_S = 3, 30.0  # after which the filter is lost


@dataclass(slots=True)
class Resets:
    """The times of the recent resets, and east + i north to where the filter was before them."""

    times: tuple[float, ...] = ()
    former_place: complex = 0j


def was_reset(state: FilterState) -> bool:
    """Say whether the position was reset in this very step."""
    return state.shared.time in state.recall(Resets).times


class PositionReset(Model):
    """Opens the covariance when the gate of the fixes times out, so that the next one is fused."""

    follows = (Probation,)

    def __init__(self, setup: Setup, layout: Layout, stage: Stage) -> None:
        # The smoother needs the fix at a tunnel's exit to say why the filter was wrong.
        self._largest_linear_sd = inf if setup.is_survey else _LARGEST_LINEAR_SD
        self._delay = layout.slot(GNSS_TIME_OFFSET)

    def predict(self, step: Prediction) -> None:
        """Add the noise."""
        if step.fix is None or step.shared.is_excluded(FIX):
            return
        shared, noise = step.shared, step.noise
        variance = step.before.sd(EAST) ** 2 + step.before.sd(NORTH) ** 2
        if variance > self._largest_linear_sd**2:
            noise[EAST:UP] += 1e3 * variance
        if shared.aid(FIX).has_timed_out(shared.time):
            self._reset_horizontal(step)
        if shared.aid(ALTITUDE).has_timed_out(shared.time):
            noise[UP] += (10.0 * abs(shared.aid(ALTITUDE).innovation)) ** 2
            noise[VEL_U] += 1.0
            shared.aids[ALTITUDE] = UNTRIED

    def _reset_horizontal(self, step: Prediction) -> None:
        shared, noise, resets = step.shared, step.noise, step.memory(Resets)
        status = shared.aid(FIX)
        noise[EAST:UP] += (10.0 * abs(status.innovation)) ** 2
        noise[VEL_E:VEL_U] += _RESET_SPEED_SD**2
        noise[ROLL] += _RESET_TILT_SD**2
        noise[PITCH] += _RESET_TILT_SD**2
        noise[YAW] += _RESET_YAW_SD**2
        if status.agreed_for > _STEADY_S:
            noise[self._delay] += _as_delay(status.innovation, step.x) ** 2
        former = resets.former_place if separation_of(step, PositionReset) else 0j
        place = former - status.innovation
        is_back = abs(place) < _RETURN_SHARE * abs(status.innovation)
        resets.former_place = 0j if is_back else place
        half = 0.5 * abs(place)
        separation = Separation(half, half, until=shared.time + _COVERED_S)
        post_separation(step, PositionReset, None if is_back else separation)
        recent = (time for time in resets.times if shared.time - time < _RESET_WINDOW_S)
        resets.times = (*recent, shared.time)
        shared.is_lost = len(resets.times) >= _MOST_RESETS
        shared.aids[FIX] = AidStatus(last_fused=status.last_fused)
        shared.report_speed(is_moving=True)


def _as_delay(jump: complex, x: list[float]) -> float:
    """Return the seconds of a jump along the path, which a new delay of the fixes would make."""
    velocity = complex(x[VEL_E], x[VEL_N])
    if abs(jump) >= _LONGEST_DELAY_S * abs(velocity):
        return 0.0
    seconds = jump / velocity
    return seconds.real if abs(seconds.imag) < _MOST_ASIDE * abs(seconds.real) else 0.0
