"""Forwards or in reverse: two filters, whose headings are opposite, weighed against each other.

The cost of each hypothesis is its negative log probability:

    cost = sum(weight * negative log likelihood of a step) + prior against reversing

The weight is near zero at a steady crawl, where the two fit equally and differ only by chance.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import hypot, inf, pi, radians

from ..ekf.filter_state import FilterState, Step
from ..ekf.source import Quantity
from ..ekf.states import EAST, VEL_E, VEL_N, YAW
from ..filter_builder import FilterBuilder
from ..history import History
from ..models.fix_error import FixQuality
from .initial_state import pose_in, with_heading

_FIRST_YAW_SD, _ALIGNED_YAW_SD = 0.25, radians(3.0)
# Log odds against reversing: at all, for each metre of it (up to a limit), and at speed.
_REVERSE_ODDS, _ODDS_PER_METRE, _MOST_DISTANCE_ODDS = 1.5, 0.1, 7.0
# Drivers do not reverse for long either, so a crawl counts as if it had the second speed.
_LEAST_REVERSE, _SLOW_REVERSE, _BRISK_REVERSE = 0.1, 0.5, 4.5  # m/s
_DECIDED_ODDS, _CERTAIN_ODDS = 6.0, 30.0
_LONGEST_UNDECIDED_S, _LONGEST_UNCERTAIN_S = 60.0, 300.0
# A step has its full weight from this speed, or this change of acceleration.
_EVIDENT_SPEED, _EVIDENT_ACCEL = 2.0, 0.15  # m/s, m/s²
_FORCE_SMOOTHING_S, _MANOEUVRE_MEMORY_S = 0.7, 10.0


def ground_speed(state: FilterState) -> float:
    """Return the horizontal speed, which needs no heading."""
    return hypot(state.x[VEL_E], state.x[VEL_N])


class _Hypothesis:
    """One heading, with the filter that runs under it."""

    def __init__(self, builder: FilterBuilder, first: FilterState, offset: float) -> None:
        origin = with_heading(builder, first, first.x[YAW] + offset, _FIRST_YAW_SD)
        self.history = History(builder.trial, [origin])
        self._reversed_metres = self._speed_odds = self._misfit = self._weighed = 0.0

    def weigh(self, weight: float) -> None:
        """Count the newest step's misfit at `weight`, and any reversing."""
        latest = self.history.latest
        self._misfit += weight * (latest.shared.neg_log_likelihood - self._weighed)
        self._weighed = latest.shared.neg_log_likelihood
        backwards, dt = max(0.0, -latest.shared.speed), latest.increment.dt
        if backwards > _LEAST_REVERSE:
            self._reversed_metres += max(backwards, _SLOW_REVERSE) * dt
        self._speed_odds += max(0.0, backwards - _BRISK_REVERSE) ** 2 * dt

    @property
    def cost(self) -> float:
        """The negative log probability, but for a constant."""
        metres = self._reversed_metres
        distance = min(_MOST_DISTANCE_ODDS, _ODDS_PER_METRE * metres)
        prior = _REVERSE_ODDS * min(1.0, metres) + distance + self._speed_odds
        return inf if self.history.latest.shared.is_lost else self._misfit + prior


class HeadingHypotheses:
    """Both start from `past`, the coarse filter's states, whose yaw lacks `offset`.

    Once one `is_decided`, the other still runs in case the evidence turns, until the test
    `is_over`.
    """

    def __init__(self, builder: FilterBuilder, past: Sequence[FilterState], offset: float) -> None:
        self._builder, first = builder, past[0]
        self._ranked = [_Hypothesis(builder, first, offset + turn) for turn in (0.0, pi)]
        self._force = self._usual_force = first.increment.accel[0]
        self._manoeuvre = self._travel = self._age = self._undecided_for = 0.0
        self.is_decided = self.is_over = False
        for state in past[1:]:
            self._step(state.step)
        self._ranked.sort(key=lambda hypothesis: hypothesis.cost)
        self._judge()

    @property
    def histories(self) -> list[History]:
        """The two filters, the likelier first."""
        return [hypothesis.history for hypothesis in self._ranked]

    def advance(self, step: Step) -> None:
        """Take both filters one step on, and weigh them."""
        self._step(step)
        self._age += step.increment.dt
        # A crawl gathers its evidence slowly, so it is given more time.
        pace = ground_speed(self.histories[0].latest) / _EVIDENT_SPEED
        self._undecided_for += step.increment.dt * min(1.0, max(0.2, pace))
        self._judge()

    def _step(self, step: Step) -> None:
        for history in self.histories:
            history.advance(step)
        latest, dt = self.histories[0].latest, step.increment.dt
        speed = ground_speed(latest)
        self._travel += speed * dt
        self._force += (step.increment.accel[0] - self._force) * dt / (_FORCE_SMOOTHING_S + dt)
        self._usual_force += (self._force - self._usual_force) * dt / _MANOEUVRE_MEMORY_S
        accel = hypot(self._force - self._usual_force, speed * latest.rate[2])
        self._manoeuvre = max(accel, self._manoeuvre * (1.0 - dt / _MANOEUVRE_MEMORY_S))
        weight = (self._manoeuvre / _EVIDENT_ACCEL) ** 2 + (speed / _EVIDENT_SPEED) ** 2
        for hypothesis in self._ranked:
            hypothesis.weigh(min(1.0, weight))

    def _judge(self) -> None:
        leader, rival = self._ranked
        if leader.cost > rival.cost + (_DECIDED_ODDS if self.is_decided else 0.0):
            leader, rival = self._ranked = [rival, leader]
        margin = rival.cost - leader.cost
        self.is_decided |= margin > _DECIDED_ODDS and self._is_precise(leader.history.settled)
        if self.is_decided:
            self.is_over = margin > _CERTAIN_ODDS or self._age > _LONGEST_UNCERTAIN_S
        else:
            self.is_over = leader.cost == inf or self._undecided_for > _LONGEST_UNDECIDED_S

    def _is_precise(self, state: FilterState) -> bool:
        """A young filter may claim a better heading than so short a track of fixes can give."""
        quality = state.recall(FixQuality)
        is_long = self._travel * _ALIGNED_YAW_SD > quality.white_sd(quality.sd[EAST])
        is_shown = is_long or state.shared.has_sensor_of(Quantity.VELOCITY)
        return is_shown and pose_in(self._builder, state).yaw_sd < _ALIGNED_YAW_SD
