"""Two IMU streams on one topic, which show as a force that hops between two distant values."""

from __future__ import annotations

from itertools import pairwise
from math import dist

from ...notices import Level
from ...samples import NS_PER_S, ImuSample, Vec3
from ..report import Report

_SAMPLES = 64  # in one run
# Two streams are so many m/s² apart, and so many times their own scatter.
_LEAST_APART, _APART_SCATTERS = 3.0, 6.0
_FEWEST_HOPS, _FEWEST_RUNS = 6, 3
_PERIOD = 10 * NS_PER_S  # from one run to the next, while there is no suspicion


class ImuSources:
    """Looks at a short run of samples now and then. Which stream is the right one is not known.

    The caller gives each sample to `look` while `is_looking` is true.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self.is_looking = True
        self._forces: list[Vec3] = []
        self._suspect_runs = self._waited = 0

    @property
    def is_suspected(self) -> bool:
        """Whether the last run of samples looked like two streams."""
        return self._suspect_runs > 0

    def advance(self, span: int) -> None:
        """Let `span` ns pass, and start another run of samples if one is due."""
        self._waited += span
        if self._waited >= _PERIOD:
            self._waited, self.is_looking = 0, True

    def look(self, sample: ImuSample) -> None:
        """Take a sample in SI units."""
        self._forces.append(sample.accel)
        if len(self._forces) < _SAMPLES:
            return
        apart, self._forces = _apart(self._forces), []
        self._suspect_runs = self._suspect_runs + 1 if apart else 0
        if self._suspect_runs >= _FEWEST_RUNS:
            self._report.post(
                "imu-two-sources",
                Level.ERROR,
                f"the IMU's force hops between two values {apart:.0f} m/s² apart, as when two "
                "sources share the topic; give each its own, and choose one with imu_topic",
            )
        elif not apart:
            self._report.clear("imu-two-sources")
        self.is_looking = 0 < self._suspect_runs < _FEWEST_RUNS


def _apart(forces: list[Vec3]) -> float:
    """Return the distance between two tight clusters that the forces hop between, or else zero."""
    first = forces[0]
    farthest = max(forces, key=lambda force: dist(force, first))
    apart = dist(farthest, first)
    if not apart > _LEAST_APART:
        return 0.0
    distances = [(dist(force, first), dist(force, farthest)) for force in forces]
    hops = sum(a != b for a, b in pairwise(near < far for near, far in distances))
    scatter = sum(map(min, distances)) / len(forces)
    return apart if hops >= _FEWEST_HOPS and apart > _APART_SCATTERS * scatter else 0.0
