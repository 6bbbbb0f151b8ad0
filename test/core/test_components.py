"""What every part of the filter can rely on."""

from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from navigated import LastBank, navigate

from reduced_imu_nav import Navigator, Parameters
from reduced_imu_nav.core import filter_builder
from reduced_imu_nav.core.ekf.aid_status import UNTRIED
from reduced_imu_nav.core.ekf.component import Aid
from reduced_imu_nav.core.ekf.fitted import fitted_constants, overridden
from reduced_imu_nav.core.ekf.source import Source
from reduced_imu_nav.core.ekf.states import Prior, StateName
from reduced_imu_nav.core.ekf.update import Observation
from reduced_imu_nav.simulation import simulate

DRIVE = simulate(duration=40, imu_rate=20, gnss_latency=0.5, wheel_speed_rate=10)


def last_bank():
    observer = LastBank()
    navigate(DRIVE, navigator=Navigator(Parameters(output_rate=1), observer=observer))
    return observer.bank


@dataclass(slots=True)
class Stopwatch:
    seconds: float = 0.0


THERMOMETER = Source("thermometer")


class Thermometer(Aid):
    @staticmethod
    def states(setup):
        return {StateName("temperature"): Prior(30.0)}

    def __init__(self, setup, layout, stage):
        self.slot = layout.slot(StateName("temperature"))

    def correct(self, update):
        update.step.memory(Stopwatch).seconds += update.step.dt
        update.fuse(THERMOMETER, Observation(21.0 - update.step.x[self.slot], {self.slot: 1.0}, 1))


def test_one_line_gives_a_new_aid_its_state_its_record_and_a_memory_that_rewinds(monkeypatch):
    monkeypatch.setattr(filter_builder, "COMPONENTS", filter_builder.COMPONENTS | {Thermometer})
    bank = last_bank()
    state = bank.leader.latest
    assert bank.builder.calibration_in(state)["temperature"].value == pytest.approx(21, abs=0.01)
    assert state.shared.aid(THERMOMETER).last_fused == state.shared.time
    assert state.recall(Stopwatch).seconds == pytest.approx(state.shared.time)


def test_a_step_leaves_the_state_before_it_untouched():
    buffer = last_bank().leader
    states = buffer.since(35)  # the heading hypotheses ran another filter before that
    for before, after in pairwise(states):
        kept = deepcopy(before)
        again = buffer.filter.advance(before, after.step)
        assert repr((before.x, before.shared, before.memories)) == repr(
            (kept.x, kept.shared, kept.memories)
        )
        assert np.array_equal(again.covariance, after.covariance)


def test_every_aid_of_a_drive_keeps_a_record():
    shared = last_bank().leader.latest.shared
    for name in ("fix", "altitude", "fix_velocity", "wheel_speed", "lateral_constraint"):
        (status,) = (status for source, status in shared.aids.items() if source.name == name)
        assert shared.time - status.last_fused < 1
        assert 0 < status.test_ratio < 1 and 0 < status.variance < 100


def test_the_filtered_test_ratio_forgets_noise_and_keeps_a_bias():
    noisy = biased = UNTRIED
    for step in range(200):
        noisy = noisy.after(0.1 * step, (-1.0) ** step, 1.0, 0.5, True)
        biased = biased.after(0.1 * step, -1.0, 1.0, 0.5, True)
    assert abs(noisy.filtered_test_ratio) < 0.02
    assert biased.filtered_test_ratio == pytest.approx(-0.5)


def test_fitted_constants_have_units_and_can_be_tried_out():
    before = fitted_constants()
    assert before["fix.correlation_time"].unit == "s"
    assert all(constant.unit for constant in before.values())
    usual = navigate(DRIVE).sd[-1, 0]
    with overridden({"protection_level.lasting_share": 10.0}):
        assert navigate(DRIVE).sd[-1, 0] > 3 * usual
    assert fitted_constants() == before
