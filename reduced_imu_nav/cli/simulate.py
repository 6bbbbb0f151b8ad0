"""`reduced-imu-nav simulate`: write a seeded drive and its truth."""

from __future__ import annotations

import argparse
from dataclasses import fields

from ..core.errors import ParameterError
from ..recordings import write_bag, write_drive
from ..recordings.bags.writer import BAG_FILES, STORAGES
from ..recordings.drives.file_names import DRIVE_FILES
from ..recordings.reference import Reference
from ..simulation import Drive, simulate
from ..simulation.drive import DEFAULT_DURATION
from ..simulation.grades import GRADES
from ..simulation.routes import SCENARIOS
from .options import add_output_options, add_storage_option, staged_results

_REFERENCE_RATE = 10.0
_WHEEL_SPEED_RATE = _SCAN_RATE = 10.0
_IMU_RATES = (10.0, 400.0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_output_options(parser, "folder for the recording")
    add = parser.add_argument
    add("--scenario", choices=SCENARIOS, default="hills", help="default: %(default)s")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("--road-seed", type=int, metavar="N", help="the road of seed N, to drive it once more")
    add(
        "--duration",
        type=float,
        metavar="SECONDS",
        help=f"default: the length of the scenario's route, or {DEFAULT_DURATION:g}",
    )
    add("--format", choices=("csv", "bag"), default="csv", help="a CSV drive (default), or a bag")
    add_storage_option(parser, "; implies --format bag")
    add("--imu", choices=GRADES, help="the IMU's grade; default: consumer, and crista for paper")
    add("--imu-rate", type=float, default=100.0, metavar="HZ", help="default: %(default)g")
    add(
        "--outage",
        type=float,
        nargs=2,
        action="append",
        metavar=("START", "LENGTH"),
        help="seconds without GNSS, in place of the scenario's own; may be repeated",
    )
    add("--portals", action="store_true", help="make the outages tunnels, with bad fixes")
    add("--wheel-speed", action="store_true", help="record wheel speed too")
    add("--external-odometry", action="store_true", help="record lidar odometry too")
    add("--map-pose", action="store_true", help="record poses in a map too, as from NDT")


def run(arguments: argparse.Namespace) -> int:
    """Simulate, and write the recording."""
    names = (*DRIVE_FILES, *BAG_FILES)
    with staged_results(arguments.out, names, overwrite=arguments.overwrite) as stage:
        drive = simulate(
            arguments.scenario,
            seed=arguments.seed,
            duration=arguments.duration,
            **_changes(arguments),
        )
        if arguments.format == "bag" or arguments.storage:
            storage = arguments.storage or STORAGES[0]
            write_bag(stage, drive.arrivals(), _thinned_truth(drive), storage=storage)
        else:
            write_drive(stage, drive.samples(), _thinned_truth(drive))
    print(
        f"Simulated {drive.duration:.0f} s of {arguments.scenario} with seed {arguments.seed} "
        f"and the {drive.scenario.imu} IMU: {arguments.out}"
    )
    if arguments.map_pose:
        print(f"Its map has -p datum:=[{','.join(map(str, drive.scenario.origin))}]")
    return 0


def _changes(arguments: argparse.Namespace) -> dict[str, object]:
    lowest, highest = _IMU_RATES
    if not lowest <= arguments.imu_rate <= highest:
        raise ParameterError(
            f"--imu-rate cannot be {arguments.imu_rate:g}: use {lowest:g} to {highest:g} Hz"
        )
    changes = {
        "road_seed": arguments.road_seed,
        "imu": arguments.imu,
        "imu_rate": arguments.imu_rate,
        "outages": arguments.outage,
        "portals": arguments.portals,
        "wheel_speed_rate": _WHEEL_SPEED_RATE if arguments.wheel_speed else None,
        "external_odometry_rate": _SCAN_RATE if arguments.external_odometry else None,
        "map_pose_rate": _SCAN_RATE if arguments.map_pose else None,
    }
    return {name: value for name, value in changes.items() if value is not None}


def _thinned_truth(drive: Drive) -> Reference:
    every = max(1, int(drive.scenario.imu_rate / _REFERENCE_RATE))
    return Reference(*(getattr(drive.truth, f.name)[::every] for f in fields(Reference)))
