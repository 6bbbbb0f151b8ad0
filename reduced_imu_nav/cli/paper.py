"""`reduced-imu-nav paper`: the paper's tables, simulated, and its comparison on real drives."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path

from ..core.errors import RecordingError
from ..core.parameters import Parameters
from ..evaluation.measuring.differences import QUANTITIES
from ..evaluation.paper import tables
from ..evaluation.paper.equations import KNOWN_TILTS, check_equations
from ..evaluation.paper.simulated import GRADE_NAMES, field_test, grade_parameters
from ..evaluation.paper.study import WITH_LTP, Study, run_study
from ..evaluation.reporting.results_json import RESULTS_FILE, Json, summary_results, write_json
from ..evaluation.running.batch import Batch
from ..evaluation.running.outage_protocol import OutageProtocol
from ..evaluation.running.preparation import distinct_names, prepare
from ..recordings import RecordingSource
from . import options
from .batch_options import add_jobs_option, count, read_batch

_TABLES_FILE = "tables.md"
_REAL = "real drives"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "drives",
        type=Path,
        nargs="*",
        metavar="DRIVE",
        help="real recordings to compare the same filters on; --config and -p apply only to these",
    )
    options.add_output_options(parser, f"folder for {_TABLES_FILE} and {RESULTS_FILE}")
    options.add_parameter_options(parser)
    parser.add_argument(
        "--seeds", type=count, default=5, metavar="N", help="simulated drives; default: 5"
    )
    add_jobs_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run the studies, and print and write their tables."""
    parameters, batch = options.read_parameters(arguments), read_batch(arguments)
    names = (_TABLES_FILE, RESULTS_FILE)
    with options.staged_results(arguments.out, names, overwrite=arguments.overwrite) as stage:
        real = _real_study(arguments.drives, parameters, batch)
        simulated = {grade: _simulated(grade, arguments.seeds, batch) for grade in GRADE_NAMES}
        tactical = grade_parameters("hg1700")
        checks = [check for tilt in KNOWN_TILTS for check in check_equations(tactical, tilt)]

        studies = {f"{GRADE_NAMES[grade]}, simulated": study for grade, study in simulated.items()}
        shown = tables.simulated_tables(simulated)
        if real.drives:
            studies[_REAL] = real
            shown.append(tables.real_table(real))
        shown += [tables.search_table(studies), tables.equation_table(checks)]
        preface = (
            "The paper's recording is not public. Rows marked simulated come from a drive made to "
            f"its description. Seeds: {arguments.seeds}."
        )
        page = "\n\n".join([preface, *(table.as_markdown() for table in shown)])
        (stage / _TABLES_FILE).write_text(page + "\n", "utf-8")
        results = {name: _study_results(study) for name, study in studies.items()}
        equations = [check._asdict() for check in checks]
        write_json(stage / RESULTS_FILE, {"studies": results, "equations": equations})

    print(preface, *(table.as_text() for table in shown), sep="\n\n", end="\n\n")
    print(f"Wrote {arguments.out / _TABLES_FILE} and {arguments.out / RESULTS_FILE}")
    _raise_failures(real)
    return 0


def _real_study(paths: list[Path], parameters: Parameters, batch: Batch) -> Study:
    preparations = {
        name: partial(prepare, RecordingSource(path), parameters, OutageProtocol())
        for name, path in distinct_names(paths).items()
    }
    study = run_study(_REAL, preparations, parameters, batch, remove_offsets=True)
    if not study.drives:
        _raise_failures(study)
    return study


def _simulated(grade: str, seeds: int, batch: Batch) -> Study:
    drives = {f"seed {seed}": partial(field_test, grade, seed) for seed in range(seeds)}
    label, parameters = GRADE_NAMES[grade], grade_parameters(grade)
    study = run_study(label, drives, parameters, batch, remove_offsets=False)
    _raise_failures(study)
    return study


def _raise_failures(study: Study) -> None:
    if study.failures:
        causes = (f"{name}: {message}" for name, message in study.failures.items())
        raise RecordingError("\n".join(["these drives gave no result:", *causes]))


def _study_results(study: Study) -> Json:
    filters = [
        {
            "configuration": configuration,
            "terrain_predictor": noise is WITH_LTP,
            "unmodelled_accel_noise": noise or 0.0,
            "rms_by_drive": dict(zip(QUANTITIES, outcome.by_drive.T, strict=True)),
            "outages": outcome.outages and summary_results(outcome.outages, OutageProtocol.length),
        }
        for (configuration, noise), outcome in study.outcomes.items()
    ]
    return {
        "drives": study.drives,
        "failures": study.failures,
        "best_noise_with_gnss": study.best_noise_with_gnss,
        "best_noise_in_outages": study.best_noise_in_outages,
        "filters": filters,
    }
