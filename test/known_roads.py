"""Simulated passes over one road, and a terrain file that has learnt them."""

import numpy as np
from navigated import navigate

from reduced_imu_nav import Navigator, Parameters
from reduced_imu_nav.core.terrain_memory.merging import merge
from reduced_imu_nav.core.terrain_memory.survey import passes_of
from reduced_imu_nav.simulation import Manoeuvre, accelerate, cruise, park, simulate, turn
from reduced_imu_nav.storage.terrain_file import TerrainFile
from reduced_imu_nav.storage.terrain_lookup import TerrainLookup

# Turns and changes of speed, which calibrate the filter, in 60 s.
APPROACH = [
    *park(3.0),
    *accelerate(12.0, 8.0),
    *turn(1.2, 8.0),
    *accelerate(7.0, 5.0),
    *turn(-1.5, 7.0),
    *accelerate(18.0, 10.0),
    *cruise(19.0),
]


def drive_along(road, seed, pace=1.0, **changes):
    """Drive APPROACH and then `road`, at `pace` times their speeds. Outages keep their places."""
    script = [
        Manoeuvre(m.seconds / pace, m.speed and m.speed * pace, m.angle) for m in APPROACH + road
    ]
    outages = [(start / pace, length / pace) for start, length in changes.pop("outages", ())]
    settings = {"road_seed": 0, "imu_rate": 25.0, "gnss_rate": 2.0, **changes}
    return simulate(script=script, seed=seed, outages=outages, **settings)


def survey(drive, samples=None, **parameters):
    return passes_of(samples or drive.samples(), Parameters(**parameters))


def learn(path, passes):
    """Merge passes into a terrain file, and return the metres that were new."""
    with TerrainFile(path).writing() as roads:
        return sum(merge(roads, points) for points in passes)


def known_points(path):
    with TerrainFile(path).reading() as roads:
        return np.vstack([piece.points for piece in roads.pieces()])


def navigate_with(path, drive, **parameters):
    """Return the result, with `matched` for each of its estimates."""
    navigator = Navigator(
        Parameters(output_rate=5, **parameters), roads=path and TerrainLookup(path)
    )
    matched = {}

    def noted():
        for sample in drive.samples():
            yield sample
            matched[navigator.stamp] = navigator.is_on_known_road

    result = navigate(drive, noted(), navigator)
    result.matched = np.array([matched[estimate.stamp] for estimate in result.estimates])
    return result


def misleading_seconds(result):
    """Rows that are over 5 sigma and over 1 m off, or over 5 sigma and 3° in heading."""
    wrong = result.miss > np.maximum(1.0, 5.0 * result.sd[:, :2].max(axis=1))
    wrong |= result.yaw_miss_deg > np.maximum(3.0, 5.0 * np.degrees(result.sd[:, 8]))
    return wrong.sum() * np.median(np.diff(result.t))
