"""A drive at several speeds, and the vibration that vibration odometry reads."""

import numpy as np
from navigated import changed, seconds_into

from reduced_imu_nav import ImuSample
from reduced_imu_nav.simulation import accelerate, cruise, turn

SPEEDS = accelerate(8, 5) + turn(1, 6) + accelerate(16, 10) + cruise(5) + accelerate(10, 8)


def shaken(drive, wheelbase=None, hum=None, bump=0.25):
    """Add a rough road that both axles pass over, or a hum of a fixed frequency."""
    truth = drive.truth
    distance = np.cumsum(np.hypot(truth.ve, truth.vn)) * (truth.t[1] - truth.t[0])
    grid = np.arange(-10, distance[-1] + 10, bump)
    road = np.random.default_rng(0).normal(size=len(grid))

    def shake(sample):
        t = seconds_into(drive, sample)
        here = np.interp(t, truth.t - truth.t[0], distance)
        if hum:
            front = rear = np.sin(2 * np.pi * hum * t) * (here > 1)
        else:
            front, rear = np.interp([here, here - wheelbase], grid, road) * (here > 1)
        ax, ay, az = sample.accel
        return sample._replace(accel=(ax + 0.15 * (front + rear), ay + 0.1 * (front - rear), az))

    return changed(drive, ImuSample, -1, 999, shake)
