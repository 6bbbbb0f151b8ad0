"""Gives each recording a terrain file that holds the roads of the others, and none of its own."""

from __future__ import annotations

from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from ...core.estimate import Array
from ...core.notices import NoticeBoard
from ...core.parameters import Parameters
from ...core.terrain_memory.merging import merge
from ...core.terrain_memory.survey import passes_of
from ...recordings.reference import Reference
from ...storage.terrain_file import TerrainFile
from .batch import Batch, Failure
from .case import Case
from .variants import COMPARED_INPUTS, main_variant, with_inputs

_CELL_DEG = 1e-3
_SAME_FIXES = 0.5  # of the shorter recording: beyond that share, two are the same drive


def learn_memories(
    cases: dict[str, Case], parameters: Parameters, batch: Batch, folder: Path
) -> dict[str, Path]:
    """Return a file in `folder` for each recording that comes near the roads of another."""
    fixes = {name: case.survey.fixes for name, case in cases.items()}
    cells = {name: _cells(own) for name, own in fixes.items()}
    teachers = {
        name: [o for o in cases if cells[name] & cells[o] and not _are_same(fixes[name], fixes[o])]
        for name, case in cases.items()
        if case.outage_runs
    }
    needed = [name for name in cases if any(name in others for others in teachers.values())]
    work = [partial(_passes, cases[name], parameters) for name in needed]
    results = zip(needed, batch.run("learning roads", work), strict=True)
    # A recording that fails here fails in its own variants too, and is reported there.
    passes = {name: result for name, result in results if not isinstance(result, Failure)}
    files = {}
    for number, (name, others) in enumerate(teachers.items()):
        if taught := [points for other in others for points in passes.get(other, ())]:
            files[name] = folder / f"{number}.db"
            with TerrainFile(files[name]).writing() as roads:
                for points in taught:
                    merge(roads, points)
    return files


def _passes(case: Case, parameters: Parameters) -> list[Array]:
    used = [declared for declared in COMPARED_INPUTS if declared.is_used(parameters)]
    own = with_inputs(main_variant(parameters, case.survey), used)
    return passes_of(case.source.samples(own, NoticeBoard()), own)


def _cells(fixes: Reference) -> set[tuple[int, int]]:
    """Return the cells of a grid that the fixes are in or next to."""
    cells = np.unique(np.column_stack([fixes.lat, fixes.lon]) // _CELL_DEG, axis=0).astype(int)
    return {(a + i, b + j) for a, b in cells.tolist() for i, j in product((0, 1), repeat=2)}


def _are_same(one: Reference, other: Reference) -> bool:
    """A copy or a cut of a recording would let it learn from the fixes that are withheld."""
    ours, theirs = (set(zip(f.t.tolist(), f.lat.tolist(), strict=True)) for f in (one, other))
    return len(ours & theirs) > _SAME_FIXES * min(len(ours), len(theirs))
