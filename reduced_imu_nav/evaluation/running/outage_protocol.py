"""When GNSS is withheld, and which of those outages count."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.errors import ParameterError
from ...core.estimate import Array
from ...recordings.reference import Reference
from ...simulation.portals import Portals
from ..series import metres_apart

_START_SPEED = 4.0  # m/s
_SPEED_BASELINE = 2.0  # Seconds over which to difference fixes that come without velocity.
_MOST_RUNS = 3
_LARGEST = 100_000.0
_TAIL = 2.0  # Seconds of recording that must follow an outage.
_GUARD = 0.4  # Further seconds withheld, so that no fix reaches the estimate that is scored.
_LEAST_TRUTH_COVER = 0.9  # Of an outage's length; ending sooner would flatter the filter.


@dataclass(frozen=True)
class OutageProtocol:
    """Withhold GNSS for `length` s in every `spacing` s, from `warm_up` s after driving off.

    Outages in which the vehicle travels less than `min_travel` m do not count. With `portals`
    the outages are simulated tunnels, whose bad fixes the `seed` chooses.
    """

    length: float = 30.0
    spacing: float = 90.0
    warm_up: float = 60.0
    min_travel: float = 100.0
    portals: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        for option, value, least in (
            ("--outage-length", self.length, 1.0),
            ("--outage-spacing", self.spacing, self.length + _TAIL),
            ("--warm-up", self.warm_up, 0.0),
            ("--min-travel", self.min_travel, 0.0),
        ):
            if not least <= value < _LARGEST:
                raise ParameterError(f"{option} cannot be {value:g}: use {least:g} to {_LARGEST:g}")
        if self.seed < 0:
            raise ParameterError(f"--seed cannot be {self.seed}: use a whole number from 0 up")

    def warmed_up_at(self, fixes: Reference) -> float:
        """Count the warm-up from the first fast fix, or from the first fix if none is fast."""
        speed = np.hypot(fixes.ve, fixes.vn)
        if np.isnan(speed).all():
            before = np.searchsorted(fixes.t, fixes.t - _SPEED_BASELINE, "right").clip(1) - 1
            points = np.column_stack([fixes.lat, fixes.lon])
            metres = np.hypot(*metres_apart(points, points[before]).T)
            speed = metres / np.maximum(fixes.t - fixes.t[before], _SPEED_BASELINE)
        return float(fixes.t[np.argmax(speed > _START_SPEED)]) + self.warm_up

    def starts(self, fixes: Reference) -> list[Array]:
        """Return each run's outage starts. The runs are shifted so as to cover the whole drive."""
        count = min(_MOST_RUNS, int(self.spacing // self.length))
        first, last = self.warmed_up_at(fixes), fixes.t[-1] - self.length - _TAIL
        shifts = np.arange(count) * self.spacing / count
        return [np.arange(first + shift, last, self.spacing) for shift in shifts]


class Outage(NamedTuple):
    """An outage that counts: its start in s, its rows of the truth, and the metres travelled."""

    start: float
    rows: slice
    distance: float


class Run(NamedTuple):
    """One pass of a filter, with GNSS withheld for `length` seconds after each of `starts`.

    With a `portal_seed`, the outages are simulated tunnels.
    """

    starts: Sequence[float] = ()
    length: float = 0.0
    counted: Sequence[Outage] = ()
    portal_seed: int | None = None

    def withholds(self, t: float) -> bool:
        """Say whether GNSS of time `t` is kept from the filter."""
        before = bisect_left(self.starts, t)
        return before > 0 and t <= self.starts[before - 1] + self.length + _GUARD

    def portals(self) -> Portals | None:
        """Return the tunnels for one pass over the samples, or None if the outages are clean."""
        if self.portal_seed is None:
            return None
        return Portals([(start, self.length + _GUARD) for start in self.starts], self.portal_seed)


def plan_run(starts: Array, protocol: OutageProtocol, truth: Reference) -> Run:
    """Return the run that withholds GNSS from all `starts`, and counts those fit to be scored."""
    counted = []
    for start in starts.tolist():
        first = int(np.searchsorted(truth.t, start))
        rows = slice(first, int(np.searchsorted(truth.t, start + protocol.length, "right")))
        t, points = truth.t[rows], np.column_stack([truth.lat[rows], truth.lon[rows]])
        if len(t) < 2 or t[-1] < start + _LEAST_TRUTH_COVER * protocol.length:
            continue
        distance = float(np.hypot(*metres_apart(points[1:], points[:-1]).T).sum())
        if distance >= protocol.min_travel:
            counted.append(Outage(start, rows, distance))
    portal_seed = protocol.seed if protocol.portals else None
    return Run(starts.tolist(), protocol.length, counted, portal_seed)
