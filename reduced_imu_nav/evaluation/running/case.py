"""A recording made ready for scoring: its truth, its runs, and what the user should know."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.errors import RecordingError
from ...core.samples import Vec3
from ...recordings.reference import Reference
from .first_pass import Survey
from .outage_protocol import OutageProtocol, Run, plan_run
from .sources import Source

FIXES = "fixes"


@dataclass(frozen=True)
class Truth:
    """What estimates are scored against: the point `offset` in base_link, as `kind` gives it."""

    reference: Reference
    kind: str
    offset: Vec3 = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Case:
    """`warmed_up_at` starts the measures with GNSS; None starts them when the filter is aligned."""

    source: Source
    survey: Survey
    truth: Truth
    warmed_up_at: float | None
    outage_runs: list[Run]
    notes: list[str]


def plan_case(source: Source, found: Survey, truth: Truth | None, protocol: OutageProtocol) -> Case:
    """Lay the protocol over a surveyed source. With no truth given, its fixes serve."""
    notes, fixes = [], found.fixes
    if truth is None:
        truth = Truth(fixes, FIXES, found.antenna_offset)
        notes.append(
            "Without a reference, the truth is the withheld fixes. The figures with GNSS are "
            "differences from fixes that the filter used, not errors, and attitude is not scored."
        )
    _require_overlap(truth.reference, fixes)
    if found.clock_went_back:
        notes.append("The clock goes back. Only the part before that is scored.")

    warmed_up_at: float | None = protocol.warmed_up_at(fixes)
    if protocol.warmed_up_at(fixes) > min(fixes.t[-1], truth.reference.t[-1]) - 10.0:
        warmed_up_at = None
        notes.append(
            f"Too little follows the {protocol.warm_up:g} s of warm-up, so the figures with GNSS "
            "start as soon as the filter is aligned."
        )
    runs = [plan_run(starts, protocol, truth.reference) for starts in protocol.starts(fixes)]
    notes += _outage_notes(runs, protocol)
    if protocol.portals:
        notes.append(
            f"The outages are tunnels with simulated portals (seed {protocol.seed}): fixes before, "
            "inside and after them are made wrong. The truth is not altered."
        )
    return Case(source, found, truth, warmed_up_at, [run for run in runs if run.counted], notes)


def _require_overlap(reference: Reference, fixes: Reference) -> None:
    if not np.any((reference.t >= fixes.t[0]) & (reference.t <= fixes.t[-1])):
        raise RecordingError(
            f"the reference has no position between t = {fixes.t[0]:.0f} and {fixes.t[-1]:.0f} s, "
            "when the recording was made: put it on the IMU's clock, or use --reference fixes"
        )


def _outage_notes(runs: list[Run], protocol: OutageProtocol) -> list[str]:
    planned, counted = sum(len(run.starts) for run in runs), sum(len(run.counted) for run in runs)
    if not planned:
        return [
            f"The recording is too short for a {protocol.length:g} s outage after "
            f"{protocol.warm_up:g} s of warm-up: lower --outage-length or --warm-up."
        ]
    if counted < planned:
        return [
            f"{planned - counted} of {planned} outages do not count: the vehicle travels under "
            f"{protocol.min_travel:.0f} m in them (--min-travel), or the truth has a gap."
        ]
    return []
