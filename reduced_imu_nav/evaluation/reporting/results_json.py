"""results.json: SI units and radians, with null for whatever is not known."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ...core.parameters import Parameters
from ..comparison import Assessment, pool
from ..measuring.differences import QUANTITIES
from ..measuring.statistics import (
    CURVE_POINTS,
    CURVES,
    Accuracy,
    OutageError,
    OutageSummary,
    summarise,
)
from ..measuring.variant_score import Score
from ..running.batch import Failure
from ..running.outage_protocol import OutageProtocol

RESULTS_FILE = "results.json"
FORMAT_VERSION = 1
Json = dict[str, Any]


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write strict JSON, headed by the versions of the format and of the program."""
    content = {"format_version": FORMAT_VERSION, "program_version": __version__, **content}
    path.write_text(json.dumps(_plain(content), indent=1, allow_nan=False) + "\n", "utf-8")


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def evaluation_results(
    assessments: Sequence[Assessment], parameters: Parameters, protocol: OutageProtocol
) -> Json:
    """Return everything that was measured."""
    return {
        "protocol": asdict(protocol),
        "parameters": asdict(parameters),
        "recordings": [_recording(assessment, protocol.length) for assessment in assessments],
        "joint": {
            name: {
                "recordings": pooled.recordings,
                **summary_results(pooled.outages, protocol.length),
            }
            for name, pooled in pool(assessments).items()
        },
    }


def _recording(assessment: Assessment, length: float) -> Json:
    case, main = assessment.case, assessment.main
    return {
        "name": assessment.name,
        "error": main.message if isinstance(main, Failure) else None,
        "truth": None if isinstance(case, Failure) else case.truth.kind,
        "notes": assessment.notes,
        "main_variant": next(iter(assessment.scores), None),
        "variants": {name: _variant(result, length) for name, result in assessment.scores.items()},
    }


def _variant(result: Score | Failure, length: float) -> Json:
    if isinstance(result, Failure):
        return {"error": result.message}
    summary = summarise(result.outages)
    return {
        "error": None,
        "with_gnss": _accuracy(result.with_gnss),
        "outages": summary_results(summary, length) if summary else None,
        "each_outage": [_outage(outage) for outage in result.outages],
        "calibration": {name: value._asdict() for name, value in result.calibration.items()},
        "notices": [
            {"code": n.code, "level": n.level.name.lower(), "text": n.text} for n in result.notices
        ],
    }


def _accuracy(measured: Accuracy) -> Json:
    return {
        name: dict(zip(QUANTITIES, value, strict=True)) if isinstance(value, np.ndarray) else value
        for name, value in asdict(measured).items()
    }


def summary_results(summary: OutageSummary, length: float) -> Json:
    """Return the pooled figures of outages of `length` seconds."""
    curves = dict(zip(CURVES, summary.curves, strict=True))
    return {**asdict(summary), "curves": {"t": np.linspace(0.0, length, CURVE_POINTS), **curves}}


def _outage(outage: OutageError) -> Json:
    return {name: value for name, value in outage._asdict().items() if name != "curves"}
