"""Runs simulated drives through the navigator and compares the result with the truth."""

from dataclasses import dataclass

import numpy as np

from reduced_imu_nav import Fix, Mode, Navigator, Parameters
from reduced_imu_nav.core.geometry.geodesy import displaced, east_north, wrap_angle


@dataclass
class Result:
    """Errors are estimate minus truth: position east, north, up; velocity; roll, pitch, yaw."""

    navigator: Navigator
    estimates: list
    t: np.ndarray
    error: np.ndarray
    sd: np.ndarray

    @property
    def miss(self):
        return np.hypot(self.error[:, 0], self.error[:, 1])

    @property
    def yaw_miss_deg(self):
        return np.degrees(np.abs(self.error[:, 8]))

    @property
    def aligned(self):
        return np.array([estimate.mode is not Mode.ALIGNING for estimate in self.estimates])

    @property
    def codes(self):
        return {notice.code for notice in self.navigator.notices.all()}

    def at(self, seconds):
        return int(np.searchsorted(self.t, seconds))

    def between(self, start, end=np.inf):
        return (self.t >= start) & (self.t < end)


class LastBank:
    """An observer that keeps the filters of the run."""

    def on_step(self, run, segment):
        self.bank = run.bank

    def on_estimate(self, estimate, remainder, state):
        pass


def seconds_into(drive, sample):
    return sample.stamp / 1e9 - drive.truth.t[0]


def navigate(drive, samples=None, navigator=None, **parameters):
    navigator = navigator or Navigator(Parameters(**{"output_rate": 10, **parameters}))
    given = (navigator.process(sample) for sample in samples or drive.samples())
    return compare(drive, navigator, [estimate for estimate in given if estimate])


def compare(drive, navigator, estimates):
    truth = drive.truth
    t = np.array([seconds_into(drive, estimate) for estimate in estimates])
    rows = np.round(t * drive.scenario.imu_rate).astype(int)
    error = [
        (
            *east_north(e.lat_deg, e.lon_deg, truth.lat[i], truth.lon[i]),
            e.alt - truth.alt[i],
            *np.subtract(e.velocity, (truth.ve[i], truth.vn[i], truth.vu[i])),
            *map(wrap_angle, np.subtract(e.rpy, (truth.roll[i], truth.pitch[i], truth.yaw[i]))),
        )
        for e, i in zip(estimates, rows, strict=True)
    ]
    sd = np.sqrt([estimate.covariance.diagonal() for estimate in estimates])
    return Result(navigator, estimates, t, np.array(error), sd)


def changed(drive, kind, start, end, change, samples=None):
    """Return the samples with `change` applied to one kind for a while; None drops a sample."""
    every = (
        change(s) if isinstance(s, kind) and start <= seconds_into(drive, s) < end else s
        for s in samples or drive.samples()
    )
    return [sample for sample in every if sample is not None]


def with_fixes_moved(drive, start, end, east, north=0.0, samples=None):
    def move(fix):
        lat, lon = displaced(fix.lat_deg, fix.lon_deg, east, north)
        return fix._replace(lat_deg=lat, lon_deg=lon)

    return changed(drive, Fix, start, end, move, samples)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
