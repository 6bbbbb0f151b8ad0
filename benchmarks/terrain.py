"""What a terrain memory adds to `replay`, and whether that grows with the file."""

from collections.abc import Iterator
from pathlib import Path
from shutil import copyfile

import numpy as np
from measuring import Figure, Settings, median_costs, replay_command, run

from reduced_imu_nav.core.terrain_memory import roads
from reduced_imu_nav.simulation.scenario import Scenario
from reduced_imu_nav.simulation.terrain import hilly
from reduced_imu_nav.storage.terrain_file import TerrainFile

_SECONDS, _OUTAGE, _OUTAGE_PERIOD = 900, 30, 90
_SIDES_KM = 10, 100  # of a square with a road in each kilometre


def memory_cost(settings: Settings) -> Iterator[Figure]:
    scratch = settings.scratch
    starts = range(_OUTAGE_PERIOD, _SECONDS - _OUTAGE, _OUTAGE_PERIOD)
    outages = [word for start in starts for word in ("--outage", str(start), str(_OUTAGE))]
    for name, options in (("survey", []), ("lap", ["--seed", "1", "--road-seed", "0", *outages])):
        length = ["--duration", str(_SECONDS)]
        run(["reduced-imu-nav", "simulate", "--out", scratch / name, *length, *options])
    run(["reduced-imu-nav", "learn", scratch / "survey", "--out", scratch / "route.db"])
    files = [copyfile(scratch / "route.db", scratch / f"{side}.db") for side in _SIDES_KM]
    for file, side in zip(files, _SIDES_KM, strict=True):
        _add_roads(file, side)
        yield Figure(f"file with {side * side} km (simulated)", file.stat().st_size / 1e6, "MB")
    options = [[], *(["-p", f"terrain_file:={file}"] for file in files)]
    commands = [replay_command(scratch / "lap", scratch / "out", *more) for more in options]
    plain, small, large = median_costs(commands, settings.repeats)
    yield Figure("replay without memory, a third of it in outages", plain.cpu_seconds, "s")
    yield Figure("CPU time with 100 km, over that", small.cpu_seconds / plain.cpu_seconds, "", 1.3)
    yield Figure("CPU time, 10,000 km over 100 km", large.cpu_seconds / small.cpu_seconds, "", 1.2)
    yield Figure("memory, 10,000 km over 100 km", large.megabytes / small.megabytes, "", 1.2)


def _add_roads(file: Path, side_km: int) -> None:
    """Lay hilly roads from west to east over a square round the drive."""
    lat, lon, height = Scenario().origin
    plane, rng = roads.Plane(np.radians(lon), np.radians(lat)), np.random.default_rng(0)
    east = np.arange(-500.0 * side_km, 500.0 * side_km, roads.SPACING)
    points = np.ones((len(east), roads.COLUMNS))
    points[:, roads.LON] = plane.origin[0] + east / plane.scales[0]
    points[:, roads.HEADING], points[:, roads.GRADE_SD] = 0.0, 0.003
    with TerrainFile(file).writing() as store:
        for north in 1000.0 * (np.arange(side_km) - 0.5 * side_km + 0.5):
            points[:, roads.LAT] = plane.origin[1] + north / plane.scales[1]
            points[:, roads.GRADE], points[:, roads.CAMBER] = hilly(rng, east, 0.0 * east)
            points[:, roads.HEIGHT] = height + roads.SPACING * np.cumsum(points[:, roads.GRADE])
            road = store.new_road()
            for first in range(0, len(points), roads.PIECE_POINTS):
                store.put(roads.Piece(road, first, points[first : first + roads.PIECE_POINTS]))
