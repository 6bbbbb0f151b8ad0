"""Print what each part of the filter buys on the standard drives."""

from dataclasses import replace
from functools import partial

import numpy as np
from accuracy import DRIVES, FILTERS, in_parallel, row
from simulated_outages import outage_errors, steps_of

PARTS = (
    "lateral_constraint",
    "vertical_constraint",
    "standstill_updates",
    "speed_prior",
    "vibration_odometry",
    "noise_learning",
    "terrain_by_distance",
    "suspension_model",
    "self_calibration",
)


def squares_of(drive: str, sensors: str) -> list[np.ndarray]:
    """Return the squared outage errors with every part, and then without each."""
    steps = steps_of(drive, FILTERS[sensors])
    variants = [FILTERS[sensors], *(replace(FILTERS[sensors], **{part: False}) for part in PARTS)]
    setups = (replace(steps.setup, parameters=parameters) for parameters in variants)
    return [outage_errors(steps._replace(setup=setup))[:, 0] ** 2 for setup in setups]


def main() -> None:
    sensors = ("3A1G", "2A1G")
    jobs = [partial(squares_of, drive, name) for name in sensors for drive in DRIVES]
    results = in_parallel(jobs)
    row("Switched off", *sensors)
    for index, part in enumerate(("nothing", *PARTS)):
        halves = results[: len(DRIVES)], results[len(DRIVES) :]
        row(part, *(float(np.hstack([r[index] for r in half]).mean() ** 0.5) for half in halves))


if __name__ == "__main__":
    main()
