"""From the paths that a user gives to named cases, each with its truth."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from math import isfinite
from pathlib import Path

from ...core.errors import RecordingError
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.samples import Fix
from ...recordings import Recording, RecordingSource
from ...recordings.drives.file_names import REFERENCE_FILE
from ...recordings.reference_files import read_reference_file
from .case import FIXES, Case, Truth, plan_case
from .first_pass import survey
from .outage_protocol import OutageProtocol

_TUM_FILE = "reference.tum"


def distinct_names(paths: Sequence[Path]) -> dict[str, Path]:
    """Name each recording by as many of its last path parts as tell it from the others."""
    seen: dict[str, Path] = {}
    for path in paths:
        seen.setdefault(os.path.realpath(path), path)  # A second mention would count twice.
    parts = {path: Path(os.path.normpath(path.absolute())).parts for path in seen.values()}
    names = {}
    for path, own in parts.items():
        depth = 1
        while depth < len(own) and sum(o[-depth:] == own[-depth:] for o in parts.values()) > 1:
            depth += 1
        names[str(Path(*own[-depth:]))] = path
    return names


def prepare(
    source: RecordingSource, parameters: Parameters, protocol: OutageProtocol, reference: str = ""
) -> Case:
    """Survey a recording and find its truth.

    `reference` is a file, a topic, FIXES, or empty for the recording's own reference.
    """
    source = source.settled(parameters)
    found = survey(source, parameters)
    fixes, notices = found.fixes, NoticeBoard()
    first_fix = Fix(0, float(fixes.lat[0]), float(fixes.lon[0]), float(fixes.alt[0]))
    whole, any_axes = (
        replace(source, start=None, end=None),
        replace(parameters, configuration="2A1G"),
    )
    with whole.open(any_axes, NoticeBoard()) as recording:
        truth = None
        if reference != FIXES:
            truth = _read_truth(source.path, recording, reference, parameters, first_fix, notices)
    case = plan_case(source, found, truth, protocol)
    taken = [f"Took {line}" for line in recording.taken]
    about_reference = [f"Reading the reference: {notice}" for notice in notices.all()]
    return replace(case, notes=taken + case.notes + about_reference)


def _read_truth(
    path: Path,
    recording: Recording,
    reference: str,
    parameters: Parameters,
    first_fix: Fix,
    notices: NoticeBoard,
) -> Truth | None:
    if not isfinite(first_fix.alt):
        first_fix = first_fix._replace(alt=0.0)
    files = [Path(reference)] if reference else [path / REFERENCE_FILE, path / _TUM_FILE]
    for file in files:
        if file.is_file():
            read = read_reference_file(file, parameters, notices, first_fix=first_fix)
            return Truth(read, file.name)
    if Path(reference).suffix:
        raise RecordingError(f"--reference {reference} does not exist: give a file or a topic")
    own = recording.reference(topic=reference, first_fix=first_fix)
    return None if own is None else Truth(own, reference or "the recording's reference")
