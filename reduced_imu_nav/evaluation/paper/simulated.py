"""The paper's field test, simulated, and its filter set up for each grade of IMU."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Sample
from ...simulation import Drive, simulate
from ...simulation.grades import GRADES
from ...simulation.routes import SCENARIOS
from ..running.case import Case, Truth, plan_case
from ..running.first_pass import survey
from ..running.outage_protocol import OutageProtocol, plan_run

GRADE_NAMES = {"hg1700": "HG1700", "crista": "Crista"}


def grade_parameters(grade: str) -> Parameters:
    """Return the paper's filter with a grade's errors, but no less noise than the default."""
    usual, (accel, gyro) = Parameters(), GRADES[grade]
    return Parameters(
        vehicle_constraints=False,
        accel_noise=max(accel.noise, usual.accel_noise),
        accel_bias_sd=accel.bias,
        accel_bias_drift=accel.drift * sqrt(2 / accel.drift_time),
        gyro_noise=max(gyro.noise, usual.gyro_noise),
        gyro_bias_sd=gyro.bias,
        gyro_bias_drift=gyro.drift * sqrt(2 / gyro.drift_time),
    )


@dataclass(frozen=True)
class _FieldTest:
    grade: str
    seed: int

    def drive(self) -> Drive:
        return simulate("paper", seed=self.seed, imu=self.grade, outages=())

    def samples(self, parameters: Parameters, notices: NoticeBoard) -> Iterator[Sample]:
        return self.drive().samples()


def field_test(grade: str, seed: int) -> Case:
    """Return one drive with all of its GNSS, and one run with the scenario's ten outages."""
    source, protocol = _FieldTest(grade, seed), OutageProtocol(min_travel=0.0)
    truth = Truth(source.drive().truth, "simulation")
    case = plan_case(source, survey(source, grade_parameters(grade)), truth, protocol)
    starts = truth.reference.t[0] + np.array([start for start, _ in SCENARIOS["paper"].outages])
    return replace(case, outage_runs=[plan_run(starts, protocol, truth.reference)])
