"""Faults of the inputs of poses, and measures of what the navigator makes of them."""

import numpy as np
from navigated import changed, seconds_into

from reduced_imu_nav import Fix, GnssVelocity

GNSS = Fix, GnssVelocity


def without(kind, drive, start=0.0, end=np.inf, samples=None):
    return changed(drive, kind, start, end, lambda _: None, samples)


def stuck(kind, drive, start, end, jitter=0.0, samples=None):
    """Return the samples with one kind of pose held for a while."""
    samples, random = list(samples or drive.samples()), np.random.default_rng(0)
    held = next(s for s in samples if isinstance(s, kind) and seconds_into(drive, s) >= start)

    def hold(sample):
        position = held.position + jitter * random.standard_normal(3)
        return held._replace(stamp=sample.stamp, position=tuple(position.tolist()))

    return changed(drive, kind, start, end, hold, samples)


def misleading_s(result):
    """Return the seconds in which the position is over 5 sigma and 1 m off."""
    is_off = result.miss > np.maximum(1.0, 5.0 * result.sd[:, :2].max(axis=1))
    return float(np.sum(np.diff(result.t) * is_off[1:]))


def largest_odom_step(result):
    """Return the most by which odom has moved in one period, beyond what the true speed allows."""
    odom = np.array([estimate.odom_position for estimate in result.estimates])
    velocity = np.array([estimate.velocity for estimate in result.estimates]) - result.error[:, 3:6]
    speed = np.linalg.norm(velocity, axis=1)
    travel = 0.5 * (speed[1:] + speed[:-1]) * np.diff(result.t)
    return float(np.abs(np.linalg.norm(np.diff(odom, axis=0), axis=1) - travel).max())
