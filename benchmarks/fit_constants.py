"""Refit the filter's constants on the real drives, leaving out one vehicle at a time.

Each constant is tried a step up and a step down. For each vehicle, the other vehicles alone choose
among those values, and the vehicle is scored with their choice. Run it again after taking the
values that it prints, until none changes.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from accuracy import DEFAULT, DRIVES, FLEET, in_parallel, row
from simulated_outages import Steps, outage_errors, steps_of

from reduced_imu_nav.core.ekf.fitted import fitted_constants, overridden
from reduced_imu_nav.evaluation.measuring.statistics import CHI_SQUARE_95

VEHICLES = {
    "first car": DRIVES[:5],
    "hill_rtk": DRIVES[5:6],
    "downtown_obd": DRIVES[6:],
    "beijing": FLEET[:3],
    "kth": FLEET[3:4],
    "kitti": FLEET[4:6],
    "boston_2018": FLEET[6:],
}
# Those to which outages are most sensitive.
USUAL = (
    "terrain.grade_noise",
    "terrain.noise_per_grade",
    "terrain.ramp_share",
    "noise_learning.vertical_accel_margin",
    "non_holonomic.lateral_per_cornering",
    "vibration.per_match",
    "vibration.tail_share",
    "fix_velocity.bias_sd",
)
FITTED_ON, CONFIGURATIONS = ("3A1G", "2A1G"), ("3A1G", "2A1G", "3A3G")
_LEAST_GAIN = 0.005  # of the loss; less is chance
Values = tuple[tuple[str, float], ...]


@cache
def _steps(drive: str, configuration: str) -> Steps:
    return steps_of(drive, replace(DEFAULT, configuration=configuration))


def errors_of(drives: Iterable[str], configuration: str, values: Values) -> np.ndarray:
    """Return a row for each outage: its error, that squared over its variance, and the variance."""
    with overridden(dict(values)):
        return np.vstack([outage_errors(_steps(drive, configuration)) for drive in drives])


def loss(errors: np.ndarray) -> float:
    """Count the usual error, the worst ones, and how honest the covariance is."""
    metres, chi_square, variance = errors.T
    honesty = 0.5 * np.log(variance) + 3.0 * np.log1p(chi_square / 4.0)
    return float(np.mean(np.log(metres + 3.0) + 0.3 * honesty) + 0.25 * np.log(np.mean(metres**2)))


def vehicle_losses(values: Values) -> dict[str, float]:
    return {
        vehicle: float(np.mean([loss(errors_of(drives, sensors, values)) for sensors in FITTED_ON]))
        for vehicle, drives in VEHICLES.items()
    }


def choice(losses: dict[Values, dict[str, float]], left_out: str | None) -> Values:
    """Return the changes that lower the mean loss of the vehicles that have a say."""
    mean = {
        values: np.mean([value for vehicle, value in by.items() if vehicle != left_out])
        for values, by in losses.items()
    }
    better = [values for values in mean if mean[values] < mean[()] - _LEAST_GAIN]
    return tuple(dict(values[0] for values in sorted(better, key=mean.get, reverse=True)).items())


def report(chosen: dict[str, Values]) -> None:
    row("Sensors", "Drives", "Constants", "RMS", "Median", "In the ellipse")
    for sensors in CONFIGURATIONS:
        for label, values in (("as shipped", dict.fromkeys(chosen, ())), ("left out", chosen)):
            jobs = [partial(errors_of, VEHICLES[name], sensors, values[name]) for name in VEHICLES]
            errors = dict(zip(VEHICLES, in_parallel(jobs), strict=True))
            for group, drives in (("standard", DRIVES), ("fleet", FLEET)):
                rows = np.vstack([e for name, e in errors.items() if VEHICLES[name][0] in drives])
                metres, inside = rows[:, 0], np.mean(rows[:, 1] <= CHI_SQUARE_95)
                figures = float(np.sqrt(np.mean(metres**2))), float(np.median(metres))
                row(sensors, group, label, *figures, f"{100 * inside:.0f} %")


def main() -> None:
    constants = fitted_constants()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CONSTANT", help="default: the eight main ones")
    parser.add_argument("--step", type=float, default=1.5, help="the ratio tried (%(default)g)")
    parser.add_argument("--list", action="store_true", help="list every constant, and stop")
    arguments = parser.parse_args()
    if arguments.list:
        for name, (value, unit) in constants.items():
            row(name, f"{value:g}", unit)
        return
    names, step = arguments.names or USUAL, arguments.step
    if unknown := set(names) - set(constants):
        parser.error(f"there is no constant {', '.join(sorted(unknown))}: see --list")
    if not step > 1.0:
        parser.error("--step must be above 1")
    tried: list[Values] = [()]
    tried += [((n, constants[n].value * ratio),) for n in names for ratio in (step, 1.0 / step)]
    losses = dict(zip(tried, in_parallel([partial(vehicle_losses, v) for v in tried]), strict=True))
    chosen = {vehicle: choice(losses, vehicle) for vehicle in VEHICLES}
    for who, values in {**chosen, "none": choice(losses, None)}.items():
        changes = ", ".join(f"{name} = {value:.3g}" for name, value in values)
        print(f"leaving out {who}: {changes or 'no change'}", flush=True)
    report(chosen)


if __name__ == "__main__":
    main()
