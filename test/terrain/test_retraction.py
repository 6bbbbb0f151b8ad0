"""Rerunning the past without a wrong road always comes to an end."""

from dataclasses import replace

import numpy as np

from reduced_imu_nav.core.ekf.filter_state import FilterState, Shared, Step
from reduced_imu_nav.core.ekf.increments import Increment
from reduced_imu_nav.core.history import History
from reduced_imu_nav.core.terrain_memory.matching.candidates import Label
from reduced_imu_nav.core.terrain_memory.matching.match import Match
from reduced_imu_nav.core.terrain_memory.matching.retraction import retract_wrong_road

ROADS = Label(1, 1, 0), Label(2, 1, 0)
PICKED_UP, REFUTED = 10, 20


def second(end):
    return Increment(end - 1, end, 1.0, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))


class TwoWrongRoads:
    """A filter that follows the first road that is not barred, until that is refuted."""

    steps = 0

    def advance(self, before, step):
        self.steps += 1
        assert self.steps < 200, "the reruns do not end"
        before = step.change(before) if step.change else before
        shared, match = before.shared.successor(1.0), replace(before.recall(Match))
        bars_all = match.barred is None and shared.time <= match.barred_until
        if match.is_used and shared.time == REFUTED:
            match.refuted_at, match.is_used = shared.time, False
        elif not (match.is_used or bars_all) and (step.change or shared.time == PICKED_UP):
            match.followed = next(road for road in ROADS if road != match.barred)
            match.is_used, match.sure_at = True, shared.time
        return FilterState(before.x, before.covariance, shared, {Match: match}, *step)


def test_a_second_wrong_road_that_is_picked_up_at_once_is_taken_back_too():
    history = History(TwoWrongRoads(), [FilterState([], np.eye(0), Shared(), {}, second(0))])
    for end in range(1, REFUTED + 1):
        history.advance(Step(second(end)))
        retract_wrong_road(history)
    assert history.filter.steps > 2 * REFUTED
    assert not any(state.recall(Match).is_used for state in history.states)
