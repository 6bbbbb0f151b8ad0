"""Outage errors at a fraction of the cost, for fitting: each branches off one pass with GNSS.

The filter has then learnt from all earlier fixes, so it does a little better than when scored.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from accuracy import case_of

from reduced_imu_nav import Fix, ImuSample, Parameters
from reduced_imu_nav.core.adaptation.outage_scale import OutageCheck
from reduced_imu_nav.core.alignment.bank import FilterBank
from reduced_imu_nav.core.ekf.component import Setup
from reduced_imu_nav.core.ekf.filter_state import FilterState, Step
from reduced_imu_nav.core.ekf.increments import Increment, Integrator, Remainder
from reduced_imu_nav.core.estimate import Mode
from reduced_imu_nav.core.filter_builder import FilterBuilder
from reduced_imu_nav.core.geometry.geodesy import east_north
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.output.readout import Readout
from reduced_imu_nav.core.samples import NS_PER_S, Measurement
from reduced_imu_nav.core.screening import Restart, Screening

_ZERO = (0.0, 0.0, 0.0)


class Steps(NamedTuple):
    """A screened drive. Each outage is its first and last step, and the true time and place."""

    setup: Setup
    increments: list[Increment]
    measurements: list[list[Measurement]]
    outages: dict[int, tuple[int, float, float, float]]


def steps_of(drive: str, parameters: Parameters) -> Steps:
    case, notices = case_of(drive), NoticeBoard()
    screening, integrator, increments, measured = Screening(parameters, notices), None, [], []
    setup = Setup(parameters, {}, _ZERO, _ZERO)
    for sample in case.source.samples(parameters, notices):
        for item in screening.admit(sample):
            if isinstance(item, ImuSample) and integrator is None:
                integrator = Integrator(
                    item, has_vertical_accel=setup.has_vertical_accel, on_road=True
                )
            elif isinstance(item, ImuSample):
                increments += integrator.add(item)
            elif not isinstance(item, Restart):
                measured.append(item)
    ends = [increment.end for increment in increments]
    measurements: list[list[Measurement]] = [[] for _ in range(len(ends) + 1)]
    for measurement in measured:
        measurements[bisect_right(ends, measurement.stamp)].append(measurement)
    truth, outages = case.truth.reference, {}
    for outage in (outage for run in case.outage_runs for outage in run.counted):
        t, lat, lon = (column[outage.rows.stop - 1] for column in (truth.t, truth.lat, truth.lon))
        first, last = (bisect_right(ends, time * NS_PER_S) for time in (outage.start, t))
        outages[first] = last, t, lat, lon
    return Steps(setup, increments, measurements, outages)


def outage_errors(steps: Steps) -> np.ndarray:
    """Return a row for each outage: its error, that squared over its variance, and the variance."""
    builder, rows = FilterBuilder(steps.setup), []
    bank = FilterBank(builder, steps.increments[0], NoticeBoard())
    for count in range(1, max(steps.outages) + 1):
        increment, measurements = steps.increments[count], tuple(steps.measurements[count])
        if bank.is_lost:
            bank = FilterBank(builder, steps.increments[count - 1], NoticeBoard())
        for fix in (m for m in measurements if isinstance(m, Fix)):
            bank.expect(fix)
        if count in steps.outages and bank.is_aligned:
            last, *truth = steps.outages[count]
            state = bank.leader.latest
            for unaided in steps.increments[count:last]:
                state = builder.fine.advance(state, Step(unaided))
            rows.append(_error(builder, state, *truth))
        bank.advance(Step(increment, measurements))
    return np.array(rows)


def _error(
    builder: FilterBuilder, state: FilterState, t: float, lat: float, lon: float
) -> list[float]:
    readout = Readout(builder, state, has_heading=True)
    covariance = readout.covariance(OutageCheck(), is_aligned=True)
    now = readout.carry(Remainder(state.increment.end, 0.0, _ZERO, _ZERO, _ZERO, 0.0))
    estimate = readout.estimate(now, Mode.DEAD_RECKONING, covariance, _ZERO, _ZERO, 0)
    miss = np.array(east_north(estimate.lat_deg, estimate.lon_deg, lat, lon))
    miss += (t - estimate.stamp / NS_PER_S) * np.array(estimate.velocity[:2])
    variances = estimate.covariance.diagonal()[:2]
    return [np.hypot(*miss), (miss**2 / variances).sum(), np.sqrt(variances.prod())]
