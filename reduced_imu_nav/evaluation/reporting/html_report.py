"""report.html: one page with its charts inside, which needs no network and no script."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from ... import __version__
from ...core.notices import Notice
from ...core.parameters import Parameters
from ..comparison import Assessment, pool
from ..measuring.statistics import OutageSummary, summarise
from ..measuring.variant_score import Score
from ..running.case import Case
from ..running.outage_protocol import OutageProtocol, Run
from . import charts, summary_tables
from .labels import label
from .text_table import Table
from .verdict import headline_variant, verdict


@dataclass
class _Section:
    assessment: Assessment
    tables: dict[str, Table]
    charts: dict[str, str] = field(default_factory=dict)
    headline: OutageSummary | None = None
    notices: list[Notice] = field(default_factory=list)


def write_report(
    path: Path, assessments: Sequence[Assessment], parameters: Parameters, protocol: OutageProtocol
) -> None:
    """Write the report of every recording, and the joint tables if there are several."""
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    defaults, length, several = asdict(Parameters()), protocol.length, len(assessments) > 1
    pooled = {name: joint.outages for name, joint in pool(assessments).items()}
    page = environment.get_template("report.html").render(
        version=__version__,
        protocol=protocol,
        label=label,
        headline=pooled.get(headline_variant(assessments) or ""),
        verdict=verdict(assessments, length),
        changed={k: json.dumps(v) for k, v in asdict(parameters).items() if v != defaults[k]},
        joint_tables=summary_tables.joint_tables(assessments, length) if several else [],
        joint_chart=charts.growth_chart(pooled, length) if several and pooled else "",
        sections=[_section(assessment, length) for assessment in assessments],
    )
    path.write_text(page, "utf-8", errors="backslashreplace")


def _section(assessment: Assessment, length: float) -> _Section:
    section = _Section(
        assessment,
        {
            "outages": summary_tables.outage_table(assessment, length),
            "gnss": summary_tables.gnss_table(assessment),
            "offsets": summary_tables.offset_table(assessment),
            "coverage": summary_tables.coverage_table(assessment),
        },
    )
    case, main = assessment.case, assessment.main
    if isinstance(case, Case) and isinstance(main, Score):
        section.tables["calibration"] = summary_tables.calibration_table(main)
        section.headline, section.notices = summarise(main.outages), main.notices
        section.charts = _series_charts(case, main)
    if section.headline:
        scores = assessment.good_scores.items()
        summaries = {name: summary for name, s in scores if (summary := summarise(s.outages))}
        section.charts["growth"] = charts.growth_chart(summaries, length)
        section.charts["growth_detail"] = charts.growth_detail_chart(section.headline, length)
    return section


def _series_charts(case: Case, main: Score) -> dict[str, str]:
    run = case.outage_runs[0] if case.outage_runs else Run()
    with_gnss, with_outages = main.series[0], main.series[-1]
    offset, began = main.with_gnss.offset, float(case.survey.fixes.t[0])
    return {
        "track": charts.track_chart(with_outages, run),
        "errors": charts.error_chart(with_outages, offset, run, began),
        "terrain": charts.terrain_chart(with_gnss, offset, began),
    }
