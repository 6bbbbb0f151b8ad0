"""Score one filter on one case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np
from numpy.typing import NDArray

from ...core.errors import RecordingError
from ...core.estimate import Array, Calibration
from ...core.notices import Level, Notice
from ...core.parameters import Parameters
from ..running.case import FIXES, Case
from ..running.outage_protocol import Run
from ..running.tracks import OUTPUT_RATE, Track, run_filters
from ..series import short_way
from .differences import QUANTITIES, UP, YAW, Differences, differences
from .statistics import Accuracy, OutageError, accuracy, outage_error

_SHORTEST_GNSS_GAP = 2.0  # Seconds without a fix that make an outage of the recording's own.


@dataclass(frozen=True)
class Score:
    """`series` holds the run with GNSS and the first run with outages, if they were asked for.

    `heading_ratios` say by how many sigmas each outage's heading ends from that of the first run.
    """

    with_gnss: Accuracy
    outages: list[OutageError]
    calibration: Calibration
    notices: list[Notice]
    series: list[Differences]
    heading_ratios: Sequence[float] = ()


def score(case: Case, parameters: Parameters, keep_series: bool = False) -> Score:
    """Run the filter with all of GNSS and with each set of outages. Raises if it cannot start."""
    tracks = run_filters(case.source, parameters, [Run(), *case.outage_runs])
    whole, navigator = tracks[0], tracks[0].navigator
    notices = navigator.notices.all()
    if whole.aligned_at is None or navigator.notices.has_error:
        raise RecordingError(_untrustworthy(notices, navigator.notices.has_error))

    rows = _scored_rows(case.truth.reference.t, case.survey.fixes.t)
    compared = differences(whole, case.truth, rows)
    scored_from = whole.aligned_at if case.warmed_up_at is None else case.warmed_up_at
    scored = (compared.t >= scored_from) & _has_gnss(compared.t, case.survey.fixes.t)
    with_gnss = accuracy(compared.select(scored), remove_offsets=case.truth.kind != FIXES)
    height_offset = float(np.nan_to_num(with_gnss.offset[UP]))
    outages = [error for track in tracks for error in _outage_errors(track, case, height_offset)]
    series = [differences(track, case.truth, rows) for track in tracks[:2] if keep_series]
    outages.sort(key=lambda outage: outage.start)
    ratios = [ratio for track in tracks[1:] for ratio in _heading_ratios(track, whole)]
    return Score(with_gnss, outages, navigator.calibration(), notices, series, ratios)


def _heading_ratios(track: Track, whole: Track) -> list[float]:
    (t, table), (whole_t, whole_table) = track.table(), whole.table()
    if not len(t):
        return []
    ends = np.array([outage.start + track.run.length for outage in track.run.counted])
    rows = (np.searchsorted(t, ends) - 1).clip(0)
    aided = np.interp(t[rows], whole_t, np.unwrap(whole_table[:, YAW]))
    sigmas = np.sqrt(table[rows, len(QUANTITIES) + YAW])
    return list(abs(short_way(table[rows, YAW] - aided)) / sigmas)


def _untrustworthy(notices: list[Notice], has_error: bool) -> str:
    what = "the filter has no trustworthy output." if has_error else "the filter never aligned."
    worst = Level.ERROR if has_error else Level.WARNING
    return " ".join([what, *(str(n) for n in notices if n.active and n.level >= worst)])


def _scored_rows(t: Array, fix_t: Array) -> NDArray[np.intp]:
    """Pick the truth from the first fix to the last, at most one row for each estimate."""
    inside = np.flatnonzero((t >= fix_t[0]) & (t <= fix_t[-1]))
    periods = np.floor((t[inside] - t[inside[0]]) * OUTPUT_RATE + 1e-3)
    return inside[np.unique(periods, return_index=True)[1]]


def _has_gnss(t: Array, fix_t: Array) -> NDArray[np.bool_]:
    """Go by the fixes and not by the filter's mode, which would hide the fixes that it rejects."""
    longest_wait = max(_SHORTEST_GNSS_GAP, 2 * float(np.median(np.diff(fix_t))))
    latest = np.searchsorted(fix_t, t, "right") - 1
    return np.asarray((latest >= 0) & (t - fix_t[latest] <= longest_wait))


def _outage_errors(track: Track, case: Case, height_offset: float) -> list[OutageError]:
    """Leave out an outage that ends with no estimate, as it does in a gap of the IMU."""
    if not track.run.counted:
        return []
    rows = [np.arange(outage.rows.start, outage.rows.stop) for outage in track.run.counted]
    compared = differences(track, case.truth, np.concatenate(rows))
    errors, first = [], 0
    for outage, own_rows in zip(track.run.counted, rows, strict=True):
        inside = compared.select(slice(first, first + len(own_rows)))
        errors.append(outage_error(outage, track.run.length, inside, height_offset))
        first += len(own_rows)
    return [error for error in errors if not isnan(error.horizontal)]
