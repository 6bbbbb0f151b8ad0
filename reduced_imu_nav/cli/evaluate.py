"""`reduced-imu-nav evaluate`: how well each choice of sensors works on the user's recordings."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path

from ..core.errors import ParameterError, RecordingError
from ..evaluation.comparison import Assessment, assess
from ..evaluation.measuring.variant_score import Score
from ..evaluation.reporting import summary_tables
from ..evaluation.reporting.results_json import RESULTS_FILE, evaluation_results, write_json
from ..evaluation.reporting.text_table import Table
from ..evaluation.reporting.verdict import verdict
from ..evaluation.running.case import FIXES, Case
from ..evaluation.running.outage_protocol import OutageProtocol
from ..evaluation.running.preparation import distinct_names, prepare
from ..evaluation.running.variants import COMPARISONS
from . import options
from .batch_options import add_jobs_option, read_batch
from .input_options import add_input_options, read_sources
from .terminal import printable

_REPORT_FILE = "report.html"
_USUAL = OutageProtocol()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add_input_options(parser, several=True)
    options.add_output_options(parser, f"folder for {RESULTS_FILE} and {_REPORT_FILE}")
    options.add_parameter_options(parser)
    add(
        "--reference",
        default="",
        metavar="TRUTH",
        help=f"a CSV file, a TUM file, a topic, or `{FIXES}` for the withheld fixes; "
        "default: the recording's own reference, or else its fixes",
    )
    add(
        "--compare",
        choices=COMPARISONS,
        default="all",
        help="all (default): every configuration, with and without the terrain predictor and "
        "the vehicle constraints; "
        "sensors: every configuration; none: only the parameters given",
    )
    add_jobs_option(parser)
    outages = parser.add_argument_group("simulated outages")
    for name, unit, default, purpose in (
        ("--outage-length", "SECONDS", _USUAL.length, "default: %(default)g"),
        ("--outage-spacing", "SECONDS", None, "from start to start; default: the length + 60"),
        ("--warm-up", "SECONDS", _USUAL.warm_up, "unscored, after driving off; default: 60"),
        ("--min-travel", "METRES", None, "in an outage that counts; default: 100 for each 30 s"),
    ):
        outages.add_argument(name, type=float, default=default, metavar=unit, help=purpose)
    outages.add_argument(
        "--portals",
        action="store_true",
        help="make them tunnels, with bad fixes before, inside and after; "
        "try it with --outage-length 120",
    )
    outages.add_argument(
        "--seed", type=int, default=0, metavar="N", help="chooses those bad fixes; default: 0"
    )


def run(arguments: argparse.Namespace) -> int:
    """Evaluate every recording. The status is 1 if any of them gave no result."""
    parameters, protocol = options.read_parameters(arguments), _protocol(arguments)
    sources = {source.path: source for source in read_sources(arguments)}
    recordings = distinct_names(list(sources))
    if len(recordings) > 1 and Path(arguments.reference).is_file():
        raise ParameterError(
            "a --reference file fits one recording: evaluate them one at a time, "
            "or put reference.csv or reference.tum in each one's folder"
        )
    preparations = {
        name: partial(prepare, sources[path], parameters, protocol, arguments.reference)
        for name, path in recordings.items()
    }
    with options.staged_results(
        arguments.out, (RESULTS_FILE, _REPORT_FILE), overwrite=arguments.overwrite
    ) as stage:
        assessments = assess(preparations, parameters, arguments.compare, read_batch(arguments))
        from ..evaluation.reporting.html_report import write_report  # matplotlib is slow to import

        write_json(stage / RESULTS_FILE, evaluation_results(assessments, parameters, protocol))
        write_report(stage / _REPORT_FILE, assessments, parameters, protocol)

    print("== Verdict", *verdict(assessments, protocol.length), sep="\n", end="\n\n")
    for assessment in assessments:
        _print_recording(assessment, protocol.length)
    if len(assessments) > 1:
        _print_tables(summary_tables.joint_tables(assessments, protocol.length))
    print(f"Wrote {arguments.out / RESULTS_FILE} and {arguments.out / _REPORT_FILE}")
    failed = [a for a in assessments if not isinstance(a.main, Score)]
    if failed:
        first = _printable_lines(f"{failed[0].name}: {failed[0].failures[0]}")
        raise RecordingError(f"no result for {len(failed)} of {len(assessments)} inputs. {first}")
    return 0


def _protocol(arguments: argparse.Namespace) -> OutageProtocol:
    length, spacing, travel = (
        arguments.outage_length,
        arguments.outage_spacing,
        arguments.min_travel,
    )
    return OutageProtocol(
        length,
        length + _USUAL.spacing - _USUAL.length if spacing is None else spacing,
        arguments.warm_up,
        length * _USUAL.min_travel / _USUAL.length if travel is None else travel,
        arguments.portals,
        arguments.seed,
    )


def _print_recording(assessment: Assessment, length: float) -> None:
    case, main = assessment.case, assessment.main
    truth = f" (truth: {case.truth.kind})" if isinstance(case, Case) else ""
    lines = [f"== {assessment.name}{truth}", *assessment.notes]
    lines += map(str, main.notices) if isinstance(main, Score) else ()
    lines += (f"Failed: {failure}" for failure in assessment.failures)
    print(_printable_lines("\n".join(lines)), end="\n\n")
    with_gnss = [summary_tables.gnss_table(assessment), summary_tables.offset_table(assessment)]
    _print_tables([*with_gnss, summary_tables.outage_table(assessment, length)])


def _print_tables(shown: list[Table]) -> None:
    for table in shown:
        if table.rows:
            print(_printable_lines(table.as_text()), end="\n\n")


def _printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
