"""Compares the memory with the filter while there are fixes, when neither depends on the other.

With v the grade's innovation, S its stated variance, and means over the last few hundred metres:

    tilt = mean(v)        excess = mean((v - tilt)² - margin S)
    variance to add to remembered grades = max(0, excess, tilt² - margin mean(S))
"""

from __future__ import annotations

from typing import NamedTuple

from ...ekf.fitted import Fitted, fitted
from ...geometry.clipping import clipped
from .candidates import HEIGHT, Candidate, LocalPose

_ON_PATH_NIS = 4.0


class _Fit(Fitted, group="terrain_trust"):
    length = fitted(300.0, "m")  # of the means
    height_length = fitted(100.0, "m")
    margin = fitted(1.5, "1")
    credit = fitted(0.003, "1")  # limits how far agreement can offset later errors
    largest = fitted(0.02, "1")  # so that one kerb does not spoil a kilometre
    useless = fitted(0.01, "1")  # the added sigma of grade at which no road is followed


class Trust(NamedTuple):
    """Recent means of how remembered roads differ from the filter's.

    Attributes
    ----------
    excess, tilt, stated
        As above; `stated` is mean(S).
    height_offset, height_variance
        How far the filter is above the memory, and its own variance then.
    """

    excess: float = 0.0
    tilt: float = 0.0
    stated: float = 0.0
    height_offset: float = 0.0
    height_variance: float = 0.0

    @property
    def added_variance(self) -> float:
        """The variance to add to that of remembered grades."""
        return max(0.0, self.excess, self.tilt**2 - _Fit.margin * self.stated)

    @property
    def is_broken(self) -> bool:
        """Whether the memory is of no use here."""
        return self.added_variance > _Fit.useless**2

    def height_nis(self, pose: LocalPose, road: Candidate) -> float:
        """Return the normalized innovation squared of a road's height."""
        drift = max(0.0, pose.covariance.item(HEIGHT, HEIGHT) - self.height_variance)
        return self._above(pose, road) ** 2 / (drift + road.height_variance)

    def after(self, pose: LocalPose, found: list[Candidate], metres: float) -> Trust:
        """Learn from the candidate that fits best."""
        on_path = [road for road in found if road.path_nis < _ON_PATH_NIS]
        if not on_path or pose.is_turning:
            return self
        road = min(on_path, key=lambda road: abs(road.grade_innovation))
        innovation, stated = road.grade_innovation, road.grade_variance - pose.added_grade_variance
        share = min(1.0, metres / _Fit.length)
        innovation = clipped(innovation, _Fit.largest)
        excess = self.excess + share * (
            (innovation - self.tilt) ** 2 - _Fit.margin * stated - self.excess
        )
        return Trust(
            max(-(_Fit.credit**2), excess),
            self.tilt + share * (innovation - self.tilt),
            self.stated + share * (stated - self.stated),
            self.height_offset + min(1.0, metres / _Fit.height_length) * self._above(pose, road),
            pose.covariance.item(HEIGHT, HEIGHT),
        )

    def _above(self, pose: LocalPose, road: Candidate) -> float:
        return pose.mean.item(HEIGHT) - self.height_offset - road.height
