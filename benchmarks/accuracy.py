"""Print the tables of docs/accuracy.md from the real drives."""

import argparse
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from measuring import REAL_DRIVES

from reduced_imu_nav import ImuSample, Navigator, Parameters
from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.notices import NoticeBoard
from reduced_imu_nav.core.smoothing.smoother import Smoother
from reduced_imu_nav.evaluation.measuring.differences import differences
from reduced_imu_nav.evaluation.measuring.statistics import OutageError, summarise
from reduced_imu_nav.evaluation.measuring.variant_score import score
from reduced_imu_nav.evaluation.running.batch import Batch, Failure
from reduced_imu_nav.evaluation.running.case import FIXES, Case
from reduced_imu_nav.evaluation.running.outage_protocol import OutageProtocol, Run
from reduced_imu_nav.evaluation.running.preparation import prepare
from reduced_imu_nav.evaluation.running.sources import RecordingSource
from reduced_imu_nav.evaluation.running.tracks import Track
from reduced_imu_nav.evaluation.series import rms

# Downtown's fixes are too poor to be the truth, and only it has both outages and wheel speed.
DOWNTOWN = "downtown_obd"
DRIVES = ("suburb_long", "town_loop", "stop_go", "car_park", "town_short", "hill_rtk", DOWNTOWN)
FLEET = (
    "beijing_0303",
    "beijing_0405",
    "beijing_0504",
    "kth",
    "kitti_00",
    "kitti_08",
    "boston_2018",
)
DEFAULT = Parameters(use_wheel_speed=False, output_rate=10.0)
FILTERS = {
    "3A1G": DEFAULT,
    "3A1G, positions only": replace(DEFAULT, use_fix_velocity=False),
    "2A1G": replace(DEFAULT, configuration="2A1G"),
    "3A3G": replace(DEFAULT, configuration="3A3G"),
    "3A1G, the paper's filter": replace(DEFAULT, vehicle_constraints=False),
    "2A1G, the paper's filter": replace(DEFAULT, configuration="2A1G", vehicle_constraints=False),
    "3A3G without constraints": replace(DEFAULT, configuration="3A3G", vehicle_constraints=False),
}
Result = TypeVar("Result")


def in_parallel(jobs: list[Callable[[], Result]]) -> list[Result]:
    results = Batch(os.cpu_count() or 1).run("", jobs)
    for result in results:
        if isinstance(result, Failure):
            sys.exit(result.message)
    return [result for result in results if not isinstance(result, Failure)]


def outages_by_drive(cases: list[Case], parameters: Parameters) -> list[list[OutageError]]:
    return [s.outages for s in in_parallel([partial(score, case, parameters) for case in cases])]


def row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in cells), "|")


def outages(cases: list[Case]) -> None:
    row("Filter", "RMS", "Median", "Worst", "In the ellipse", "In the full ellipse", "Each drive")
    wheel = replace(DEFAULT, configuration="2A1G", use_wheel_speed=True)
    runs = [(name, cases, parameters) for name, parameters in FILTERS.items()]
    with_wheels = [case for case in cases if "wheel_speed" in case.survey.inputs]
    for name, chosen, parameters in [*runs, ("2A1G and wheel speed", with_wheels, wheel)]:
        by_drive = outages_by_drive(chosen, parameters)
        if total := summarise([outage for drive in by_drive for outage in drive]):
            shares = (f"{100 * share:.0f} %" for share in (total.inside_95, total.inside_95_full))
            each = (
                float(rms(np.array([outage.horizontal for outage in drive]))) for drive in by_drive
            )
            row(name, total.rms, total.median, total.worst, *shares, *each)


def largest_errors(case: Case, parameters: Parameters, run: Run) -> list[list[float]]:
    """Return each outage's largest error, forwards and smoothed."""
    smoother = Smoother(notices := NoticeBoard())
    navigator = Navigator(parameters, notices=notices, observer=smoother)
    forward, smoothed = (Track(parameters, run, navigator.notices) for _ in range(2))
    forward.navigator = navigator
    for sample in case.source.samples(parameters, navigator.notices):
        if isinstance(sample, ImuSample) or not run.withholds(sample.stamp / 1e9):
            forward.feed(sample)
    for estimate in smoother.smoothed():
        smoothed.keep(estimate)
    spans = [np.arange(outage.rows.start, outage.rows.stop) for outage in run.counted]
    return [
        [differences(track, case.truth, rows).horizontal().max() for track in (forward, smoothed)]
        for rows in spans
    ]


def smoothing(cases: list[Case]) -> None:
    row("Filter", "Forwards", "Smoothed", "Ratio", "Worst forwards", "Worst smoothed")
    for name in ("3A1G", "2A1G", "3A1G, the paper's filter"):
        jobs: list[Callable[[], list[list[float]]]] = [
            partial(largest_errors, case, FILTERS[name], run)
            for case in cases
            for run in case.outage_runs
        ]
        largest = np.vstack(in_parallel(jobs))
        before, after = rms(largest).tolist()
        row(name, before, after, before / after, *largest.max(axis=0).tolist())


TABLES = {"outages": outages, "smoothing": smoothing}


def case_of(name: str) -> Case:
    folder = REAL_DRIVES / name if name in DRIVES else REAL_DRIVES.parent / "fleet" / name
    if not folder.is_dir():
        raise RecordingError(f"{folder} is missing: set REDUCED_IMU_NAV_DATA")
    truth = "" if name == DOWNTOWN else FIXES
    return prepare(RecordingSource(folder), DEFAULT, OutageProtocol(), truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--fleet", action="store_true", help="use the other vehicles' drives")
    arguments = parser.parse_args()
    drives = FLEET if arguments.fleet else DRIVES
    TABLES[arguments.table](in_parallel([partial(case_of, name) for name in drives]))


if __name__ == "__main__":
    main()
