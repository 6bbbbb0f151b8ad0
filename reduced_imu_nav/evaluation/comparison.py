"""Evaluate many recordings: prepare each, score each of its variants, and pool the outages."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from ..core.errors import RecordingError
from ..core.parameters import Parameters
from ..core.terrain_memory.roads import hindrance_to_memory
from ..storage.terrain_file import TerrainFile
from ..storage.user_path import user_path
from .measuring.statistics import OutageSummary, summarise
from .measuring.variant_score import Score, score
from .running.batch import Batch, Failure
from .running.case import Case
from .running.memories import learn_memories
from .running.variants import COMPARED_INPUTS, MEMORY, variants


@dataclass(frozen=True)
class Assessment:
    """One recording's results by variant, the main one first."""

    name: str
    case: Case | Failure
    scores: dict[str, Score | Failure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def main(self) -> Score | Failure:
        """The result of the user's own parameters."""
        return self.case if isinstance(self.case, Failure) else next(iter(self.scores.values()))

    @property
    def good_scores(self) -> dict[str, Score]:
        """The variants that gave a result."""
        return {name: s for name, s in self.scores.items() if isinstance(s, Score)}

    @property
    def failures(self) -> list[str]:
        """What went wrong, with the variants that share a cause named together."""
        if isinstance(self.case, Failure):
            return [self.case.message]
        names: dict[str, list[str]] = {}
        for name, result in self.scores.items():
            if isinstance(result, Failure):
                names.setdefault(result.message, []).append(name)
        return [f"{', '.join(failed)}: {message}" for message, failed in names.items()]


def assess(
    preparations: Mapping[str, Callable[[], Case]],
    parameters: Parameters,
    comparison: str,
    batch: Batch,
) -> list[Assessment]:
    """Return an Assessment for each named recording, broken or not."""
    cases = batch.run("reading recordings", list(preparations.values()))
    assessments = [Assessment(*pair) for pair in zip(preparations, cases, strict=True)]
    good = {a.name: a.case for a in assessments if isinstance(a.case, Case)}
    slots, work, unchanged = [], [], []
    with TemporaryDirectory() as folder:
        files, note = _memories(good, parameters, batch, Path(folder))
        for assessment in assessments:
            if (case := good.get(assessment.name)) is None:
                continue
            assessment.notes.extend(case.notes + _sensor_notes(case, parameters))
            chosen = variants(parameters, case.survey, comparison)
            able = {name: v for name, v in chosen.items() if files and not hindrance_to_memory(v)}
            if file := files.get(assessment.name):
                assessment.notes.append(note)
                chosen |= {n + MEMORY: replace(v, terrain_file=str(file)) for n, v in able.items()}
            else:
                unchanged += [(assessment, name) for name in able]
            for index, (name, variant) in enumerate(chosen.items()):
                slots.append((assessment, name))
                work.append(partial(score, case, variant, keep_series=index == 0))
        results = batch.run("running variants", work)
    for (assessment, name), result in zip(slots, results, strict=True):
        assessment.scores[name] = result
    # Where no road is known, memory changes nothing. Joint figures need those outages too.
    for assessment, name in unchanged:
        assessment.scores[name + MEMORY] = assessment.scores[name]
    for assessment in assessments:
        assessment.notes.extend(_gap_notes(assessment))
    return assessments


def _memories(
    cases: dict[str, Case], parameters: Parameters, batch: Batch, folder: Path
) -> tuple[dict[str, Path], str]:
    """Return the terrain file of each recording that has one, and a note on what that holds."""
    if hindrance_to_memory(parameters):
        return {}, ""
    if not parameters.terrain_file:
        note = "The variants with terrain memory know the roads of the other recordings only."
        return learn_memories(cases, parameters, batch, folder), note
    path = user_path(parameters.terrain_file, "terrain_file")
    with TerrainFile(path).reading(from_copy=True) as roads:
        if not roads.verify():
            raise RecordingError(f"there is no road in {path}: `learn` some, or unset terrain_file")
    note = "The terrain memory is terrain_file, which flatters a recording that it has learnt."
    return dict.fromkeys(cases, path), note


def _sensor_notes(case: Case, parameters: Parameters) -> list[str]:
    notes, allowed = [], case.survey.configurations
    if parameters.configuration not in allowed:
        notes.append(
            f"The recording lacks axes that {parameters.configuration} needs, "
            f"so {allowed[-1]} takes its place."
        )
    return notes + [
        f"{i.meaning.capitalize()} is used only in the variants that name it."
        for i in COMPARED_INPUTS
        if i.name in case.survey.inputs
    ]


def _gap_notes(assessment: Assessment) -> list[str]:
    case, main = assessment.case, assessment.main
    if isinstance(case, Failure) or isinstance(main, Failure):
        return []
    lost = sum(len(run.counted) for run in case.outage_runs) - len(main.outages)
    return [f"Outages left out because they end in a gap of the IMU: {lost}."] if lost else []


@dataclass(frozen=True)
class Pooled:
    """One variant's outages over the recordings that have any."""

    recordings: int
    outages: OutageSummary


def pool(assessments: Sequence[Assessment]) -> dict[str, Pooled]:
    """Return the joint figures by variant."""
    by_variant: dict[str, list[Score]] = {}
    for assessment in assessments:
        for name, result in assessment.good_scores.items():
            if result.outages:
                by_variant.setdefault(name, []).append(result)
    return {
        name: Pooled(len(scores), summary)
        for name, scores in by_variant.items()
        if (summary := summarise([outage for s in scores for outage in s.outages]))
    }
