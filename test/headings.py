"""A heading sensor added to a simulated drive."""

from heapq import merge
from operator import itemgetter

import numpy as np

from reduced_imu_nav import Heading


def with_headings(drive, reads=lambda t, yaw: yaw, sd=0.005, rate=5.0, latency=0.1):
    """Return the samples, with a reading of the true yaw at `rate`; `reads` may return None."""
    random, truth = np.random.default_rng(0), drive.truth
    start, arrivals = drive.scenario.start_time * 10**9, []
    for row in range(0, len(truth.t), round(drive.scenario.imu_rate / rate)):
        t = row / drive.scenario.imu_rate
        yaw, stamp = reads(t, truth.yaw[row] + random.normal() * sd), start + round(t * 1e9)
        if yaw is not None:
            arrivals.append((stamp + round(latency * 1e9), Heading(stamp, float(yaw), sd)))
    return [sample for _, sample in merge(drive.arrivals(), arrivals, key=itemgetter(0))]
