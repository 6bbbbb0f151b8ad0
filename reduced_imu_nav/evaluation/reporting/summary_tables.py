"""The tables that `evaluate` prints and puts in its report."""

from __future__ import annotations

from collections.abc import Sequence
from math import degrees

from ..comparison import Assessment, pool
from ..measuring.differences import EAST, NORTH, PITCH, ROLL, UP, VE, VN, VU, YAW
from ..measuring.statistics import Accuracy, OutageSummary, summarise
from ..measuring.variant_score import Score
from .labels import label
from .text_table import UNKNOWN, Table, figure, percent

ANGLES, VELOCITIES = (PITCH, ROLL, YAW), (VE, VN, VU)
_ANGLE_HEADER = ["Pitch °", "Roll °", "Heading °"]
_VELOCITY_HEADER = ["East m/s", "North m/s", "Up m/s"]
PAPER_HEADER = ["Pitch °", "Roll °", "Azimuth °", *_VELOCITY_HEADER]
_OUTAGE_HEADER = [
    "Outages",
    "RMS m",
    "Median m",
    "Worst m",
    "Median % of path",
    "Vertical RMS m",
    "% in 95 % ellipse",
    "% in full ellipse",
]
_OUTAGE_FOOTNOTE = (
    "The 95 % ellipse is that of the east and north sigmas; the full one has their correlation too."
)


def _labelled(assessment: Assessment) -> list[tuple[str, Score]]:
    return [(label(name, assessment.scores), s) for name, s in assessment.good_scores.items()]


def gnss_table(assessment: Assessment) -> Table:
    """Return the RMS errors with GNSS."""
    header = ["Variant", *_ANGLE_HEADER, *_VELOCITY_HEADER]
    header += ["Horizontal m", "Height m", "% in full ellipse"]
    rows = [[name, *_gnss_cells(s.with_gnss)] for name, s in _labelled(assessment)]
    footnote = "Nothing is aligned, and no offset is removed."
    if offset_table(assessment).rows:
        footnote = "Attitude and height are without the offsets below. Nothing else is aligned."
    return _without_unknown_columns(Table("RMS error with GNSS", header, rows, footnote))


def _gnss_cells(measured: Accuracy) -> list[str]:
    rms = measured.rms
    return [
        *(figure(degrees(rms[i]), 2) for i in ANGLES),
        *(figure(rms[i], 3) for i in VELOCITIES),
        figure((rms[EAST] ** 2 + rms[NORTH] ** 2) ** 0.5, 2),
        figure(rms[UP], 2),
        percent(measured.horizontal_inside_95),
    ]


def offset_table(assessment: Assessment) -> Table:
    """Return the mean errors that the other tables leave out."""
    rows = []
    for name, result in _labelled(assessment):
        offset = result.with_gnss.offset
        if offset.any():
            angles = (figure(degrees(offset[i]), 2) for i in ANGLES)
            rows.append([name, *angles, figure(offset[UP], 2)])
    title = "Constant offsets removed (estimate minus truth)"
    return _without_unknown_columns(Table(title, ["Variant", *_ANGLE_HEADER, "Height m"], rows))


def coverage_table(assessment: Assessment) -> Table:
    """Return the share of each error that its reported sigma accounts for."""
    header = ["Variant", "Pitch", "Roll", "Heading", "East velocity", "North velocity"]
    header += ["Up velocity", "East", "North", "Height"]
    order = (*ANGLES, *VELOCITIES, EAST, NORTH, UP)
    rows = [
        [name, *(percent(result.with_gnss.inside_95[i]) for i in order)]
        for name, result in _labelled(assessment)
    ]
    title = "Errors with GNSS inside 1.96 reported sigmas, %"
    return _without_unknown_columns(Table(title, header, rows, "An honest sigma gives about 95."))


def outage_table(assessment: Assessment, length: float) -> Table:
    """Return the errors at the ends of outages."""
    summaries = {name: summarise(s.outages) for name, s in _labelled(assessment)}
    rows = [[name, *_outage_cells(summary)] for name, summary in summaries.items() if summary]
    title = f"Error after {length:g} s without GNSS"
    return Table(title, ["Variant", *_OUTAGE_HEADER], rows, _OUTAGE_FOOTNOTE)


def joint_tables(assessments: Sequence[Assessment], length: float) -> list[Table]:
    """Return each recording's main variant, and each variant over all recordings."""
    by_recording = [[assessment.name, *_main_cells(assessment)] for assessment in assessments]
    pooled = pool(assessments)
    by_variant = [
        [label(name, pooled), str(joint.recordings), *_outage_cells(joint.outages)]
        for name, joint in pooled.items()
    ]
    title = f"Error after {length:g} s without GNSS"
    headers = ["Recording", "Variant", *_OUTAGE_HEADER], ["Variant", "Recordings", *_OUTAGE_HEADER]
    footnote = "Compare only variants that cover the same recordings. " + _OUTAGE_FOOTNOTE
    return [
        Table(f"{title}, by recording", headers[0], by_recording, labels=2),
        Table(f"{title}, all recordings together", headers[1], by_variant, footnote),
    ]


def _main_cells(assessment: Assessment) -> list[str]:
    main, nothing = assessment.main, [UNKNOWN] * (len(_OUTAGE_HEADER) - 1)
    if not isinstance(main, Score):
        return ["failed", UNKNOWN, *nothing]
    summary = summarise(main.outages)
    return [
        label(next(iter(assessment.scores)), assessment.scores),
        *(_outage_cells(summary) if summary else ["0", *nothing]),
    ]


def _outage_cells(summary: OutageSummary) -> list[str]:
    return [
        str(summary.count),
        *(figure(metres, 1) for metres in (summary.rms, summary.median, summary.worst)),
        percent(summary.median_share_of_distance, 1),
        figure(summary.vertical_rms, 1),
        percent(summary.inside_95),
        percent(summary.inside_95_full),
    ]


def calibration_table(result: Score) -> Table:
    """Return what the filter had learnt at the end of the run with GNSS."""
    rows = [[name, f"{c.value:.4g}", f"{c.sd:.2g}"] for name, c in result.calibration.items()]
    return Table(
        "Calibration and noise as learnt by the end, in SI units",
        ["Quantity", "Value", "Sigma"],
        rows,
    )


def _without_unknown_columns(table: Table) -> Table:
    known = [i for i in range(len(table.header)) if any(row[i] != UNKNOWN for row in table.rows)]
    rows = [[row[i] for i in known] for row in table.rows if len(known) > table.labels]
    return Table(table.title, [table.header[i] for i in known], rows, table.footnote)
