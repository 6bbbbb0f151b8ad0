"""Compares the memory with the filter while there are fixes, when neither depends on the other."""

from __future__ import annotations

from typing import NamedTuple

from ...ekf.fitted import Fitted, fitted
from .candidates import HEIGHT, Candidate, View

_ON_PATH_MISFIT = 4.0


class _Fit(Fitted, group="terrain_trust"):
    length = fitted(300.0, "m")
    height_length = fitted(100.0, "m")
    margin = fitted(1.5, "1")
    credit = fitted(0.003, "1")  # the most that good road makes up for bad
    largest = fitted(0.02, "1")  # so that one kerb does not spoil a kilometre
    useless = fitted(0.01, "1")


class Trust(NamedTuple):
    """Recent means of how remembered roads differ from the filter's.

    Attributes
    ----------
    excess, tilt, admitted
        The grades' squared difference beyond its variance, the difference, and that variance.
    height_offset, height_variance
        How far the filter is above the memory, and its own variance then.
    """

    excess: float = 0.0
    tilt: float = 0.0
    admitted: float = 0.0
    height_offset: float = 0.0
    height_variance: float = 0.0

    @property
    def doubt(self) -> float:
        """The variance to add to that of remembered grades."""
        return max(0.0, self.excess, self.tilt**2 - _Fit.margin * self.admitted)

    @property
    def is_broken(self) -> bool:
        """Whether the memory is of no use here."""
        return self.doubt > _Fit.useless**2

    def height_misfit(self, view: View, road: Candidate) -> float:
        """Return the squared sigmas by which a road is on another level."""
        drift = max(0.0, view.covariance.item(HEIGHT, HEIGHT) - self.height_variance)
        return self._above(view, road) ** 2 / (drift + road.height_variance)

    def after(self, view: View, found: list[Candidate], metres: float) -> Trust:
        """Learn from the candidate that fits best."""
        on_path = [road for road in found if road.misfit < _ON_PATH_MISFIT]
        if not on_path or view.is_turning:
            return self
        road = min(on_path, key=lambda road: abs(road.grade_miss))
        miss, admitted = road.grade_miss, road.grade_variance - view.grade_doubt
        share = min(1.0, metres / _Fit.length)
        miss = max(-_Fit.largest, min(_Fit.largest, miss))
        excess = self.excess + share * (
            (miss - self.tilt) ** 2 - _Fit.margin * admitted - self.excess
        )
        return Trust(
            max(-(_Fit.credit**2), excess),
            self.tilt + share * (miss - self.tilt),
            self.admitted + share * (admitted - self.admitted),
            self.height_offset + min(1.0, metres / _Fit.height_length) * self._above(view, road),
            view.covariance.item(HEIGHT, HEIGHT),
        )

    def _above(self, view: View, road: Candidate) -> float:
        return view.mean.item(HEIGHT) - self.height_offset - road.height
