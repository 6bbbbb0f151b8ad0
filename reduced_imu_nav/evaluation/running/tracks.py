"""Run filters over a source, and keep their estimates as arrays."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.estimate import Array, Estimate, Mode
from ...core.inputs import input_of
from ...core.navigator import Navigator
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import NS_PER_S, ImuSample, Mounting, Sample
from ...storage.terrain_lookup import open_lookup
from .outage_protocol import Run
from .sources import Source

OUTPUT_RATE = 10.0  # Hz, as in the paper.
_USUAL_DELAY = (-0.25, 1.5)  # Seconds by which a fix on the IMU's clock is behind it on arrival.
_COLUMNS = 20


class Track:
    """One run of one filter. It ends where the recording's clock goes back."""

    def __init__(self, parameters: Parameters, run: Run, notices: NoticeBoard) -> None:
        roads = open_lookup(parameters, notices) if parameters.terrain_file else None
        self.navigator = Navigator(
            replace(parameters, output_rate=OUTPUT_RATE), notices=notices, roads=roads
        )
        self.run, self._portals = run, run.portals()
        self.aligned_at: float | None = None
        self.has_ended = False
        self._numbers = array("d")

    def feed(self, sample: Sample) -> None:
        """Give the filter a sample, and keep its estimate."""
        estimate = self.navigator.process(sample)
        if estimate is not None:
            self.keep(estimate)

    def feed_gnss(self, sample: Sample, t: float) -> None:
        """Give the filter what this run's outages leave of a GNSS sample of time `t`."""
        if self._portals is None:
            if not self.run.withholds(t):
                self.feed(sample)
        elif (altered := self._portals.alter(sample, t)) is not None:
            self.feed(altered)

    def table(self) -> tuple[Array, Array]:
        """Return the times, and rows of 9 states, their 9 variances and east-north covariance."""
        rows = np.array(self._numbers).reshape(-1, _COLUMNS)
        return rows[:, 0], rows[:, 1:]

    def keep(self, estimate: Estimate) -> None:
        """Add an estimate to the table."""
        if estimate.segment:
            self.has_ended = True
            return
        t, covariance = estimate.stamp / NS_PER_S, estimate.covariance
        if self.aligned_at is None and estimate.mode is not Mode.ALIGNING:
            self.aligned_at = t
        position = (estimate.lat_deg, estimate.lon_deg, estimate.alt)
        self._numbers.extend((t, *position, *estimate.velocity, *estimate.rpy))
        self._numbers.extend([*covariance.diagonal().tolist(), covariance[0, 1]])


def run_filters(source: Source, parameters: Parameters, runs: Sequence[Run]) -> list[Track]:
    """Make all the runs in one reading. The first one's notices include the reader's."""
    tracks = [Track(parameters, run, NoticeBoard()) for run in runs]
    imu_stamp, clock_offset = None, parameters.gnss_clock_offset or 0.0
    for sample in source.samples(parameters, tracks[0].navigator.notices):
        gnss_time = None
        if isinstance(sample, ImuSample):
            imu_stamp = sample.stamp
        elif _is_from_gnss(sample) and imu_stamp is not None:
            gnss_time = _gnss_time(sample.stamp / NS_PER_S - clock_offset, imu_stamp / NS_PER_S)
        for track in tracks:
            if gnss_time is None:
                track.feed(sample)
            else:
                track.feed_gnss(sample, gnss_time)
        if tracks[0].has_ended:
            break
    tracks[0].navigator.finish()
    return tracks


def _is_from_gnss(sample: Sample) -> bool:
    return not isinstance(sample, Mounting) and input_of(sample).is_from_gnss


def _gnss_time(stamped: float, arrived: float) -> float:
    """Go by the arrival if the stamp is from another clock, lest a fix slip into an outage."""
    return stamped if _USUAL_DELAY[0] < arrived - stamped < _USUAL_DELAY[1] else arrived
